"""Descents and insertions that need nothing but the costs of whole solutions.

The rows may lie on a GPU. Their costs come to the host, which decides.
"""

from collections.abc import Callable

import numpy as np

from gpusched.arrays import Array, Ints, to_host
from gpusched.operators.placing import beside
from gpusched.runtime import LANES

Costs = Callable[[Ints], Array]  # of some rows, on the host

_GENES_AT_ONCE = 2**22


def descend(
    costs_of: Costs, apply_moves: Callable[[Ints, Ints], Ints], sequences: Ints, moves: Ints
) -> tuple[Ints, Array]:
    """Few rows look several moves ahead; what follows a kept move is tried again."""
    sequences = sequences.astype(np.int32)
    costs = costs_of(sequences).copy()
    count = moves.shape[1]
    done = np.zeros(len(sequences), dtype=np.int64)
    while len(rows := np.flatnonzero(done < count)):
        ahead = max(1, LANES // len(rows))
        numbers = done[rows, None] + np.arange(ahead)
        tried = moves[rows[:, None], np.minimum(numbers, count - 1)].reshape(-1, 3)
        trials = apply_moves(sequences[rows.repeat(ahead)], tried)
        values = costs_of(trials)
        keeps = (values.reshape(-1, ahead) <= costs[rows, None]) & (numbers < count)
        kept = keeps.any(axis=1)
        first = keeps.argmax(axis=1)
        winners = (np.arange(len(rows)) * ahead + first)[kept]
        sequences[rows[kept]] = trials[winners]
        costs[rows[kept]] = values[winners]
        done[rows] += np.where(kept, first + 1, ahead)
    return sequences, costs


def best_insertions(
    costs_of: Costs, items: int, sequences: Ints, blocks: Ints
) -> tuple[Ints, Array]:
    """For permutations of so many items. Those that a row lacks follow it, in ascending order."""
    count, length = sequences.shape
    size = blocks.shape[1]
    gaps = length + 1
    whole = _completed(np.concatenate([sequences, blocks], axis=1).astype(np.int32), items)
    gaps_at_once = min(gaps, max(1, _GENES_AT_ONCE // items))
    rows_at_once = max(1, _GENES_AT_ONCE // (gaps_at_once * items))
    columns = []
    for first_gap in range(0, gaps, gaps_at_once):
        some_gaps = np.arange(first_gap, min(gaps, first_gap + gaps_at_once))
        places = beside(whole, _places(some_gaps, length, size, items))
        parts = [
            costs_of(whole[first : first + rows_at_once][:, places].reshape(-1, items))
            for first in range(0, max(1, count), rows_at_once)
        ]
        columns.append(np.concatenate(parts).reshape(count, len(some_gaps)))
    costs = np.hstack(columns)
    return costs.argmin(axis=1), costs.min(axis=1)


def best_partial_insertions(costs_of: Costs, sequences: Ints, blocks: Ints) -> tuple[Ints, Array]:
    """The same where `costs_of` takes rows that lack some items, so that none need follow."""
    return best_insertions(costs_of, sequences.shape[1] + blocks.shape[1], sequences, blocks)


def _completed(rows: Ints, items: int) -> Ints:
    count, length = rows.shape
    if length == items:
        return rows
    is_missing = np.ones((count, items), dtype=bool)
    np.put_along_axis(is_missing, to_host(rows), False, axis=1)
    missing = is_missing.nonzero()[1].astype(np.int32).reshape(count, items - length)
    return np.concatenate([rows, beside(rows, missing)], axis=1)


def _places(gaps: Ints, length: int, size: int, items: int) -> Ints:
    """[gap, position]: where each item comes from, if the block at `length` moves to that gap."""
    gaps = gaps[:, None]
    positions = np.arange(items)
    is_moved = (gaps <= positions) & (positions < length + size)
    origins = np.where(positions < gaps + size, length + positions - gaps, positions - size)
    return np.where(is_moved, origins, positions)
