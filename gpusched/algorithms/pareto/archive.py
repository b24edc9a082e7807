"""The solutions that no other has beaten in all objectives."""

import numpy as np

from gpusched.arrays import Array, Bools, Floats, Ints, to_host
from gpusched.runtime.clock import compiling

MOST_POINTS = 5000
_KEPT_WHEN_FULL = 0.8
_COMPARISONS_AT_ONCE = 2**15


class Archive:
    """In the order of the first objective. Of solutions with the same costs, it keeps the first."""

    def __init__(self, objectives: int, length: int) -> None:
        self.rows: Ints = np.empty((0, length), dtype=np.int32)
        self.costs: Array = np.empty((0, objectives), dtype=np.int64)
        self.is_explored: Bools = np.empty(0, dtype=bool)  # whether its neighbours were tried
        self.is_thinned = False  # whether points were dropped to stay within MOST_POINTS

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def ranges(self) -> Floats:
        """Of each objective. One that has none yet gets a hundredth of its size."""
        ranges = np.ptp(self.costs, axis=0)
        return np.where(ranges, ranges, np.where(self.costs[0], abs(self.costs[0]) / 100, 1.0))

    def add(self, rows: Ints, costs: Array) -> None:
        """Take in those rows that nothing beats. `costs` is [row, objective]."""
        new = self._unbeaten(costs)
        if not len(new):
            return
        costs = np.concatenate([self.costs, costs[new]])
        kept = _front_of(costs)
        if len(kept) > MOST_POINTS:
            kept = kept[_least_crowded(costs[kept])]
            self.is_thinned = True
        rows = np.concatenate([self.rows, to_host(rows[new])], dtype=np.int32)
        is_explored = np.append(self.is_explored, np.zeros(len(new), dtype=bool))
        # One statement, so that Ctrl-C cannot come between them.
        vars(self).update(rows=rows[kept], costs=costs[kept], is_explored=is_explored[kept])

    def _unbeaten(self, costs: Array) -> Ints:
        """The rows for which no member is as good in all objectives."""
        if len(self) and costs.shape[1] == 2:
            before = self.costs[:, 0].searchsorted(costs[:, 0], side="right") - 1
            return np.flatnonzero((before < 0) | (costs[:, 1] < self.costs[before, 1]))
        left = np.arange(len(costs))
        # Members from all over the front beat most rows, so later strides have few left to test.
        strides = -(-len(self) * len(costs) // _COMPARISONS_AT_ONCE)
        for stride in range(strides):
            members = self.costs[stride::strides]
            is_beaten = np.ones((len(left), len(members)), dtype=bool)
            for of_rows, of_members in zip(costs[left].T, members.T):
                is_beaten &= of_members <= of_rows[:, None]
            left = left[~is_beaten.any(axis=1)]
            if len(left) <= strides - stride:  # from here on, `_front_of` is quicker
                break
        return left


def _front_of(costs: Array) -> Ints:
    """The rows that nothing beats, in order. Ranks stand for the costs, as floats would round."""
    order = np.lexsort(costs.T[::-1])
    if costs.shape[1] == 2:
        seconds = costs[order, 1]
        return order[np.append(True, seconds[1:] < np.minimum.accumulate(seconds)[:-1])]
    with compiling():  # which keeps it off the clock
        import moocore

    ranks = np.column_stack([np.unique(each, return_inverse=True)[1] for each in costs.T])
    return order[moocore.is_nondominated(ranks)[order]]


def _least_crowded(costs: Array) -> Ints:
    """Those with the largest crowding distance (Deb et al., 2002), which include the extremes."""
    distances = np.zeros(len(costs))
    for column in costs.T:
        order = column.argsort(kind="stable")
        ascending = column[order].astype(float)
        gaps = (ascending[2:] - ascending[:-2]) / (np.ptp(ascending) or 1)
        distances[order] += np.pad(gaps, 1, constant_values=np.inf)
    return np.sort(np.argsort(-distances, kind="stable")[: int(_KEPT_WHEN_FULL * MOST_POINTS)])
