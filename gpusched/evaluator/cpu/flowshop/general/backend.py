"""Hands the work of a general flow shop to the kernels."""

from functools import cached_property, partial

import numpy as np

from gpusched.arrays import Ints
from gpusched.evaluator.by_costs import best_partial_insertions
from gpusched.evaluator.cpu.flowshop.base import CpuFlowShop
from gpusched.evaluator.cpu.flowshop.classic.costs import Tiles
from gpusched.evaluator.cpu.flowshop.descend import descent_kernel
from gpusched.evaluator.cpu.flowshop.general.costs import general_costs, tile_costs
from gpusched.evaluator.cpu.flowshop.general.insertion import STRETCH, insert
from gpusched.evaluator.cpu.flowshop.general.layout import LaneLayout
from gpusched.evaluator.cpu.flowshop.general.step import LaneTables, Scratch
from gpusched.evaluator.cpu.flowshop.general.timetables import (
    close_the_gaps,
    job_ends,
    operation_times,
)
from gpusched.evaluator.flow_tables import flow_tables, inserts_by_fronts, shortest_flow_tables
from gpusched.evaluator.protocol import JOB_ENDS
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.simd.layout import Workspace, native
from gpusched.runtime.threads import for_rows


class CpuGeneralFlowShop(CpuFlowShop):
    """Methods with kernels of their own read its `layout` too."""

    descent_kernel = descent_kernel(tile_costs)

    def __init__(self, shop: FlowShop, threads: int) -> None:
        super().__init__(shop, threads)
        self.layout = LaneLayout(shop, shortest_flow_tables(shop))

    def best_insertions(self, sequences: Ints, blocks: Ints) -> tuple[Ints, Ints]:
        if not inserts_by_fronts(self._shop):
            return best_partial_insertions(partial(self.costs, check=False), sequences, blocks)
        layout = self.layout
        count, length = sequences.shape
        found = np.empty((2, count), dtype=np.int64)
        stretches = length // STRETCH + 1

        def insert_part(part: slice) -> None:
            rows = native(sequences[part], np.int32)
            jobs = native(blocks[part], np.int32)
            out = np.empty((2, len(rows)), dtype=np.int64)
            insert(layout.lanes, rows, jobs, layout.scratch(self._space, 2 * stretches), out)
            found[:, part] = out

        passes = 2 if layout.lanes.is_makespan else 2 + stretches // 2
        for_rows(insert_part, count, passes * (length + 1) * layout.machines * LANES, self._threads)
        return found[0], found[1]

    def _evaluate(self, rows: Ints, check: bool, costs: Ints) -> None:
        if self._without_rules:
            self._without_rules.evaluate(rows, check, costs)
            return
        tables, scratch = self._for_tiles()
        seen = self._space.own("seen", (self._shop.items + LANES,), np.uint8)
        general_costs(tables, native(rows), check, scratch, seen, costs)

    @cached_property
    def _without_rules(self) -> Tiles | None:
        """If only the objective differs from the classic one, the classic kernel can serve."""
        shop = self._shop
        layout = self.layout
        if shop.restrictions:
            return None
        facts = np.column_stack([layout.tables.dates, layout.tables.weights])[: shop.jobs]
        return Tiles(shop.table.astype(layout.time), shop.cost_function.form, facts, layout.cost)

    def _fill_timetables(self, rows: Ints, field: int, times: Ints) -> None:
        shop = self._shop
        whole = times
        if shop.factories > 1:  # the kernels give the separators columns too
            whole = np.empty((len(rows), times.shape[1] // shop.jobs * shop.items), np.int64)
        self._push_all(rows, field, whole)
        if shop.flow == "no-idle":
            close_the_gaps(self.layout.lanes, rows, field, whole)
        if whole is not times:
            times[:] = whole[:, : times.shape[1]]

    def _push_all(self, rows: Ints, field: int, times: Ints) -> None:
        if field == JOB_ENDS:
            ends = self._space.own("ends", (LANES, LANES), self.layout.time)
            tables, scratch = self._for_tiles()
            job_ends(tables, rows, scratch, ends, times)
        else:
            layout, space = self._with_all_machines
            operation_times(layout.lanes, rows, field, layout.scratch(space), times)

    @cached_property
    def _with_all_machines(self) -> tuple[LaneLayout, Workspace]:
        return LaneLayout(self._shop, flow_tables(self._shop)), Workspace()

    def _for_tiles(self) -> tuple[LaneTables, Scratch]:
        return self.layout.lanes, self.layout.scratch(self._space)
