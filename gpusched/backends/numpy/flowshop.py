"""The flow shop primitives."""

import numpy as np

from gpusched.arrays import Bools, Ints
from gpusched.backends.beam_data import Guide
from gpusched.backends.chain_data import Rule, named
from gpusched.backends.numpy import greedy, recurrence
from gpusched.backends.numpy.base import NumpyBase, parts
from gpusched.backends.numpy.beam import NumpyBeam
from gpusched.problems import FlowShop


class NumpyFlowShop(NumpyBase):
    def __init__(self, shop: FlowShop) -> None:
        super().__init__(shop)
        self._table = shop.table

    def best_insertions(self, sequences: Ints, blocks: Ints) -> tuple[Ints, Ints]:
        positions, costs = np.empty((2, len(sequences)), dtype=np.int64)
        for part in parts(len(sequences), (sequences.shape[1] + 1) * self._table.shape[1]):
            values = recurrence.insertion_makespans(self._table, sequences[part], blocks[part])
            positions[part], costs[part] = values.argmin(axis=1), values.min(axis=1)
        return positions, costs

    def advance_chains(self, orders: Ints, states: Ints, rule: Rule, steps: int) -> None:
        for chain_orders, state in zip(orders, named(states)):
            greedy.advance(self._table, chain_orders, state, rule, steps)

    def beam(self, guide: Guide) -> NumpyBeam:
        return NumpyBeam(self._table, guide)

    def _is_safe(self, rows: Ints) -> Bools:
        return np.asarray(((rows >= 0) & (rows < len(self._table))).all(axis=1))

    def _decode(self, rows: Ints) -> Ints:
        return recurrence.makespans(self._table, rows)
