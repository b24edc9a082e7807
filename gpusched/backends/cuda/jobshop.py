"""Launches the job shop kernels. The instance is uploaded once."""

from typing import Any

import numpy as np

from gpusched.arrays import AnyArray
from gpusched.backends.cuda.base import TILE_BYTES, CudaBase
from gpusched.backends.cuda.gpu import BLOCK, Gpu
from gpusched.backends.cuda.source import Variant
from gpusched.backends.protocol import LANES
from gpusched.problems import Shop


class CudaJobShop(CudaBase):
    def __init__(self, shop: Shop, gpu: Gpu) -> None:
        super().__init__(shop, gpu)
        self._tables = {
            "offsets": self.upload(shop.offsets.astype(np.int32)),
            "operations": self.upload(
                np.column_stack([shop.machine_of, shop.ticks]).astype(self._time)
            ),
            "jobs": shop.jobs,
            "machines": shop.machines,
        }

    def _launch_costs(self, rows: AnyArray, check: bool, makespans: AnyArray) -> None:
        threads, shared, decoders = self._decoders(len(rows), TILE_BYTES, 0)
        variant = Variant(time=self._time, gene=rows.dtype)
        batch = {"sequences": rows, "rows": len(rows), "makespans": makespans}
        self._gpu.launch("job_makespans", variant, threads, shared, **decoders, **batch)

    def _launch_descend(self, rows: AnyArray, moves: AnyArray, makespans: AnyArray) -> None:
        length = self._shop.operations
        threads, shared, decoders = self._decoders(len(rows) * LANES, 0, 4 * length / LANES)
        self._gpu.launch(
            "job_descend",
            Variant(time=self._time),
            threads,
            shared,
            sequences=rows,
            rows=len(rows),
            moves=moves,
            count=moves.shape[1],
            copies=self._gpu.scratch("copies", length * threads // LANES, np.int32),
            makespans=makespans,
            **decoders,
        )

    def _decoders(
        self, wanted: int, shared: int, scratch_bytes: float
    ) -> tuple[int, int, dict[str, Any]]:
        """Threads, shared bytes and arguments for a kernel in which each thread has a Decoder."""
        gpu, cells = self._gpu, 2 * self._shop.jobs + self._shop.machines
        state_bytes = cells * self._time.itemsize
        in_shared = shared + BLOCK * state_bytes <= gpu.shared_bytes
        threads = gpu.threads_for(wanted, scratch_bytes + (0 if in_shared else state_bytes))
        spill = gpu.scratch("spill", 0 if in_shared else cells * threads, self._time)
        shared += BLOCK * state_bytes * in_shared
        return threads, shared, {**self._tables, "in_shared": in_shared, "spill": spill}
