"""Launches the kernels that change populations on the device. They know nothing of a shop."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from gpusched.arrays import AnyArray, Rng
from gpusched.backends.breeding import check_jobs, check_moves
from gpusched.backends.cuda.draws import Draws
from gpusched.backends.cuda.gpu import BLOCK, Gpu
from gpusched.backends.cuda.source import Variant
from gpusched.backends.host_breeder import blend
from gpusched.backends.protocol import LANES


class CudaBreeder(Draws):
    def place(self, array: AnyArray) -> AnyArray:
        return self._gpu.array(array)

    def empty(self, shape: tuple[int, ...], dtype: Any) -> AnyArray:
        return self._gpu.cupy.empty(shape, dtype)

    def compute(self, formula: Callable[..., AnyArray], *operands: Any) -> AnyArray:
        return formula(*operands)

    def uac(self, rng: Rng, own: AnyArray, other: AnyArray, rate: float, weight: float) -> AnyArray:
        if (
            own.shape != other.shape
            or np.ndim(rate)
            or np.ndim(weight)
            or not self._can_follow(rng)
        ):
            drawn = self.uniform(rng, own.shape), self.uniform(rng, own.shape)
            return blend(own, other, *drawn, rate, weight)
        child = self.empty(own.shape, np.float64)
        parents = {"own": own, "other": other, "rate": rate, "weight": weight, "child": child}
        self._launch_drawing("uac", rng, own.size, 2 * own.size, count=own.size, **parents)
        return child

    def rank_keys(self, keys: AnyArray) -> AnyArray:
        gpu, jobs = self._gpu, keys.shape[1]
        padded = 1 << max(1, jobs - 1).bit_length()
        in_shared = 12 * padded <= gpu.shared_bytes

        def rank(rows: AnyArray) -> tuple[AnyArray]:
            sequences = self.empty(rows.shape, np.int32)
            if rows.size:
                threads = gpu.threads_for(
                    len(rows) * BLOCK, 0 if in_shared else 16 * padded / BLOCK
                )
                spill = 0 if in_shared else 2 * padded * math.ceil(threads / BLOCK)
                gpu.launch(
                    "rank_keys",
                    Variant(key=np.float32 if rows.dtype == np.float32 else np.float64),
                    threads,
                    12 * padded * in_shared,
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

    def write_keys(self, sequences: AnyArray, like: AnyArray) -> AnyArray:
        like, keys = self.place(like), self._gpu.cupy.zeros(like.shape, np.float64)
        arrays = {"sequences": sequences, "like": like, "ranks": self.rank_keys(like)}
        self._by_rows("write_keys", sequences, jobs=like.shape[1], keys=keys, **arrays)
        return keys

    def apply_moves(self, sequences: AnyArray, moves: AnyArray) -> AnyArray:
        moves = self.place(moves)
        for number in range(moves.shape[1]):
            moved = self.empty(sequences.shape, sequences.dtype)
            arrays = {"sequences": sequences, "moves": moves[:, number], "moved": moved}
            self._by_rows("apply_moves", sequences, length=sequences.shape[1], **arrays)
            sequences = moved
        return sequences

    def order_based(self, first: AnyArray, second: AnyArray, kept: AnyArray) -> AnyArray:
        children, length = self.empty(first.shape, first.dtype), first.shape[1]
        marks = {"kept": self.place(kept).view(np.uint8), "jobs": kept.shape[1]}
        arrays = {"first": first, "second": second, "children": children}
        self._by_rows("order_based", first, length, length=length, **arrays, **marks)
        return children

    def similar_blocks(self, first: AnyArray, second: AnyArray, cuts: AnyArray) -> AnyArray:
        return self._marked("similar_blocks", first, second, 0, cuts=cuts)

    def common_subsequence(self, first: AnyArray, second: AnyArray) -> AnyArray:
        return self._marked("common_subsequence", first, second, 3 * first.shape[1])

    def pmx(self, first: AnyArray, second: AnyArray, starts: AnyArray, stops: AnyArray) -> AnyArray:
        children, length = self.empty(first.shape, first.dtype), first.shape[1]
        jobs = max(0, int(first.max())) + 1 if first.size else 0
        arrays = {"first": first, "second": second, "children": children}
        segments = {"starts": starts, "stops": stops, "length": length, "jobs": jobs}
        self._by_rows("pmx", first, jobs + length, **arrays, **segments)
        return children

    def _marked(
        self, kernel: str, first: AnyArray, second: AnyArray, ints: int, **more: Any
    ) -> AnyArray:
        kept = self._gpu.cupy.zeros(first.shape, np.uint8)
        parents = {"first": first, "second": second, "jobs": first.shape[1]}
        self._by_rows(kernel, first, ints, kept=kept, **parents, **more)
        return kept.view(np.bool_)

    def _by_rows(self, kernel: str, rows: AnyArray, ints: int = 0, /, **arguments: Any) -> None:
        """A warp for each row, with `ints` of scratch. It waits, and refuses what was no input."""
        if not rows.size:
            return
        gpu = self._gpu
        threads, faults = (
            gpu.threads_for(len(rows) * LANES, 4 * ints / LANES),
            gpu.cupy.zeros(1, np.uint32),
        )
        if ints:
            arguments["scratch"] = gpu.scratch("copies", ints * threads // LANES, np.int32)
        variant = Variant(gene=rows.dtype)
        gpu.launch(kernel, variant, threads, 0, rows=len(rows), faults=faults, **arguments)
        (check_moves if "moves" in arguments else check_jobs)(int(faults.get()[0]))


@cache
def breeder_on(gpu: Gpu) -> CudaBreeder:
    return CudaBreeder(gpu)
