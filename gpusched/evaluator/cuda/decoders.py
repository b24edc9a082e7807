"""What the GPU does alike for the shops whose decoders keep a state that the data index."""

from typing import Any

import numpy as np

from gpusched.arrays import DeviceArray
from gpusched.evaluator.cuda.base import CudaBackend
from gpusched.runtime import LANES
from gpusched.runtime.cuda.gpu import BLOCK, Argument
from gpusched.runtime.cuda.source import Variant


class CudaDecoders(CudaBackend):
    """Each thread decodes one solution."""

    _shop_arguments: dict[str, Argument]
    _descent_kernel: str
    _variant: Variant
    _cells: int  # of a decoder's state
    _cell_bytes: int

    def _launch_descend(self, rows: DeviceArray, moves: DeviceArray, costs: DeviceArray) -> None:
        length = self.shop.solution_length
        threads, shared, decoders = self._decoders(len(rows) * LANES, 0, 4 * length / LANES)
        self.gpu.launch(
            self._descent_kernel,
            self._variant,
            threads,
            shared,
            sequences=rows,
            rows=len(rows),
            moves=moves,
            count=moves.shape[1],
            copies=self.gpu.scratch("copies", length * threads // LANES, np.int32),
            costs=costs,
            **decoders,
        )

    def _decoders(
        self, wanted: int, shared: int, scratch_bytes: float
    ) -> tuple[int, int, dict[str, Any]]:
        """Threads, shared bytes and arguments for a kernel in which each thread has a decoder."""
        gpu = self.gpu
        state_bytes = self._cells * self._cell_bytes
        in_shared = shared + BLOCK * state_bytes <= gpu.shared_bytes
        threads = gpu.threads_for(wanted, scratch_bytes + (0 if in_shared else state_bytes))
        spilled = 0 if in_shared else state_bytes * threads // self.time.itemsize
        spill = gpu.scratch("spill", spilled, self.time)
        if in_shared:
            shared += BLOCK * state_bytes
        return threads, shared, {**self._shop_arguments, "in_shared": in_shared, "spill": spill}
