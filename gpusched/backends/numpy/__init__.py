"""The primitives in plain NumPy: the oracle for the other backends."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.beam_data import Guide
from gpusched.backends.chain_data import Rule, named
from gpusched.backends.numpy import dispatch, flowshop, greedy, jobshop
from gpusched.backends.numpy.beam import NumpyBeam
from gpusched.backends.numpy.moves import descend
from gpusched.backends.protocol import INVALID, OnHost
from gpusched.problems import FlowShop, JobShop, Shop

_CELLS_AT_ONCE = 4_000_000  # bounds the temporaries


class NumpyBackend(OnHost):
    name = "numpy"

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        if isinstance(shop, FlowShop):
            self._table = shop.table
            self._decode = partial(flowshop.makespans, shop.table)
        else:
            self._decode = partial(jobshop.makespans, shop)

    def makespans(self, sequences: Ints, check: bool) -> Ints:
        shop = self._shop
        makespans = np.full(len(sequences), INVALID, dtype=np.int64)
        for part in _parts(len(sequences), len(shop.genes)):
            rows = sequences[part].astype(np.int64)
            if check or not isinstance(shop, FlowShop):
                valid = (np.sort(rows, axis=1) == shop.genes).all(axis=1)
            else:
                valid = ((rows >= 0) & (rows < shop.jobs)).all(axis=1)
            makespans[part][valid] = self._decode(rows if valid.all() else rows[valid])
        return makespans

    def best_insertions(self, sequences: Ints, blocks: Ints) -> tuple[Ints, Ints]:
        positions, makespans = np.empty((2, len(sequences)), dtype=np.int64)
        for part in _parts(len(sequences), (sequences.shape[1] + 1) * self._shop.machines):
            values = flowshop.insertion_makespans(self._table, sequences[part], blocks[part])
            positions[part], makespans[part] = values.argmin(axis=1), values.min(axis=1)
        return positions, makespans

    def descend(self, sequences: Ints, moves: Ints) -> tuple[Ints, Ints]:
        return descend(self._decode, sequences, moves)

    def advance_chains(self, orders: Ints, states: Ints, rule: Rule, steps: int) -> None:
        for chain_orders, state in zip(orders, named(states)):
            greedy.advance(self._table, chain_orders, state, rule, steps)

    def beam(self, guide: Guide) -> NumpyBeam:
        return NumpyBeam(self._table, guide)

    def dispatch(self) -> Iterator[Ints]:
        assert isinstance(self._shop, JobShop)
        return dispatch.most_work_remaining(self._shop)


def _parts(rows: int, row_cells: int) -> list[slice]:
    size = max(1, _CELLS_AT_ONCE // row_cells)
    return [slice(at, at + size) for at in range(0, rows, size)]
