"""The flow shop recurrence: end[k, i] = max(end[k - 1, i], end[k, i - 1]) + time[k, i]."""

import numpy as np

from gpusched.arrays import Ints

_MANY_ROWS = 200  # from here on, a NumPy call for each cell beats two scans for each machine


def makespans(table: Ints, sequences: Ints) -> Ints:
    """One for each row."""
    if len(sequences) < _MANY_ROWS:
        ends: Ints = np.zeros(sequences.shape, dtype=np.int64)
        for column in table.T:
            ends = _through_machine(ends, column[sequences])
        return ends[:, -1]
    front = np.zeros((table.shape[1], len(sequences)), dtype=np.int64)
    for jobs in sequences.T:
        push_job(front, table.T.take(jobs, axis=1))
    return front[-1]


def push_job(front: Ints, times: Ints) -> None:
    """Append a job, in place. The first axis of both arrays is the machine."""
    front[0] += times[0]
    for machine in range(1, len(front)):
        np.maximum(front[machine], front[machine - 1], out=front[machine])
        front[machine] += times[machine]


def insertion_makespans(table: Ints, sequences: Ints, blocks: Ints) -> Ints:
    """[row, position]: the makespan with the row's block put there (Taillard, 1990)."""
    heads = _heads(table, sequences)
    tails = _heads(table[:, ::-1], sequences[:, ::-1])[::-1, :, ::-1]
    for jobs in blocks.T:
        push_job(heads, table.T[:, jobs, None])
    return (heads + tails).max(axis=0)


def _heads(table: Ints, sequences: Ints) -> Ints:
    """[machine, row, k]: when the machine has finished the first k jobs of the row."""
    rows, length = sequences.shape
    heads = np.zeros((table.shape[1], rows, length + 1), dtype=np.int64)
    ends: Ints = np.zeros((rows, length), dtype=np.int64)
    for machine, column in enumerate(table.T):
        ends = _through_machine(ends, column[sequences])
        heads[machine, :, 1:] = ends
    return heads


def _through_machine(arrivals: Ints, times: Ints) -> Ints:
    """Ends on one machine: the work so far, plus the idle time that late arrivals force."""
    work = times.cumsum(axis=1)
    return work + np.maximum.accumulate(arrivals - (work - times), axis=1)
