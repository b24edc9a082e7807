"""A small random generator that gives the same numbers in Python, on the CPU and on a GPU.

Its state is one field of a record that the caller owns. The compiled forms are in
`simd/random.py` and `kernels/runtime/random.cuh`.
"""

import numpy as np

# Knuth's 64-bit linear congruential generator; draws come from its high bits.
MULTIPLIER = 6364136223846793005
INCREMENT = 1442695040888963407


def draw(state: np.void, bound: int) -> int:
    """A number below `bound`. `state` has a field `random`."""
    random = (int(state["random"]) * MULTIPLIER + INCREMENT) % 2**64
    state["random"] = random - (random >> 63 << 64)  # stored as a signed integer
    return (random >> 32) * bound >> 32
