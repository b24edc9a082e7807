"""Crossovers of sequences. The plain forms give the child that takes after `first`.

`order_based` and `pmx` also take operation sequences, in which jobs repeat.
"""

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import Bools, Ints, Rng, stable_order


def order_based(first: Ints, second: Ints, kept_jobs: Bools) -> Ints:
    """OX2: jobs marked in kept_jobs[row, job] stay put; the rest follow the order of `second`."""
    child = first.copy()
    child[~_pick(kept_jobs, first)] = second[~_pick(kept_jobs, second)]
    return child


def sbox(first: Ints, second: Ints, cut: ArrayLike) -> Ints:
    """Similar block order crossover (Ruiz, Maroto and Alcaraz, 2006).

    Keeps the positions before `cut`, and runs of two or more on which the parents agree.
    """
    same = np.pad(first == second, ((0, 0), (1, 1)))
    in_block = same[:, 1:-1] & (same[:, :-2] | same[:, 2:])
    kept = in_block | (np.arange(first.shape[1]) < np.reshape(cut, (-1, 1)))
    return order_based(first, second, _pick(kept, _positions(first)))


def lcsx(first: Ints, second: Ints) -> Ints:
    """Longest common subsequence crossover (Iyer and Saxena, 2004): keeps that subsequence."""
    return order_based(first, second, _longest_common_subsequence(first, second))


def pmx(first: Ints, second: Ints, start: ArrayLike, stop: ArrayLike) -> Ints:
    """Positions start..stop - 1 come from `first`, the others from `second`.

    The repair changes as few entries as it can: outside the segment, a job's surplus
    appearances (its last) make way for the missing jobs, in ascending order.
    """
    place = np.arange(first.shape[1])
    inside = (np.reshape(start, (-1, 1)) <= place) & (place < np.reshape(stop, (-1, 1)))
    child = np.where(inside, first, second)
    genes = np.sort(first, axis=1)
    surplus = _appearances(child, inside) >= _pick(_counts(first), child)
    missing = _appearances(genes, np.False_) >= _pick(_counts(child, first), genes)
    child[surplus] = genes[missing]
    return child


def order_based_crossover(rng: Rng, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """`order_based`, keeping a random number of random jobs."""
    kept = rng.random((len(first), first.max(initial=0) + 1)) < rng.random((len(first), 1))
    return order_based(first, second, kept), order_based(second, first, kept)


def sbox_crossover(rng: Rng, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """`sbox` at a random cut."""
    cut = rng.integers(1, max(2, first.shape[1]), size=len(first))
    return sbox(first, second, cut), sbox(second, first, cut)


def lcsx_crossover(rng: Rng, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """`lcsx`; both children keep the same subsequence. Draws nothing."""
    kept = _longest_common_subsequence(first, second)
    return order_based(first, second, kept), order_based(second, first, kept)


def pmx_crossover(rng: Rng, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """`pmx` on a random segment."""
    start, last = np.sort(rng.integers(first.shape[1], size=(2, len(first))), axis=0)
    return pmx(first, second, start, last + 1), pmx(second, first, start, last + 1)


def _pick(table: np.ndarray, columns: Ints) -> np.ndarray:
    return np.take_along_axis(table, columns, axis=1)


def _positions(permutations: Ints) -> Ints:
    return np.argsort(permutations, axis=1)


def _counts(rows: Ints, like: Ints | None = None) -> Ints:
    """[row, job]: how often the job appears."""
    jobs = int((rows if like is None else like).max(initial=0)) + 1
    slots = rows + jobs * np.arange(len(rows))[:, None]
    return np.bincount(slots.ravel(), minlength=jobs * len(rows)).reshape(len(rows), jobs)


def _appearances(rows: Ints, early: Bools | np.bool_) -> Ints:
    """How many equal entries come before each. Entries marked `early` come first."""
    order = stable_order(2 * rows.astype(np.int64) + ~early)
    place = np.arange(rows.shape[1])
    run_starts = np.where(np.diff(_pick(rows, order), axis=1, prepend=-1) != 0, place, 0)
    appearances = np.empty_like(order)
    np.put_along_axis(appearances, order, place - np.maximum.accumulate(run_starts, axis=1), axis=1)
    return appearances


def _longest_common_subsequence(first: Ints, second: Ints) -> Bools:
    """[row, job]: whether it belongs. Of equally long ones, the one that runs latest in `first`."""
    count, jobs = first.shape
    rows = np.arange(count)
    places = _pick(_positions(second), first)  # the subsequence is an increasing run of these
    lengths = np.empty((count, jobs), dtype=np.int64)
    lowest_ends = np.full((count, jobs), jobs, dtype=np.int32)
    longest = 0
    for position, place in enumerate(places.T):
        shorter = (lowest_ends[:, :longest] < place[:, None]).sum(axis=1)
        lowest_ends[rows, shorter], lengths[:, position] = place, shorter + 1
        longest = max(longest, shorter.max(initial=0) + 1)
    kept = np.zeros((count, jobs), dtype=bool)
    wanted = lengths.max(axis=1)
    for position in reversed(range(jobs)):
        kept[rows, first[:, position]] = belongs = lengths[:, position] == wanted
        wanted = wanted - belongs
    return kept
