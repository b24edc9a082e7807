"""Random numbers from a state that the caller owns, the same on every backend."""

from typing import Any

import numpy as np

from gpusched.backends.chain_data import INCREMENT, MULTIPLIER
from gpusched.backends.cpu.simd.jit import helper


@helper
def draw(state: Any, bound: int) -> int:
    """A number below `bound`. `state` is a record with a field `random`."""
    state.random = np.uint64(state.random) * np.uint64(MULTIPLIER) + np.uint64(INCREMENT)
    return (state.random >> 32 & 0xFFFFFFFF) * bound >> 32
