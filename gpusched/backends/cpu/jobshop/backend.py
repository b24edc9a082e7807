"""Hands job shop work to the kernels: scratch space, and slices for the threads."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.cpu.jobshop.decode import OPERATION, job_descend, job_makespans
from gpusched.backends.cpu.jobshop.dispatch import most_work_remaining
from gpusched.backends.cpu.jobshop.walker import Walker
from gpusched.backends.cpu.tables import Workspace, native
from gpusched.backends.protocol import OnHost
from gpusched.backends.threads import for_each, for_rows
from gpusched.problems import JobShop

_SCALAR_COST = 20  # an operation, in vectorised flow shop cells


class CpuJobShop(OnHost):
    name = "cpu"

    def __init__(self, shop: JobShop, threads: int) -> None:
        self._shop, self._threads, self._space = shop, threads, Workspace()
        self._state_size = 2 * shop.jobs + shop.machines
        self._operations = np.zeros(2 * shop.operations, dtype=OPERATION)
        self._operations["machine"][: shop.operations] = shop.jobs + shop.machine_of
        self._operations["ticks"][: shop.operations] = shop.ticks

    def costs(self, sequences: Ints, check: bool) -> Ints:
        """Decoding counts each job's operations anyway, so rows are always checked."""
        shop, makespans = self._shop, np.empty(len(sequences), dtype=np.int64)

        def evaluate(part: slice) -> None:
            rows, state = (
                native(sequences[part]),
                self._space.own("state", (self._state_size,), np.int64),
            )
            job_makespans(self._operations, shop.offsets, rows, state, makespans[part])

        for_rows(evaluate, len(sequences), _SCALAR_COST * shop.operations, self._threads)
        return makespans

    def descend(self, sequences: Ints, moves: Ints) -> tuple[Ints, Ints]:
        shop, size = self._shop, self._state_size
        rows = np.array(sequences, dtype=np.int32, order="C")
        makespans = self.costs(rows, check=False)
        spacing = max(16, size // 2)  # so that copying a checkpoint costs less than reaching it
        checkpoints = (2, -(-shop.operations // spacing) + 1, size)

        def descend(part: slice) -> None:
            job_descend(
                self._operations,
                shop.offsets,
                rows[part],
                native(moves[part], np.int32),
                spacing,
                self._space.own("trial", (shop.operations,), np.int32),
                self._space.own("state", (size,), np.int64),
                self._space.own("checkpoints", checkpoints, np.int64),
                makespans[part],
            )

        for_rows(descend, len(rows), moves.shape[1] * _SCALAR_COST * shop.operations, self._threads)
        return rows, makespans

    def dispatch(self) -> Iterator[Ints]:
        return most_work_remaining(self._shop)

    def tabu_walk(self, tenure: int, patience: int, seed: int) -> Walker:
        return Walker(self._shop, tenure, patience, seed)

    def advance_walks(self, walks: Sequence[Walker], moves: int) -> int:
        for_each(partial(Walker.walk, moves=moves), walks, self._threads)
        return sum(walk.moves_made for walk in walks)


open_backend = CpuJobShop
