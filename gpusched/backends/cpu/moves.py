"""Moves on one sequence. `numpy/moves.py` is their plain definition."""

import numpy as np

from gpusched.backends.cpu.simd.jit import Array, helper
from gpusched.backends.protocol import INSERT, INVERSE, SWAP


@helper
def copy(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@helper
def write_move(row: Array, trial: Array, kind: int, source: int, target: int) -> None:
    """Make `trial`, a copy of `row`, into the row after the move."""
    low, high = min(source, target), max(source, target)
    old, new = row[low : high + 1], trial[low : high + 1]
    if kind == SWAP:
        new[0], new[-1] = old[-1], old[0]
    elif kind == INSERT:
        forward = int(source < target)
        copy(old[forward : forward + high - low], new[1 - forward :])
        trial[target] = row[source]
    elif kind == INVERSE:
        for index in range(len(old)):
            new[index] = old[np.uint64(high - low - index)]
    else:
        bits = 0
        while len(old) >> bits:
            bits += 1
        for index in range(len(old)):
            new[index] = old[_shuffled(index, len(old), bits, kind)]


@helper
def _shuffled(index: int, size: int, bits: int, pattern: int) -> int:
    while True:
        key = pattern * 2654435761 & 0xFFFFFFFF
        for _ in range(4):
            key = (key * 1664525 + 1013904223) & 0xFFFFFFFF
            index = (index * (key >> 8 | 1) + (key >> 16)) & ((1 << bits) - 1)
            index ^= index >> (bits + 1) // 2
        if index < size:
            return index
