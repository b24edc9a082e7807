"""One small kernel, which shows whether this Numba can compile the others."""

import numpy as np

from gpusched.arrays import Array
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.lanes import maximum
from gpusched.runtime.simd.memory import load, store


def lanes_work() -> bool:
    numbers = np.arange(LANES, dtype=np.int32)
    _at_least_seven(numbers)
    return numbers.tolist() == [max(7, lane) for lane in range(LANES)]


@kernel
def _at_least_seven(numbers: Array) -> None:
    _at_least(numbers, 7)


@helper
def _at_least(numbers: Array, floor: int) -> None:
    store(numbers, 0, maximum(load(numbers, 0), floor))
