"""Hands job shop work to the kernels: scratch space, and slices for the threads."""

from functools import cached_property

import numpy as np

from gpusched.arrays import Ints
from gpusched.evaluator.cpu.jobshop.classic import OPERATION, job_descend, job_ends, job_makespans
from gpusched.evaluator.cpu.jobshop.general import (
    Decoder,
    Ordering,
    job_general_costs,
    job_general_descend,
    job_general_ends,
    job_general_times,
    new_scratch,
)
from gpusched.evaluator.host import OnHost
from gpusched.evaluator.job_tables import JobTables, job_tables
from gpusched.evaluator.protocol import JOB_ENDS, timetable_width
from gpusched.problems import JobShop
from gpusched.runtime.simd.layout import Workspace, native
from gpusched.runtime.threads import SCALAR_WORK, for_rows


class CpuJobShop(OnHost):
    """For any objective and rules."""

    name = "cpu"

    def __init__(self, shop: JobShop, threads: int) -> None:
        self._shop = shop
        self._threads = threads
        self._space = Workspace()
        self._row_work = SCALAR_WORK * shop.operations

    def costs(self, sequences: Ints, check: bool) -> Ints:
        """Decoding counts each job's operations anyway, so rows are always checked."""
        costs = np.empty(len(sequences), dtype=np.int64)

        def evaluate(part: slice) -> None:
            self._evaluate(native(sequences[part]), costs[part])

        for_rows(evaluate, len(sequences), self._row_work, self._threads)
        return costs

    def timetables(self, sequences: Ints, field: int) -> Ints:
        times = np.empty((len(sequences), timetable_width(self._shop, field)), dtype=np.int64)

        def fill(part: slice) -> None:
            rows = native(sequences[part])
            if field == JOB_ENDS:
                self._job_ends(rows, times[part])
            else:
                job_general_times(self._tables, rows, field, *self._scratch(), times[part])

        for_rows(fill, len(sequences), self._row_work, self._threads)
        return times

    def descend(self, sequences: Ints, moves: Ints) -> tuple[Ints, Ints]:
        rows = np.array(sequences, dtype=np.int32, order="C")
        costs = self.costs(rows, check=False)

        def descend(part: slice) -> None:
            trial = self._space.own("trial", rows.shape[1:], np.int32)
            self._descend(rows[part], native(moves[part], np.int32), trial, costs[part])

        for_rows(descend, len(rows), moves.shape[1] * self._row_work, self._threads)
        return rows, costs

    @cached_property
    def _tables(self) -> JobTables:
        return job_tables(self._shop)

    def _evaluate(self, rows: Ints, costs: Ints) -> None:
        job_general_costs(self._tables, rows, *self._scratch(), costs)

    def _job_ends(self, rows: Ints, ends: Ints) -> None:
        job_general_ends(self._tables, rows, *self._scratch(), ends)

    def _descend(self, rows: Ints, moves: Ints, trial: Ints, costs: Ints) -> None:
        job_general_descend(self._tables, rows, moves, trial, *self._scratch(), costs)

    def _scratch(self) -> tuple[Decoder, Ordering]:
        return new_scratch(self._tables, self._space.own)


class CpuClassicJobShop(CpuJobShop):
    """With no rules, decoding is shorter, and tails judge a move without it."""

    def __init__(self, shop: JobShop, threads: int) -> None:
        super().__init__(shop, threads)
        self._state_size = 2 * shop.jobs + shop.machines
        self._operations = np.zeros(2 * shop.operations, dtype=OPERATION)
        self._operations["machine"][: shop.operations] = shop.jobs + shop.machine_of
        self._operations["ticks"][: shop.operations] = shop.ticks

    def _evaluate(self, rows: Ints, costs: Ints) -> None:
        state = self._space.own("state", (self._state_size,), np.int64)
        job_makespans(self._operations, self._shop.offsets, rows, state, costs)

    def _job_ends(self, rows: Ints, ends: Ints) -> None:
        state = self._space.own("state", (self._state_size,), np.int64)
        job_ends(self._operations, self._shop.offsets, rows, state, ends)

    def _descend(self, rows: Ints, moves: Ints, trial: Ints, costs: Ints) -> None:
        shop = self._shop
        size = self._state_size
        spacing = max(16, size // 2)  # so that copying a checkpoint costs less than reaching it
        shape = (2, -(-shop.operations // spacing) + 1, size)
        state = self._space.own("state", (size,), np.int64)
        scratch = trial, state, self._space.own("checkpoints", shape, np.int64)
        job_descend(self._operations, shop.offsets, rows, moves, spacing, *scratch, costs)


def open_backend(shop: JobShop, threads: int) -> CpuJobShop:
    """The classic or the general one."""
    kind = CpuClassicJobShop if shop.is_classic else CpuJobShop
    return kind(shop, threads)
