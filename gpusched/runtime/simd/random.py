"""The generator of `runtime/random.py`, compiled."""

from typing import Any

import numpy as np

from gpusched.runtime.random import INCREMENT, MULTIPLIER
from gpusched.runtime.simd.jit import helper


@helper
def draw(state: Any, bound: int) -> int:
    """A number below `bound`. `state` is a record with a field `random`."""
    state.random = np.uint64(state.random) * np.uint64(MULTIPLIER) + np.uint64(INCREMENT)
    return (state.random >> 32 & 0xFFFFFFFF) * bound >> 32
