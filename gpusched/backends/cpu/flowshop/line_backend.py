"""Hands the work of a line to the kernels."""

from typing import Any

import numpy as np

from gpusched.arrays import Floats, Ints
from gpusched.backends.cpu.flowshop import line_greedy, line_sums
from gpusched.backends.cpu.flowshop.base import CpuFlowShop
from gpusched.backends.cpu.flowshop.chain import chain_kernel
from gpusched.backends.cpu.flowshop.costs import costs_kernel
from gpusched.backends.cpu.flowshop.descend import descent_kernel
from gpusched.backends.cpu.flowshop.line_beam import CpuForwardBeam
from gpusched.backends.cpu.flowshop.line_costs import tile_costs
from gpusched.backends.cpu.flowshop.line_insertion import STRETCH, insert
from gpusched.backends.cpu.flowshop.line_tables import LineTables
from gpusched.backends.cpu.flowshop.tours import CpuTours
from gpusched.backends.cpu.tables import native
from gpusched.backends.line_data import shortest_line_of
from gpusched.backends.protocol import LANES
from gpusched.backends.threads import for_rows
from gpusched.problems import FlowShop

_makespan_chain, _sum_chain = chain_kernel(line_greedy.step), chain_kernel(line_sums.step)


class CpuLine(CpuFlowShop):
    costs_kernel, descent_kernel = costs_kernel(tile_costs), descent_kernel(tile_costs)

    def __init__(self, shop: FlowShop, threads: int) -> None:
        super().__init__(shop, threads)
        self._tables = LineTables(shop, shortest_line_of(shop))

    def best_insertions(self, sequences: Ints, blocks: Ints) -> tuple[Ints, Ints]:
        tables, (count, length) = self._tables, sequences.shape
        found, stretches = np.empty((2, count), dtype=np.int64), length // STRETCH + 1

        def insert_part(part: slice) -> None:
            rows, jobs = native(sequences[part], np.int32), native(blocks[part], np.int32)
            out = np.empty((2, len(rows)), dtype=np.int64)
            insert(tables.lanes, rows, jobs, tables.scratch(self._space, 2 * stretches), out)
            found[:, part] = out

        passes = 2 + stretches * tables.lanes.is_sum // 2
        for_rows(insert_part, count, passes * (length + 1) * tables.machines * LANES, self._threads)
        return found[0], found[1]

    def forward_beam(self, values: Floats) -> CpuForwardBeam:
        return CpuForwardBeam(self._tables, values, self._threads)

    def tours(self, distances: Ints) -> CpuTours:
        return CpuTours(distances, self._threads)

    def _for_tiles(self) -> tuple[Any, Any]:
        return self._tables.lanes, self._tables.scratch(self._space)

    def _for_a_chain(self) -> tuple[Any, Any, Any]:
        tables, jobs = self._tables, self._shop.jobs
        if not tables.lanes.is_sum:
            positions = self._space.own("positions", (tables.line.tiles * LANES,), np.int32)
            scratch = tables.scratch(self._space, 2 * jobs + 2)
            return _makespan_chain, (tables.lanes, tables.tiles), (scratch, positions)
        checkpoints = jobs // line_sums.SPACING + 2
        scratch = tables.scratch(self._space, checkpoints)
        scratch.fronts[0] = 0
        totals, known = np.zeros((checkpoints + 1, 2), np.int64), np.zeros(jobs + 1, np.int32)
        return _sum_chain, tables.lanes, (scratch, totals, known)
