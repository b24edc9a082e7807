"""Between the time on the clock and the time that has been worked.

A *moment* is a number of seconds since some Monday's midnight.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np

from gpusched.arrays import Bools, Ints
from gpusched.problems.shifts import WEEK

Spans = Iterable[Sequence[int]]  # each from one moment to another

_USUAL, _CLOSED, _OPEN = range(3)


class Week:
    """Working hours that come again every week."""

    def __init__(self, spans: Spans) -> None:
        self.spans: list[list[int]] = []  # in order, and none touching
        for opens, closes in sorted(map(tuple, spans)):
            if self.spans and opens <= self.spans[-1][1]:
                self.spans[-1][1] = max(self.spans[-1][1], closes)
            else:
                self.spans.append([opens, closes])
        self._openings = [opens for opens, _ in self.spans]
        self._worked = [0, *accumulate(closes - opens for opens, closes in self.spans)]
        self.length = self._worked[-1]

    def worked(self, moment: Fraction | int) -> Fraction:
        """The seconds of work until then."""
        weeks, rest = divmod(Fraction(moment), WEEK)
        span = bisect_right(self._openings, rest) - 1
        if span < 0:
            return Fraction(weeks * self.length)
        opens, closes = self.spans[span]
        return weeks * self.length + self._worked[span] + min(rest, Fraction(closes)) - opens

    def moment(self, worked: Fraction, *, is_end: bool) -> Fraction:
        """When so much has been worked: as a shift closes, or else as the next one opens."""
        weeks, rest = divmod(worked, self.length)
        if is_end and not rest:
            weeks -= 1
            rest = Fraction(self.length)
        span = (bisect_left if is_end else bisect_right)(self._worked, rest) - 1
        return weeks * WEEK + self.spans[span][0] + rest - self._worked[span]


class Timeline:
    """A week with exceptions. Where a holiday and overtime overlap, there is work."""

    def __init__(self, week: Week, holidays: Spans = (), overtime: Spans = ()) -> None:
        self.week = week
        closed = np.array(list(holidays), dtype=np.int64).reshape(-1, 2)
        opened = np.array(list(overtime), dtype=np.int64).reshape(-1, 2)
        edges = np.union1d(closed, opened)
        kinds = np.where(are_within(closed, edges), _CLOSED, _USUAL)
        self.edges: list[int] = edges.tolist()  # of the exceptions
        self._kinds: list[int] = np.where(are_within(opened, edges), _OPEN, kinds).tolist()
        self._worked = [week.worked(first) for first in self.edges[:1]]
        for at, (_, last) in enumerate(pairwise(self.edges)):
            self._worked.append(self._worked[-1] + self._since_edge(at, Fraction(last)))

    def worked(self, moment: Fraction) -> Fraction:
        """The seconds of work until then."""
        at = bisect_right(self.edges, moment) - 1
        if at < 0:
            return self.week.worked(moment)
        return self._worked[at] + self._since_edge(at, moment)

    def moment(self, worked: Fraction, *, is_end: bool) -> Fraction:
        """See `Week.moment`."""
        at = (bisect_left if is_end else bisect_right)(self._worked, worked) - 1
        if at < 0:
            return self.week.moment(worked, is_end=is_end)
        since = worked - self._worked[at]
        if self._kinds[at] == _OPEN:
            return self.edges[at] + since
        return self.week.moment(self.week.worked(self.edges[at]) + since, is_end=is_end)

    def pauses(self, first: int, last: int) -> Ints:
        """[pause, 2]: the moments between these two in which there is no work."""
        mondays = WEEK * np.arange(first // WEEK, last // WEEK + 1)
        shifts = (mondays[:, None, None] + self.week.spans).reshape(-1, 2)
        edges = np.union1d(shifts, [first, *self.edges])
        edges = edges[(edges >= first) & (edges < last)]
        kinds = np.array([_USUAL, *self._kinds])[np.searchsorted(self.edges, edges, side="right")]
        is_open = np.where(kinds == _USUAL, are_within(shifts, edges), kinds == _OPEN)
        changes = np.flatnonzero(np.diff(is_open, prepend=True, append=True))
        return np.append(edges, last)[changes].reshape(-1, 2)

    def _since_edge(self, at: int, moment: Fraction) -> Fraction:
        if self._kinds[at] == _USUAL:
            return self.week.worked(moment) - self.week.worked(self.edges[at])
        return moment - self.edges[at] if self._kinds[at] == _OPEN else Fraction(0)


def are_within(spans: Ints, moments: Ints) -> Bools:
    """Whether each lies in some span. A span holds its start and not its end."""
    begun = np.searchsorted(np.sort(spans[:, 0]), moments, side="right")
    return begun > np.searchsorted(np.sort(spans[:, 1]), moments, side="right")
