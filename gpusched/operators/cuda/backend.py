"""Launches the kernels that change populations on the device. They know nothing of a shop."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from gpusched.arrays import DeviceArray, HostOrDevice, Rng
from gpusched.operators.cuda.draws import Draws
from gpusched.operators.host import blend
from gpusched.operators.protocol import check_jobs, check_moves
from gpusched.runtime import LANES
from gpusched.runtime.cuda.gpu import BLOCK, Argument, Gpu
from gpusched.runtime.cuda.source import Variant


class CudaOperators(Draws):
    def place(self, array: HostOrDevice) -> DeviceArray:
        return self._gpu.array(array)

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> DeviceArray:
        return self._gpu.cupy.empty(shape, dtype)

    def compute(self, formula: Callable[..., Any], *operands: DeviceArray | float) -> DeviceArray:
        return formula(*operands)

    def uac(
        self, rng: Rng, own: DeviceArray, other: DeviceArray, rate: float, weight: float
    ) -> DeviceArray:
        broadcasts = own.shape != other.shape or np.ndim(rate) or np.ndim(weight)
        if broadcasts or not self._can_follow(rng):
            drawn = self.uniform(rng, own.shape), self.uniform(rng, own.shape)
            return self.compute(blend, own, other, *drawn, rate, weight)
        child = self.empty(own.shape, np.float64)
        self._launch_drawing(
            "uac",
            rng,
            own.size,
            2 * own.size,
            count=own.size,
            own=own,
            other=other,
            rate=rate,
            weight=weight,
            child=child,
        )
        return child

    def rank_keys(self, keys: HostOrDevice) -> Any:
        gpu = self._gpu
        jobs = keys.shape[1]
        padded = 1 << max(1, jobs - 1).bit_length()
        in_shared = 12 * padded <= gpu.shared_bytes

        def rank(rows: DeviceArray) -> tuple[DeviceArray]:
            sequences = self.empty(rows.shape, np.int32)
            if rows.size:
                scratch_bytes = 0 if in_shared else 16 * padded / BLOCK
                threads = gpu.threads_for(len(rows) * BLOCK, scratch_bytes)
                spill = 0 if in_shared else 2 * padded * math.ceil(threads / BLOCK)
                gpu.launch(
                    "rank_keys",
                    Variant(key=np.float32 if rows.dtype == np.float32 else np.float64),
                    threads,
                    12 * padded if in_shared else 0,
                    keys=rows,
                    rows=len(rows),
                    jobs=jobs,
                    padded=padded,
                    in_shared=in_shared,
                    spill=gpu.scratch("pairs", spill, np.int64),
                    sequences=sequences,
                )
            return (sequences,)

        return gpu.in_chunks(rank, keys)[0]

    def write_keys(self, sequences: DeviceArray, like: DeviceArray) -> DeviceArray:
        like = self.place(like)
        keys = self._gpu.cupy.zeros(like.shape, np.float64)
        self._by_rows(
            "write_keys",
            sequences,
            jobs=like.shape[1],
            keys=keys,
            sequences=sequences,
            like=like,
            ranks=self.rank_keys(like),
        )
        return keys

    def apply_moves(self, sequences: DeviceArray, moves: DeviceArray) -> DeviceArray:
        moves = self.place(moves)
        for number in range(moves.shape[1]):
            moved = self.empty(sequences.shape, sequences.dtype)
            self._by_rows(
                "apply_moves",
                sequences,
                length=sequences.shape[1],
                sequences=sequences,
                moves=moves[:, number],
                moved=moved,
            )
            sequences = moved
        return sequences

    def order_based(
        self, first: DeviceArray, second: DeviceArray, kept: DeviceArray
    ) -> DeviceArray:
        children = self.empty(first.shape, first.dtype)
        length = first.shape[1]
        self._by_rows(
            "order_based",
            first,
            length,
            length=length,
            first=first,
            second=second,
            children=children,
            kept=self.place(kept).view(np.uint8),
            jobs=kept.shape[1],
        )
        return children

    def similar_blocks(
        self, first: DeviceArray, second: DeviceArray, cuts: DeviceArray
    ) -> DeviceArray:
        return self._marked("similar_blocks", first, second, 0, cuts=cuts)

    def common_subsequence(self, first: DeviceArray, second: DeviceArray) -> DeviceArray:
        return self._marked("common_subsequence", first, second, 3 * first.shape[1])

    def pmx(
        self, first: DeviceArray, second: DeviceArray, starts: DeviceArray, stops: DeviceArray
    ) -> DeviceArray:
        children = self.empty(first.shape, first.dtype)
        length = first.shape[1]
        jobs = max(0, int(first.max())) + 1 if first.size else 0
        self._by_rows(
            "pmx",
            first,
            jobs + length,
            first=first,
            second=second,
            children=children,
            starts=starts,
            stops=stops,
            length=length,
            jobs=jobs,
        )
        return children

    def _marked(
        self, kernel: str, first: DeviceArray, second: DeviceArray, ints: int, **more: Argument
    ) -> DeviceArray:
        kept = self._gpu.cupy.zeros(first.shape, np.uint8)
        self._by_rows(
            kernel, first, ints, kept=kept, first=first, second=second, jobs=first.shape[1], **more
        )
        return kept.view(np.bool_)

    def _by_rows(
        self, kernel: str, rows: DeviceArray, ints: int = 0, /, **arguments: Argument
    ) -> None:
        """A warp for each row, with `ints` of scratch. It waits, and refuses what was no input."""
        if not rows.size:
            return
        gpu = self._gpu
        threads = gpu.threads_for(len(rows) * LANES, 4 * ints / LANES)
        faults = gpu.cupy.zeros(1, np.uint32)
        if ints:
            arguments["scratch"] = gpu.scratch("copies", ints * threads // LANES, np.int32)
        variant = Variant(gene=rows.dtype)
        gpu.launch(kernel, variant, threads, 0, rows=len(rows), faults=faults, **arguments)
        check = check_moves if "moves" in arguments else check_jobs
        check(int(faults.get()[0]))


@cache
def backend_on(gpu: Gpu) -> CudaOperators:
    """Each GPU has one."""
    return CudaOperators(gpu)
