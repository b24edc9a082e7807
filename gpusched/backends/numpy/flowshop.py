"""The flow shop primitives."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gpusched.arrays import Bools, Floats, Ints
from gpusched.backends.beam_data import Guide
from gpusched.backends.chain_data import Rule, named
from gpusched.backends.levels import HostBeam
from gpusched.backends.line_data import line_of, shortest_line_of
from gpusched.backends.numpy import chain, line_costs, recurrence
from gpusched.backends.numpy.base import NumpyBase, parts
from gpusched.backends.numpy.beam import NumpyBeam
from gpusched.backends.numpy.line_beam import NumpyForwardBeam
from gpusched.backends.numpy.steps import classic_step, makespan_step, sum_step
from gpusched.problems import FlowShop


class NumpyFlowShop(NumpyBase):
    _costs: Callable[[Ints], Ints]
    _insertion_costs: Callable[[Ints, Ints], Ints]
    _step: chain.Step

    def __init__(self, shop: FlowShop) -> None:
        super().__init__(shop)
        self._shop = shop
        functions: tuple[Any, ...] = (
            recurrence.makespans,
            recurrence.insertion_makespans,
            classic_step,
        )
        if not shop.is_classic:
            step = makespan_step if shop.since is None else sum_step
            functions = line_costs.costs, line_costs.insertion_costs, step
        tables = shop.table if shop.is_classic else line_of(shop)
        self._costs, self._insertion_costs, self._step = (
            partial(each, tables) for each in functions
        )

    def best_insertions(self, sequences: Ints, blocks: Ints) -> tuple[Ints, Ints]:
        positions, costs = np.empty((2, len(sequences)), dtype=np.int64)
        for part in parts(len(sequences), (sequences.shape[1] + 1) * self._shop.machines):
            values = self._insertion_costs(sequences[part].astype(np.int64), blocks[part])
            positions[part], costs[part] = values.argmin(axis=1), values.min(axis=1)
        return positions, costs

    def advance_chains(self, orders: Ints, states: Ints, rule: Rule, steps: int) -> None:
        for chain_orders, state in zip(orders, named(states)):
            chain.advance(self._step, chain_orders, state, rule, steps)

    def beam(self, guide: Guide, width: int) -> HostBeam:
        return HostBeam(NumpyBeam(self._shop.table, guide), width)

    def forward_beam(self, values: Floats) -> NumpyForwardBeam:
        return NumpyForwardBeam(shortest_line_of(self._shop), values)

    def _is_safe(self, rows: Ints) -> Bools:
        return np.asarray(((rows >= 0) & (rows < self._shop.jobs)).all(axis=1))

    def _decode(self, rows: Ints) -> Ints:
        return self._costs(rows)
