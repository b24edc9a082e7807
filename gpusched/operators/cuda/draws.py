"""Draws a NumPy generator's next numbers on the device. Only its state crosses the bus."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from gpusched.arrays import DeviceArray, Ints, Rng
from gpusched.runtime.cuda.fast_paths import confirmed
from gpusched.runtime.cuda.gpu import Argument, Gpu
from gpusched.runtime.cuda.source import Variant

_DRAWS_A_THREAD = 64  # jumping to its first costs a thread about as much


class Draws:
    """For any other generator than NumPy's default, the host draws and the numbers are uploaded."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu

    def uniform(self, rng: Rng, shape: tuple[int, ...]) -> DeviceArray:
        if self._can_follow(rng):
            return self._uniform(rng, shape)
        return self._gpu.array(rng.random(shape))

    def integers(self, rng: Rng, low: int, high: int, shape: tuple[int, ...]) -> DeviceArray:
        if self._can_follow(rng):
            return self._integers(rng, low, high, math.prod(shape)).reshape(shape)
        return self._gpu.array(rng.integers(low, high, shape, np.int32))

    def _can_follow(self, rng: Rng) -> bool:
        return type(rng.bit_generator) is np.random.PCG64 and self._matches_numpy

    @cached_property
    def _matches_numpy(self) -> bool:
        """A later NumPy may draw in another way. The wide span makes it reject some draws."""

        def answers(here: bool) -> list[Ints]:
            rng = np.random.default_rng(0)
            span = 2**32 // 5 + 1
            if not here:
                return [
                    rng.integers(0, span, 9, np.int32),
                    rng.random(200),
                    rng.integers(99, size=3),
                ]
            drawn = self._integers(rng, 0, span, 9), self._uniform(rng, (200,))
            return [*(each.get() for each in drawn), rng.integers(99, size=3)]

        return confirmed("drawing random numbers", answers)

    def _uniform(self, rng: Rng, shape: tuple[int, ...]) -> DeviceArray:
        numbers = self._gpu.cupy.empty(shape, np.float64)
        count = numbers.size
        self._launch_drawing("draw_uniform", rng, count, count, count=count, numbers=numbers)
        return numbers

    def _integers(self, rng: Rng, low: int, high: int, count: int) -> DeviceArray:
        """A draw makes two. The host makes any odd one, and those around a rejected half."""
        numbers = self._gpu.cupy.empty(count, np.int32)
        done = 0
        if high - low == 1:  # NumPy draws nothing for these
            numbers[:] = low
            done = count
        while done < count:
            pairs = (count - done) // 2
            if pairs and not rng.bit_generator.state["has_uint32"]:
                good = self._gpu.array(np.array([pairs], dtype=np.uint64))
                self._launch_drawing(
                    "draw_integers",
                    rng,
                    pairs,
                    0,
                    good=good,
                    pairs=pairs,
                    low=low,
                    span=high - low,
                    numbers=numbers[done:],
                )
                pairs = int(good.get()[0])
                _skip(rng, pairs)
                done += 2 * pairs
            if done < count:
                numbers[done] = int(rng.integers(low, high))
                done += 1
        self._gpu.wait()
        return numbers

    def _launch_drawing(
        self, kernel: str, rng: Rng, work: int, draws: int, /, **arguments: Argument
    ) -> None:
        """See kernels/operators/generator.cuh. The generator moves on by `draws`."""
        if work:
            state = rng.bit_generator.state["state"]
            words = [*divmod(state["state"], 2**64), *divmod(state["inc"], 2**64)]
            threads = self._gpu.threads_for(work // _DRAWS_A_THREAD)
            generator = np.array(words, dtype=np.uint64)
            self._gpu.launch(kernel, Variant(), threads, 0, generator=generator, **arguments)
            self._gpu.wait()
            _skip(rng, draws)


def _skip(rng: Rng, draws: int) -> None:
    """`advance` alone would also throw away half a draw that is being saved."""
    bits: Any = rng.bit_generator
    before = bits.state
    bits.state = before | {"state": bits.advance(draws).state["state"]}
