"""Moves on sequences, and the descent that tries a list of them."""

from collections.abc import Callable

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.protocol import INSERT, INVERSE, LANES, REASSIGN, SCRAMBLE, SWAP


def apply_moves(sequences: Ints, moves: Ints) -> Ints:
    """Each row after its move, moves[row] = (kind, source, target)."""
    kind, source, target = np.asarray(moves, dtype=np.int64).T[:, :, None]
    low, high = np.minimum(source, target), np.maximum(source, target)
    place = np.arange(sequences.shape[1])
    inside = (low <= place) & (place <= high)
    mirror = (kind == INVERSE) | ((kind == SWAP) & ((place == low) | (place == high)))
    origin = np.where(inside & mirror, low + high - place, place)
    shifted = np.where(place == target, source, place + np.sign(target - source))
    origin = np.where(inside & (kind == INSERT), shifted, origin)
    rows, places = np.nonzero(inside & (kind >= SCRAMBLE))
    if len(rows):
        first, size = low[rows, 0], (high - low + 1)[rows, 0]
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
        mixed, key = index, pattern * 2654435761 & 0xFFFFFFFF
        for _ in range(4):
            key = (key * 1664525 + 1013904223) & 0xFFFFFFFF
            mixed = (mixed * (key >> 8 | 1) + (key >> 16)) & ((1 << bits) - 1)
            mixed ^= mixed >> (bits + 1) // 2
        index = np.where(pending, mixed, index)
        pending = index >= size
    return index


def descend(decode: Callable[[Ints], Ints], sequences: Ints, moves: Ints) -> tuple[Ints, Ints]:
    """Few rows look several moves ahead; what follows a kept move is tried again."""
    sequences = sequences.astype(np.int32)
    costs = decode(sequences).copy()
    count = moves.shape[1]
    done = np.zeros(len(sequences), dtype=np.int64)
    while len(rows := np.flatnonzero(done < count)):
        ahead = max(1, LANES // len(rows))
        numbers = done[rows, None] + np.arange(ahead)
        tried = moves[rows[:, None], np.minimum(numbers, count - 1)].reshape(-1, 3)
        trials = apply_moves(sequences[rows].repeat(ahead, axis=0), tried)
        values = decode(trials)
        keeps = (values.reshape(-1, ahead) <= costs[rows, None]) & (numbers < count)
        kept, first = keeps.any(axis=1), keeps.argmax(axis=1)
        winners = (np.arange(len(rows)) * ahead + first)[kept]
        sequences[rows[kept]], costs[rows[kept]] = trials[winners], values[winners]
        done[rows] += np.where(kept, first + 1, ahead)
    return sequences, costs
