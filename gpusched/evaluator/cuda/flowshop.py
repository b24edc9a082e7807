"""What the GPU does alike for every flow shop."""

from typing import Any, ClassVar

import numpy as np

from gpusched.arrays import DeviceArray, HostOrDevice
from gpusched.evaluator.cuda.base import CudaBackend
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.cuda.gpu import Gpu
from gpusched.runtime.cuda.source import Variant

_FRONT_BYTES = 256  # the largest front that is kept in registers


class CudaFlowShop(CudaBackend):
    """Methods with kernels of their own use its tables and its variant too."""

    _insertion_kernel: ClassVar[str]
    shop_arguments: dict[str, Any]  # the arguments that give that kernel the shop

    def __init__(self, shop: FlowShop, gpu: Gpu) -> None:
        super().__init__(shop, gpu)
        front_bytes = shop.machines * self.time.itemsize
        self.in_registers = front_bytes <= _FRONT_BYTES
        self.spill_bytes = 0 if self.in_registers else front_bytes  # for each front of a thread
        self.variant = Variant(time=self.time, machines=shop.machines if self.in_registers else 0)

    def best_insertions(self, sequences: HostOrDevice, blocks: HostOrDevice) -> tuple[Any, Any]:
        gpu = self.gpu
        length = sequences.shape[1]

        def insert(rows: DeviceArray, jobs: DeviceArray) -> tuple[DeviceArray, DeviceArray]:
            positions = gpu.cupy.empty(len(rows), np.int64)
            costs = gpu.cupy.empty(len(rows), np.int64)
            if len(rows):
                threads, scratch = self.warps_with_scratch(len(rows), self.gap_cells(length), 1)
                gpu.launch(
                    self._insertion_kernel,
                    self.variant.replace(gene=rows.dtype),
                    threads,
                    0,
                    sequences=rows,
                    length=length,
                    blocks=jobs,
                    size=jobs.shape[1],
                    rows=len(rows),
                    positions=positions,
                    costs=costs,
                    **scratch,
                    **self.shop_arguments,
                )
            return positions, costs

        positions, costs = gpu.in_chunks(insert, sequences, blocks)
        return positions, costs

    def _descent(self, rows: DeviceArray, moves: HostOrDevice) -> tuple[int, dict[str, Any]]:
        """Threads for a kernel that uses kernels/evaluator/descend.cuh, and its arguments."""
        gpu = self.gpu
        shop = self.shop
        each = 4 * shop.items / LANES + self.spill_bytes
        threads = gpu.threads_for(len(rows) * LANES, each)
        copies = gpu.scratch("copies", shop.items * threads // LANES, np.int32)
        batch = {"sequences": rows, "rows": len(rows), "moves": moves, "count": moves.shape[1]}
        return threads, {**batch, "copies": copies, "spill": self._spill(threads)}

    def gap_cells(self, length: int) -> int:
        """For the heads and tails of an order."""
        return 2 * (length + 1) * (self.shop.machines + 1)

    def warps_with_scratch(self, warps: int, cells: int, fronts: int) -> tuple[int, dict[str, Any]]:
        """Threads for a kernel that keeps so many times for each warp, and its scratch."""
        each = cells * self.time.itemsize / LANES + fronts * self.spill_bytes
        threads = self.gpu.threads_for(warps * LANES, each)
        scratch = self.gpu.scratch("gaps", cells * threads // LANES, self.time)
        return threads, {"scratch": scratch, "spill": self._spill(fronts * threads)}

    def _spill(self, fronts: int) -> DeviceArray:
        cells = 0 if self.in_registers else fronts * self.shop.machines
        return self.gpu.scratch("spill", cells, self.time)
