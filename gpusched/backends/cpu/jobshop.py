"""Hands job shop work to the kernels: scratch space, and slices for the threads."""

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.cpu.decode import OPERATION, job_descend, job_makespans
from gpusched.backends.cpu.tables import Workspace, native
from gpusched.backends.protocol import OnHost
from gpusched.backends.threads import for_rows
from gpusched.problems import Shop

_SCALAR_COST = 20  # an operation, in vectorised flow shop cells


class CpuJobShop(OnHost):
    name = "cpu"

    def __init__(self, shop: Shop, threads: int) -> None:
        self._shop, self._threads, self._space = shop, threads, Workspace()
        self._offsets = shop.offsets.astype(np.uint32)
        self._operations = np.empty(shop.operations, dtype=OPERATION)
        self._operations["job"] = shop.job_of
        self._operations["machine"] = shop.jobs + shop.machine_of
        self._operations["ticks"] = shop.ticks

    def makespans(self, sequences: Ints, check: bool) -> Ints:
        """Decoding counts each job's operations anyway, so rows are always checked."""
        makespans = np.empty(len(sequences), dtype=np.int64)

        def evaluate(part: slice) -> None:
            rows, scratch = native(sequences[part]), self._decoding_scratch()
            job_makespans(self._operations, self._offsets, rows, *scratch, makespans[part])

        for_rows(evaluate, len(sequences), _SCALAR_COST * self._shop.operations, self._threads)
        return makespans

    def descend(self, sequences: Ints, moves: Ints) -> tuple[Ints, Ints]:
        shop, own = self._shop, self._space.own
        rows = np.array(sequences, dtype=np.int32, order="C")
        makespans = self.makespans(rows, check=False)
        slots = shop.jobs + shop.machines
        spacing = max(16, slots // 2)  # copying a checkpoint costs less than decoding up to it
        checkpoints = -(-shop.operations // spacing) + 1

        def descend(part: slice) -> None:
            upcoming, listed, free = self._decoding_scratch()
            scratch = (
                own("trial", (shop.operations,), np.int32),
                listed,
                own("trial listed", (shop.operations,), np.uint32),
                upcoming,
                free,
                own("upcomings", (checkpoints, shop.jobs), np.uint32),
                own("heads", (checkpoints, slots), np.int64),
                own("tails", (checkpoints, slots), np.int64),
            )
            tried = np.require(moves[part], np.int32, "CAW")
            tables = (self._operations, self._offsets)
            job_descend(*tables, rows[part], tried, spacing, scratch, makespans[part])

        for_rows(descend, len(rows), moves.shape[1] * _SCALAR_COST * shop.operations, self._threads)
        return rows, makespans

    def _decoding_scratch(self) -> tuple[Ints, Ints, Ints]:
        shop = self._shop
        return (
            self._space.own("upcoming", (shop.jobs,), np.uint32),
            self._space.own("listed", (shop.operations,), np.uint32),
            self._space.own("free", (shop.jobs + shop.machines,), np.int64),
        )
