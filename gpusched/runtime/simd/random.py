"""The generator of `runtime/random.py`, compiled."""

import math
from typing import Any

import numpy as np

from gpusched.runtime.random import INCREMENT, MULTIPLIER
from gpusched.runtime.simd.jit import helper

_STEPS = 2**24


@helper
def draw(state: Any, bound: int) -> int:
    """A number below `bound`. `state` is a record with a field `random`."""
    state.random = np.uint64(state.random) * np.uint64(MULTIPLIER) + np.uint64(INCREMENT)
    return (state.random >> 32 & 0xFFFFFFFF) * bound >> 32


@helper
def exponential(state: Any) -> float:
    """With the mean 1. Times a temperature, it is the rise that the test of Metropolis allows."""
    return -math.log((draw(state, _STEPS) + 0.5) / _STEPS)
