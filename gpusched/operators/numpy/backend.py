"""The plain definitions of the primitives in `OperatorBackend`."""

import numpy as np

from gpusched.arrays import Array, Bools, Floats, Ints, stable_order
from gpusched.operators.host import TIE_SPREAD, HostOperators
from gpusched.operators.move_kinds import REASSIGN
from gpusched.operators.numpy.moves import apply_moves
from gpusched.operators.protocol import check_jobs, check_moves


class NumpyOperators(HostOperators):
    def rank_keys(self, keys: Array) -> Ints:
        descending = -keys if keys.dtype.kind == "f" else ~keys
        return np.argsort(descending, kind="stable").astype(np.int32)

    def write_keys(self, sequences: Ints, like: Floats) -> Floats:
        _check_range(like.shape[1], sequences)
        values = -np.sort(-like, axis=1)
        tied = (values[:, 1:] == values[:, :-1]).any(axis=1)
        if tied.any():  # equal keys would fall back on job numbers
            spread = TIE_SPREAD * (1 + abs(values[tied]).max(axis=1, keepdims=True))
            values[tied] -= spread * np.arange(values.shape[1])
        keys = np.zeros_like(values)
        np.put_along_axis(keys, sequences, values, axis=1)
        return keys

    def apply_moves(self, sequences: Ints, moves: Ints) -> Ints:
        kinds, sources, targets = moves.T
        length = sequences.shape[1]
        highest = np.maximum(sources, targets)
        is_past_the_end = np.where(kinds == REASSIGN, sources >= length // 2, highest >= length)
        is_negative = np.minimum(sources, targets) < 0
        check_moves(int(np.sum(is_past_the_end | is_negative | (kinds < REASSIGN))))
        for each in moves.swapaxes(0, 1):
            sequences = apply_moves(sequences, each)
        return sequences

    def order_based(self, first: Ints, second: Ints, kept: Bools) -> Ints:
        _check_range(kept.shape[1], first, second)
        free = ~_pick(kept, first)
        listed = ~_pick(kept, second)
        check_jobs(np.sum(free.sum(axis=1) != listed.sum(axis=1)))
        child = first.copy()
        child[free] = second[listed]
        return child

    def similar_blocks(self, first: Ints, second: Ints, cuts: Ints) -> Bools:
        _check_range(first.shape[1], first, second)
        same = np.pad(first == second, ((0, 0), (1, 1)))
        in_block = same[:, 1:-1] & (same[:, :-2] | same[:, 2:])
        return _pick(in_block | (np.arange(first.shape[1]) < cuts[:, None]), _positions(first))

    def common_subsequence(self, first: Ints, second: Ints) -> Bools:
        _check_range(first.shape[1], first, second)
        count, jobs = first.shape
        rows = np.arange(count)
        places = _pick(_positions(second), first)  # the subsequence is an increasing run of these
        lengths = np.empty((count, jobs), dtype=np.int64)
        lowest_ends = np.full((count, jobs), jobs, dtype=np.int32)
        longest = 0
        for position, place in enumerate(places.T):
            shorter = (lowest_ends[:, :longest] < place[:, None]).sum(axis=1)
            lowest_ends[rows, shorter] = place
            lengths[:, position] = shorter + 1
            longest = max(longest, shorter.max(initial=0) + 1)
        kept = np.zeros((count, jobs), dtype=bool)
        wanted = lengths.max(axis=1)
        for position in reversed(range(jobs)):
            belongs = lengths[:, position] == wanted
            kept[rows, first[:, position]] = belongs
            wanted = wanted - belongs
        return kept

    def pmx(self, first: Ints, second: Ints, starts: Ints, stops: Ints) -> Ints:
        _check_range(int(first.max(initial=0)) + 1, first, second)
        place = np.arange(first.shape[1])
        inside = (starts[:, None] <= place) & (place < stops[:, None])
        child = np.where(inside, first, second).astype(first.dtype)
        genes = np.sort(first, axis=1)
        surplus = _appearances(child, inside) >= _pick(_counts(first), child)
        missing = _appearances(genes, np.False_) >= _pick(_counts(child, first), genes)
        child[surplus] = genes[missing]
        return child


BACKEND = NumpyOperators()


def _check_range(jobs: int, *populations: Ints) -> None:
    check_jobs(sum(int(np.sum((rows < 0) | (rows >= jobs))) for rows in populations))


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
