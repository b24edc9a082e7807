"""The flow shop primitives."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from gpusched.arrays import Bools, Ints
from gpusched.evaluator.by_costs import best_partial_insertions
from gpusched.evaluator.flow_tables import FlowTables, flow_tables, inserts_by_fronts
from gpusched.evaluator.numpy import flow_classic, flow_general
from gpusched.evaluator.numpy.base import NumpyBase, parts
from gpusched.problems import FlowShop


class NumpyFlowShop(NumpyBase):
    """With the classic recurrence where that will do."""

    _costs: Callable[[Ints], Ints]
    _insertion_costs: Callable[[Ints, Ints], Ints]

    def __init__(self, shop: FlowShop) -> None:
        super().__init__(shop)
        self._shop = shop
        if shop.is_classic:
            self._costs = partial(flow_classic.makespans, shop.table)
            self._insertion_costs = partial(flow_classic.insertion_makespans, shop.table)
        else:
            self._costs = partial(flow_general.costs, self._tables)
            self._insertion_costs = partial(flow_general.insertion_costs, self._tables)

    @cached_property
    def _tables(self) -> FlowTables:
        return flow_tables(self._shop)

    def best_insertions(self, sequences: Ints, blocks: Ints) -> tuple[Ints, Ints]:
        if not inserts_by_fronts(self._shop):
            return best_partial_insertions(self._decode, sequences, blocks)
        positions, costs = np.empty((2, len(sequences)), dtype=np.int64)
        for part in parts(len(sequences), (sequences.shape[1] + 1) * self._shop.machines):
            values = self._insertion_costs(sequences[part].astype(np.int64), blocks[part])
            positions[part] = values.argmin(axis=1)
            costs[part] = values.min(axis=1)
        return positions, costs

    def _is_safe(self, rows: Ints) -> Bools:
        return np.asarray(((rows >= 0) & (rows < self._shop.items)).all(axis=1))

    def _decode(self, rows: Ints) -> Ints:
        return self._costs(rows)

    def _times(self, rows: Ints, field: int) -> Ints:
        return flow_general.timetables(self._tables, rows, field)[:, : self._width(field)]
