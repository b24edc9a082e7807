"""A shop's times as working hours, and the dates that they stand for.

Dates are those on the plant's wall clock: they have no time zone, and no hour is lost in spring.
"""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

from gpusched.errors import InputError, unknown
from gpusched.problems.shifts import DAY, HOUR, MINUTE, WEEK, spans_of
from gpusched.problems.timeline import Timeline, Week

UNITS = {"seconds": 1, "minutes": MINUTE, "hours": HOUR, "days": DAY, "weeks": WEEK}
ALWAYS = "Mon-Sun 00:00-24:00"

Periods = tuple[tuple[datetime, datetime], ...]  # each from and to


class Hours(NamedTuple):
    """When one machine works."""

    shifts: str | None = None  # by default the plant's
    overtime: Periods = ()


@dataclass(frozen=True)
class Calendar:
    """Time 0 is `start`, and time passes only in the `shifts`, unless the plant is `closed`.

    Where `machines` have hours of their own, it also passes whenever one of those works.
    """

    start: datetime
    unit: str
    shifts: str = ALWAYS
    closed: Periods = ()  # holidays
    machines: tuple[Hours, ...] = ()  # one for each, or none at all

    def __post_init__(self) -> None:
        if self.unit not in UNITS:
            raise unknown("unit", self.unit, UNITS)
        self.length_of(self.unit)
        _ = self.timeline

    def length_of(self, unit: str) -> Fraction:
        """In seconds of work. A day is a working day, and a week a working week."""
        week = self._week
        if UNITS[unit] != DAY:
            return Fraction(week.length if UNITS[unit] == WEEK else UNITS[unit])
        # A night shift belongs to the day on which it begins, so days may start at any opening.
        starts = [0, *(opens % DAY for opens, _ in week.spans)]
        days = min(map(self._day_lengths, starts), key=len)
        if len(days) > 1:
            raise InputError(
                f"with the shifts {self.shifts!r}, working days differ in length, so a time in "
                "days is unclear. Write such times in hours."
            )
        return Fraction(days.pop())

    def time_of(self, date: datetime) -> Fraction:
        """The working time from the start until then, in the unit."""
        worked = self.timeline.worked(self.moment_of(date))
        return (worked - self._worked_at_start) / self._unit_length

    def date_of(self, time: float, *, is_end: bool = False) -> datetime:
        """Between two shifts, work ends as the first closes and starts as the second opens."""
        seconds = Fraction(str(time)) * self._unit_length
        is_end = is_end and seconds != 0
        moment = self.timeline.moment(self._worked_at_start + seconds, is_end=is_end)
        try:
            return self.date_at(moment)
        except OverflowError:
            raise InputError(
                f"{time} {self.unit} lead past the year 9999. Is the unit right?"
            ) from None

    def is_at_work(self, date: datetime) -> bool:
        """Whether it lies in working time, or within a second of that."""
        moment = self.moment_of(date)
        return self.timeline.worked(moment - 1) < self.timeline.worked(moment + 1)

    def moment_of(self, date: datetime) -> Fraction:
        """As the timelines count it."""
        return Fraction((date - self._monday) // timedelta(microseconds=1), 10**6)

    def date_at(self, moment: Fraction | int) -> datetime:
        """The inverse of `moment_of`."""
        return self._monday + timedelta(microseconds=round(moment * 10**6))

    @cached_property
    def timeline(self) -> Timeline:
        """When time passes."""
        shifts = {self.shifts, *(each.shifts for each in self.machines if each.shifts)}
        overtime = tuple(chain.from_iterable(each.overtime for each in self.machines))
        week = Week(chain.from_iterable(map(spans_of, shifts)))
        return Timeline(week, self._moments(self.closed), self._moments(overtime))

    def timeline_of(self, hours: Hours) -> Timeline:
        """When a machine with these hours works."""
        week = Week(spans_of(hours.shifts)) if hours.shifts else self._week
        return Timeline(week, self._moments(self.closed), self._moments(hours.overtime))

    @property
    def grain(self) -> Fraction:
        """In the unit: any machine begins and stops work at a multiple of this from the start."""
        start = round(self.moment_of(self.start))
        weeks = [self._week, *(self.timeline_of(each).week for each in set(self.machines))]
        weekly = (edge for week in weeks for span in week.spans for edge in span)
        edges = chain(weekly, self.timeline.edges)
        return math.gcd(WEEK, *(edge - start for edge in edges)) / self._unit_length

    @cached_property
    def _monday(self) -> datetime:
        return datetime.fromordinal(self.start.toordinal() - self.start.weekday())

    @cached_property
    def _week(self) -> Week:
        return Week(spans_of(self.shifts))

    @cached_property
    def _unit_length(self) -> Fraction:
        return self.length_of(self.unit)

    @cached_property
    def _worked_at_start(self) -> Fraction:
        return self.timeline.worked(self.moment_of(self.start))

    def _moments(self, periods: Periods) -> list[list[int]]:
        return [[round(self.moment_of(date)) for date in period] for period in periods]

    def _day_lengths(self, start: int) -> set[int]:
        """Of the working days, if each begins so many seconds after midnight."""
        edges = [self._week.worked(day * DAY + start) for day in range(8)]
        return {int(last - first) for first, last in pairwise(edges)} - {0}
