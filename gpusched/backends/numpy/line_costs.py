"""A line's costs, and those of inserting a block at each gap."""

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.line_data import Line


def costs(line: Line, rows: Ints) -> Ints:
    front: Ints = np.zeros((len(rows), line.times.shape[1]), dtype=np.int64)
    total, before = np.zeros(len(rows), dtype=np.int64), line.jobs
    for jobs in rows.T:
        cost, front = line.push(front, before, jobs)
        total, before = total + cost, jobs
    return front[:, -1] if line.since is None else total


def insertion_costs(line: Line, rows: Ints, blocks: Ints) -> Ints:
    """[row, gap]. The makespan takes heads and tails; a sum goes on through the rest of the row."""
    none = np.full((len(rows), 1), line.jobs)
    last, following = np.hstack([none, rows]), np.hstack([rows, none])
    fronts, totals = _heads(line, last)
    for jobs in blocks.T:
        cost, fronts = line.push(fronts, last, jobs[:, None])
        totals, last = totals + cost, np.repeat(jobs[:, None], last.shape[1], axis=1)
    if line.since is None:
        tails = _heads(line.mirrored(), following[:, ::-1])[0][:, ::-1, ::-1]
        released = np.maximum.accumulate(
            (line.release[following] + tails[:, :, 0])[:, ::-1], axis=1
        )
        return np.maximum(
            (line.ready(fronts, last, following) + tails).max(axis=2), released[:, ::-1]
        )
    for position, jobs in enumerate(rows.T):
        gaps = slice(position + 1)
        cost, fronts[:, gaps] = line.push(fronts[:, gaps], last[:, gaps], jobs[:, None])
        totals[:, gaps], last[:, gaps] = totals[:, gaps] + cost, jobs[:, None]
    return totals


def _heads(line: Line, rows: Ints) -> tuple[Ints, Ints]:
    """The front and the cost after each position of rows that start with the job "none"."""
    fronts = np.zeros((*rows.shape, line.times.shape[1]), dtype=np.int64)
    charges = np.zeros(rows.shape, dtype=np.int64)
    for at in range(1, rows.shape[1]):
        charges[:, at], fronts[:, at] = line.push(fronts[:, at - 1], rows[:, at - 1], rows[:, at])
    return fronts, charges.cumsum(axis=1)
