"""Hands open shop work to the kernels: scratch space, and slices for the threads."""

from functools import partial

import numpy as np

from gpusched.arrays import Ints
from gpusched.evaluator.by_costs import best_partial_insertions
from gpusched.evaluator.cpu.openshop.decoder import Decoder, open_costs, open_descend, open_times
from gpusched.evaluator.host import OnHost
from gpusched.evaluator.open_tables import open_tables
from gpusched.evaluator.protocol import timetable_width
from gpusched.problems import OpenShop
from gpusched.runtime.simd.layout import Workspace, native
from gpusched.runtime.threads import SCALAR_WORK, for_rows


class CpuOpenShop(OnHost):
    """For any objective."""

    name = "cpu"

    def __init__(self, shop: OpenShop, threads: int) -> None:
        self._shop = shop
        self._tables = open_tables(shop)
        self._threads = threads
        self._space = Workspace()
        self._row_work = SCALAR_WORK * shop.operations

    def costs(self, sequences: Ints, check: bool) -> Ints:
        """Rows are always checked, which takes next to nothing."""
        costs = np.empty(len(sequences), dtype=np.int64)

        def evaluate(part: slice) -> None:
            open_costs(self._tables, native(sequences[part]), self._decoder(), costs[part])

        for_rows(evaluate, len(sequences), self._row_work, self._threads)
        return costs

    def timetables(self, sequences: Ints, field: int) -> Ints:
        times = np.empty((len(sequences), timetable_width(self._shop, field)), dtype=np.int64)

        def fill(part: slice) -> None:
            open_times(self._tables, native(sequences[part]), field, self._decoder(), times[part])

        for_rows(fill, len(sequences), self._row_work, self._threads)
        return times

    def descend(self, sequences: Ints, moves: Ints) -> tuple[Ints, Ints]:
        rows = np.array(sequences, dtype=np.int32, order="C")
        costs = self.costs(rows, check=False)

        def descend(part: slice) -> None:
            scratch = self._space.own("trial", rows.shape[1:], np.int32), self._decoder()
            own_moves = native(moves[part], np.int32)
            open_descend(self._tables, rows[part], own_moves, *scratch, costs[part])

        for_rows(descend, len(rows), moves.shape[1] * self._row_work, self._threads)
        return rows, costs

    def best_insertions(self, sequences: Ints, blocks: Ints) -> tuple[Ints, Ints]:
        return best_partial_insertions(partial(self.costs, check=False), sequences, blocks)

    def _decoder(self) -> Decoder:
        shop = self._shop
        return Decoder(
            job_free=self._space.own("jobs", (shop.jobs,), np.int64),
            machine_free=self._space.own("machines", (shop.machines,), np.int64),
            ends=self._space.own("ends", (shop.operations,), np.int64),
        )


open_backend = CpuOpenShop
