"""What the GPU does alike for all kinds of shop."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from gpusched.arrays import Array, DeviceArray, HostOrDevice
from gpusched.evaluator.protocol import timetable_width
from gpusched.operators.cuda.backend import backend_on
from gpusched.problems import Shop
from gpusched.runtime import LANES
from gpusched.runtime.cuda.gpu import BLOCK, Gpu
from gpusched.runtime.cuda.source import Variant

TILE_BYTES = 4 * LANES * (LANES + 1) * BLOCK // LANES  # for a block; see kernels/runtime/tile.cuh


class CudaBackend(ABC):
    """It takes host arrays too, and answers those on the host."""

    name = "cuda"

    def __init__(self, shop: Shop, gpu: Gpu) -> None:
        self.shop = shop
        self.gpu = gpu
        self.time = np.dtype(np.int32 if shop.horizon < 2**31 - 2 else np.int64)

    def upload(self, array: Array) -> DeviceArray:
        uploaded = self.gpu.array(array)
        self.gpu.wait()  # it may be used on another stream
        return uploaded

    def wait(self) -> None:
        self.gpu.wait()

    def download(self, array: DeviceArray) -> Array:
        return array.get()

    def costs(self, sequences: HostOrDevice, check: bool) -> Any:
        def evaluate(rows: DeviceArray) -> tuple[DeviceArray]:
            costs = self.gpu.cupy.empty(len(rows), np.int64)
            if len(rows):
                self._launch_costs(rows, check, costs)
            return (costs,)

        return self.gpu.in_chunks(evaluate, sequences)[0]

    def timetables(self, sequences: HostOrDevice, field: int) -> Any:
        def tabulate(rows: DeviceArray) -> tuple[DeviceArray]:
            times = self.gpu.cupy.empty((len(rows), timetable_width(self.shop, field)), np.int64)
            if len(rows):
                self._launch_timetables(rows, field, times)
            return (times,)

        return self.gpu.in_chunks(tabulate, sequences)[0]

    def descend(self, sequences: HostOrDevice, moves: HostOrDevice) -> tuple[Any, Any]:
        def descend(rows: DeviceArray, tried: DeviceArray) -> tuple[DeviceArray, DeviceArray]:
            rows = rows.astype(np.int32)
            costs = self.gpu.cupy.empty(len(rows), np.int64)
            if len(rows):
                self._launch_descend(rows, tried, costs)
            return rows, costs

        rows, costs = self.gpu.in_chunks(descend, sequences, moves)
        return rows, costs

    def rank_keys(self, keys: HostOrDevice) -> Any:
        return backend_on(self.gpu).rank_keys(keys)

    def _mark_repeats(self, rows: DeviceArray, costs: DeviceArray) -> None:
        """For solutions that are permutations."""
        gpu = self.gpu
        jobs = self.shop.items
        count = len(rows)
        words = -(-jobs // LANES)
        shared = 4 * words * BLOCK // LANES
        in_shared = shared <= gpu.shared_bytes
        threads = gpu.threads_for(count * LANES, 0 if in_shared else 4 * words / LANES)
        spill = gpu.scratch("seen", 0 if in_shared else words * threads // LANES, np.uint32)
        gpu.launch(
            "mark_repeats",
            Variant(gene=rows.dtype),
            threads,
            shared if in_shared else 0,
            jobs=jobs,
            in_shared=in_shared,
            spill=spill,
            sequences=rows,
            rows=count,
            costs=costs,
        )

    @abstractmethod
    def _launch_costs(self, rows: DeviceArray, check: bool, costs: DeviceArray) -> None: ...

    @abstractmethod
    def _launch_timetables(self, rows: DeviceArray, field: int, times: DeviceArray) -> None: ...

    @abstractmethod
    def _launch_descend(
        self, rows: DeviceArray, moves: DeviceArray, costs: DeviceArray
    ) -> None: ...
