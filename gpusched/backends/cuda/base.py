"""What the GPU does alike for both kinds of shop."""

from abc import ABC, abstractmethod

import numpy as np

from gpusched.arrays import AnyArray, Ints
from gpusched.backends.cuda.breeder import breeder_on
from gpusched.backends.cuda.gpu import BLOCK, Gpu
from gpusched.backends.protocol import LANES, Task
from gpusched.problems import Shop

TILE_BYTES = 4 * LANES * (LANES + 1) * BLOCK // LANES  # for a block; see kernels/tile.cuh


class CudaBase(ABC):
    name = "cuda"

    def __init__(self, shop: Shop, gpu: Gpu) -> None:
        self._shop, self._gpu = shop, gpu
        self._time = np.dtype(np.int32 if shop.horizon < 2**31 - 2 else np.int64)

    def upload(self, array: Ints) -> AnyArray:
        uploaded = self._gpu.array(array)
        self._gpu.wait()  # it may be used on another stream
        return uploaded

    def wait(self, meanwhile: Task | None = None) -> None:
        self._gpu.wait(meanwhile)

    def free_bytes(self) -> int:
        return self._gpu.free_bytes()

    def download(self, array: AnyArray) -> Ints:
        return array.get()

    def costs(self, sequences: AnyArray, check: bool) -> AnyArray:
        def evaluate(rows: AnyArray) -> tuple[AnyArray]:
            costs = self._gpu.cupy.empty(len(rows), np.int64)
            if len(rows):
                self._launch_costs(rows, check, costs)
            return (costs,)

        return self._gpu.in_chunks(evaluate, sequences)[0]

    def descend(self, sequences: AnyArray, moves: AnyArray) -> tuple[AnyArray, AnyArray]:
        def descend(rows: AnyArray, tried: AnyArray) -> tuple[AnyArray, AnyArray]:
            rows, costs = rows.astype(np.int32), self._gpu.cupy.empty(len(rows), np.int64)
            if len(rows):
                self._launch_descend(rows, tried, costs)
            return rows, costs

        rows, costs = self._gpu.in_chunks(descend, sequences, moves)
        return rows, costs

    def rank_keys(self, keys: AnyArray) -> AnyArray:
        return breeder_on(self._gpu).rank_keys(keys)

    @abstractmethod
    def _launch_costs(self, rows: AnyArray, check: bool, costs: AnyArray) -> None: ...

    @abstractmethod
    def _launch_descend(self, rows: AnyArray, moves: AnyArray, costs: AnyArray) -> None: ...
