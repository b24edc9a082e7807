"""Hands the work of a classic flow shop to the kernels."""

from functools import cached_property
from typing import Any

import numpy as np

from gpusched.arrays import Ints
from gpusched.evaluator.cpu.flowshop.base import CpuFlowShop, lane_type
from gpusched.evaluator.cpu.flowshop.classic.costs import Tiles
from gpusched.evaluator.cpu.flowshop.classic.descend import descend_by_windows
from gpusched.evaluator.cpu.flowshop.classic.insertion_by_gap import insert_by_gap
from gpusched.evaluator.cpu.flowshop.classic.insertion_by_row import insert_by_row
from gpusched.evaluator.cpu.flowshop.classic.makespans import job_ends, tile_makespans
from gpusched.evaluator.cpu.flowshop.descend import descent_kernel
from gpusched.evaluator.flow_tables import both_sides
from gpusched.evaluator.protocol import JOB_ENDS
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.clock import compiling
from gpusched.runtime.simd.layout import grouped, native
from gpusched.runtime.threads import for_rows, is_small

_MACHINES_AT_ONCE = 8  # in the insertions, which pad to a multiple of it
_ROWS_FOR_LANES = 8  # with fewer, the lanes are better spent on one row's gaps
_KEEP_RATE_FOR_LANES = 0.2
_MOVES_REMEMBERED = 100  # the weight of the earlier descents in the keep rate
_CELLS_FOR_LANES = 200_000  # beyond this, 32 sets of tails take too much memory


class CpuClassicFlowShop(CpuFlowShop):
    """It chooses between two kernels for insertions, and two for descents."""

    descent_kernel = descent_kernel(tile_makespans)

    def __init__(self, shop: FlowShop, threads: int) -> None:
        super().__init__(shop, threads)
        self._table = shop.table.astype(lane_type(shop))
        self._keep_rate = 0.0  # of the latest descents
        self._groups = grouped(self._table)
        self._padded = shop.machines + -shop.machines % _MACHINES_AT_ONCE
        cost = np.int32 if self._table.dtype == np.uint16 else np.int64
        no_facts = np.zeros((shop.jobs, 2), dtype=np.int64)
        self._tiles = Tiles(self._table, shop.cost_function.form, no_facts, cost)

    def best_insertions(self, sequences: Ints, blocks: Ints) -> tuple[Ints, Ints]:
        count, length = sequences.shape
        size = blocks.shape[1]
        by_row = count >= _ROWS_FOR_LANES and (length + size) * self._padded <= _CELLS_FOR_LANES
        passes = size + (2 if by_row else 10)
        work = (length + 1) * self._padded * passes
        if is_small(count * work):
            found = self._insert(sequences, blocks, by_row)
            return found[0], found[1]
        found = np.empty((2, count), dtype=np.int64)

        def insert_part(part: slice) -> None:
            found[:, part] = self._insert(sequences[part], blocks[part], by_row)

        for_rows(insert_part, count, work, self._threads, LANES if by_row else 1)
        return found[0], found[1]

    def timetables(self, sequences: Ints, field: int) -> Ints:
        if field == JOB_ENDS:
            return super().timetables(sequences, field)
        return self._general.timetables(sequences, field)

    def descend(self, sequences: Ints, moves: Ints) -> tuple[Ints, Ints]:
        # Lanes pay if each round of 32 gets several moves on: with many rows, or few kept moves.
        in_lanes = self._keep_rate < len(sequences) * _KEEP_RATE_FOR_LANES
        way = self._descend_in_lanes if in_lanes else self._descend_by_windows
        rows, makespans, kept = self._descend(sequences, moves, way)
        tried = len(rows) * moves.shape[1]
        self._keep_rate += (kept - self._keep_rate * tried) / (tried + _MOVES_REMEMBERED)
        return rows, makespans

    def _insert(self, sequences: Ints, blocks: Ints, by_row: bool) -> Ints:
        rows = native(sequences, np.int32)
        jobs = native(blocks, np.int32)
        count, length = rows.shape
        offsets = self._for_tiles()[1][0]
        slots = 2 * length + jobs.shape[1] + 3 if by_row else 2 * (length // LANES + 1) + 2
        work = self._space.own("insert", (slots, self._padded, LANES), self._table.dtype)
        found = np.empty((2, count), dtype=np.int64)
        if by_row:
            insert_by_row(self._groups, rows, jobs, offsets, work, found)
        else:
            insert_by_gap(self._table, self._groups, rows, jobs, offsets, work, found)
        return found

    def _descend_by_windows(self, rows: Ints, moves: Ints, makespans: Ints) -> int:
        jobs, machines = self._table.shape
        trial = self._space.own("trial", (jobs,), np.int32)
        fronts = self._space.own("fronts", (2, jobs + 1, machines), np.int64)
        return descend_by_windows(self._both_sides, rows, moves, trial, fronts, makespans)

    @cached_property
    def _both_sides(self) -> Ints:
        return both_sides(self._shop.table)

    @cached_property
    def _general(self) -> CpuFlowShop:
        """The classic kernel keeps the front in registers, so it cannot tell single operations."""
        with compiling():
            from gpusched.evaluator.cpu.flowshop.general.backend import CpuGeneralFlowShop
        return CpuGeneralFlowShop(self._shop, self._threads)

    def _fill_timetables(self, rows: Ints, field: int, times: Ints) -> None:
        tables, scratch = self._for_tiles()
        job_ends(tables, rows, scratch, times)

    def _for_tiles(self) -> tuple[Any, Any]:
        return self._tiles.tables, self._tiles.scratch()

    def _evaluate(self, rows: Ints, check: bool, costs: Ints) -> None:
        self._tiles.evaluate(rows, check, costs)
