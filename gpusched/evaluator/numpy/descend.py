"""The descent that tries a list of moves on each row."""

from collections.abc import Callable

import numpy as np

from gpusched.arrays import Ints
from gpusched.operators.numpy.moves import apply_moves
from gpusched.runtime import LANES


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
        kept = keeps.any(axis=1)
        first = keeps.argmax(axis=1)
        winners = (np.arange(len(rows)) * ahead + first)[kept]
        sequences[rows[kept]] = trials[winners]
        costs[rows[kept]] = values[winners]
        done[rows] += np.where(kept, first + 1, ahead)
    return sequences, costs
