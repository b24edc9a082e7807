"""Moves on sequences."""

import numpy as np

from gpusched.arrays import Ints
from gpusched.operators.move_kinds import INSERT, INVERSE, REASSIGN, SCRAMBLE, SWAP


def apply_moves(sequences: Ints, moves: Ints) -> Ints:
    """Each row after its move, moves[row] = (kind, source, target)."""
    kind, source, target = np.asarray(moves, dtype=np.int64).T[:, :, None]
    low = np.minimum(source, target)
    high = np.maximum(source, target)
    place = np.arange(sequences.shape[1])
    inside = (low <= place) & (place <= high)
    mirror = (kind == INVERSE) | ((kind == SWAP) & ((place == low) | (place == high)))
    origin = np.where(inside & mirror, low + high - place, place)
    shifted = np.where(place == target, source, place + np.sign(target - source))
    origin = np.where(inside & (kind == INSERT), shifted, origin)
    rows, places = np.nonzero(inside & (kind >= SCRAMBLE))
    if len(rows):
        first = low[rows, 0]
        size = (high - low + 1)[rows, 0]
        origin[rows, places] = first + _shuffled(places - first, size, kind[rows, 0])
    moved = np.take_along_axis(sequences, origin, axis=1)
    rows = np.flatnonzero(kind == REASSIGN)
    moved[rows, len(place) // 2 + source[rows, 0]] = target[rows, 0]
    return moved


def _shuffled(index: Ints, size: Ints, pattern: Ints) -> Ints:
    """A permutation of range(size) that can be computed for one index at a time.

    Scrambles the bits of the index reversibly, again and again until it is back in range.
    """
    bits = np.frexp(size)[1].astype(np.int64)
    pending = np.ones(len(index), dtype=bool)
    while pending.any():
        mixed = index
        key = pattern * 2654435761 & 0xFFFFFFFF
        for _ in range(4):
            key = (key * 1664525 + 1013904223) & 0xFFFFFFFF
            mixed = (mixed * (key >> 8 | 1) + (key >> 16)) & ((1 << bits) - 1)
            mixed ^= mixed >> (bits + 1) // 2
        index = np.where(pending, mixed, index)
        pending = index >= size
    return index
