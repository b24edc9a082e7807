"""Moves on one sequence. `numpy/moves.py` is their plain definition."""

import numpy as np

from gpusched.arrays import Array
from gpusched.operators.move_kinds import INSERT, INVERSE, REASSIGN, SWAP
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.memory import copy_block


@kernel
def move_rows(rows: Array, moves: Array, trial: Array) -> int:
    """Make all of moves[row], in place. Returns 1 at a move that does not fit, and else 0."""
    length = rows.shape[1]
    for row in range(len(rows)):
        for number in range(moves.shape[1]):
            kind = moves[row, number, 0]
            source = moves[row, number, 1]
            target = moves[row, number, 2]
            low = min(source, target)
            high = max(source, target)
            is_past_the_end = source >= length // 2 if kind == REASSIGN else high >= length
            if kind < REASSIGN or low < 0 or is_past_the_end:
                return 1
            if kind == REASSIGN:
                rows[row, length // 2 + source] = target
            else:
                copy_block(rows[row, low : high + 1], trial[low:])
                write_move(trial, rows[row], kind, source, target)
    return 0


@helper
def write_move(row: Array, trial: Array, kind: int, source: int, target: int) -> None:
    """Make `trial`, a copy of `row`, into the row after the move."""
    low = min(source, target)
    high = max(source, target)
    old = row[low : high + 1]
    new = trial[low : high + 1]
    if kind == SWAP:
        new[0] = old[-1]
        new[-1] = old[0]
    elif kind == INSERT:
        forward = int(source < target)
        copy_block(old[forward : forward + high - low], new[1 - forward :])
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
