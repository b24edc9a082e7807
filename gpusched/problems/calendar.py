"""A shop's times as working hours, and the dates that they stand for.

Dates are those on the plant's wall clock: they have no time zone, and no hour is lost in spring.
"""

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise

from gpusched.errors import InputError, unknown

MINUTE = 60
HOUR = 3600
DAY = 86_400
WEEK = 604_800
UNITS = {"seconds": 1, "minutes": MINUTE, "hours": HOUR, "days": DAY, "weeks": WEEK}
ALWAYS = "Mon-Sun 00:00-24:00"
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_PART = re.compile(
    r"[\s,;]*(?:(?P<first>[a-z]{2,9})\.?(?:\s*-\s*(?P<last>[a-z]{2,9})\.?)?"
    r"|(?P<opens>\d\d?(?:[:.][0-5]\d)?)\s*-\s*(?P<closes>\d\d?(?:[:.][0-5]\d)?))[\s,;]*"
)


@dataclass(frozen=True)
class Calendar:
    """Time 0 is `start`, and time passes only in the `shifts`, unless the plant is `closed`."""

    start: datetime
    unit: str
    shifts: str = ALWAYS
    closed: tuple[tuple[datetime, datetime], ...] = ()  # holidays, each from and to

    def __post_init__(self) -> None:
        if self.unit not in UNITS:
            raise unknown("unit", self.unit, UNITS)
        self.length_of(self.unit)

    def length_of(self, unit: str) -> Fraction:
        """In seconds of work. A day is a working day, and a week a working week."""
        if UNITS[unit] != DAY:
            return Fraction(self._worked[-1] if UNITS[unit] == WEEK else UNITS[unit])
        # A night shift belongs to the day on which it begins, so days may start at any opening.
        starts = [0, *(opens % DAY for opens, _ in self._spans)]
        days = min(map(self._day_lengths, starts), key=len)
        if len(days) > 1:
            raise InputError(
                f"with the shifts {self.shifts!r}, working days differ in length, so a time in "
                "days is unclear. Write such times in hours."
            )
        return Fraction(days.pop())

    def time_of(self, date: datetime) -> Fraction:
        """The working time from the start until then, in the unit."""
        return (self._seconds(date) - self._seconds(self.start)) / self.length_of(self.unit)

    def date_of(self, time: float, *, is_end: bool = False) -> datetime:
        """Between two shifts, work ends as the first closes and starts as the second opens."""
        seconds = Fraction(str(time)) * self.length_of(self.unit)
        is_end = is_end and seconds != 0
        bisect = bisect_left if is_end else bisect_right
        worked = self._seconds(self.start) + seconds
        closings, _, lost = self._closures
        passed = bisect(range(len(closings)), worked, key=lambda at: closings[at] - lost[at])
        weeks, rest = divmod(worked + lost[passed], self._worked[-1])
        if is_end and not rest:
            weeks = weeks - 1
            rest = Fraction(self._worked[-1])
        span = bisect(self._worked, rest) - 1
        since_monday = float(self._spans[span][0] + rest - self._worked[span])
        try:
            return self._monday + timedelta(weeks=int(weeks), seconds=since_monday)
        except OverflowError:
            raise InputError(
                f"{time} {self.unit} lead past the year 9999. Is the unit right?"
            ) from None

    def is_at_work(self, date: datetime) -> bool:
        """Whether it lies in a shift, or within a second of one."""
        moment = (date - self._monday).total_seconds()
        second = timedelta(seconds=1)
        if any(first + second < date < last - second for first, last in self.closed):
            return False
        return any(
            (moment - opens + 1) % WEEK <= closes - opens + 2 for opens, closes in self._spans
        )

    @cached_property
    def _monday(self) -> datetime:
        return datetime.fromordinal(self.start.toordinal() - self.start.weekday())

    @cached_property
    def _spans(self) -> list[list[int]]:
        return _week_of(self.shifts)

    @cached_property
    def _worked(self) -> list[int]:
        return [0, *accumulate(closes - opens for opens, closes in self._spans)]

    @cached_property
    def _closures(self) -> tuple[list[Fraction], list[Fraction], list[Fraction]]:
        """In seconds of shifts: where each begins and ends, and how much is lost before each."""
        closings: list[Fraction] = []
        openings: list[Fraction] = []
        for first, last in sorted(tuple(map(self._in_shifts, pair)) for pair in self.closed):
            if openings and first <= openings[-1]:
                openings[-1] = max(openings[-1], last)
            else:
                closings.append(first)
                openings.append(last)
        lengths = map(Fraction.__sub__, openings, closings)
        return closings, openings, list(accumulate(lengths, initial=Fraction(0)))

    def _day_lengths(self, start: int) -> set[int]:
        """Of the working days, if each begins so many seconds after midnight."""
        edges = [self._in_shifts(self._monday + timedelta(day, start)) for day in range(8)]
        return {int(last - first) for first, last in pairwise(edges)} - {0}

    def _seconds(self, date: datetime) -> Fraction:
        seconds = self._in_shifts(date)
        closings, openings, lost = self._closures
        begun = bisect_right(closings, seconds)
        return (max(seconds, openings[begun - 1]) if begun else seconds) - lost[begun]

    def _in_shifts(self, date: datetime) -> Fraction:
        weeks, rest = divmod(
            Fraction((date - self._monday) // timedelta(microseconds=1), 10**6), WEEK
        )
        this_week = (
            max(Fraction(0), min(rest, Fraction(closes)) - opens) for opens, closes in self._spans
        )
        return Fraction(weeks * self._worked[-1] + sum(this_week))


def _week_of(shifts: str) -> list[list[int]]:
    """The seconds since Monday between which there is work, in order and none touching."""
    text = re.sub("[\u2012-\u2015]", "-", shifts.lower())
    at = 0
    days: list[int] = []
    spans = []
    has_hours = False
    while at < len(text) and (part := _PART.match(text, at)):
        if part["first"]:
            first = _day(part["first"], shifts)
            last = _day(part["last"] or part["first"], shifts)
            if has_hours:
                days = []
            days += [(first + ahead) % 7 for ahead in range((last - first) % 7 + 1)]
        else:
            opens, closes = (_clock(part[name]) for name in ("opens", "closes"))
            if not days or max(opens, closes) > DAY:
                break
            if closes <= opens:
                closes += DAY
            spans += [(day * DAY + opens, day * DAY + closes) for day in days]
        at = part.end()
        has_hours = not part["first"]
    if at < len(text) or not has_hours:
        raise InputError(
            f"cannot read the shifts {shifts!r}. Write days and then hours, such as "
            "'Mon-Fri 08:00-12:00 12:30-16:30; Sat 08:00-12:00'."
        )
    merged: list[list[int]] = []
    wrapped = [
        (max(0, opens - past), min(WEEK, closes - past))
        for opens, closes in spans
        for past in (0, WEEK)
    ]
    for opens, closes in sorted(span for span in wrapped if span[0] < span[1]):
        if merged and opens <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], closes)
        else:
            merged.append([opens, closes])
    return merged


def _day(name: str, shifts: str) -> int:
    for number, day in enumerate(_DAYS):
        if day.startswith(name):
            return number
    raise InputError(f"in the shifts {shifts!r}, {name!r} is no day. Write Mon, Tue, ... Sun.")


def _clock(text: str) -> int:
    hours, _, minutes = text.replace(".", ":").partition(":")
    return int(hours) * HOUR + int(minutes or 0) * MINUTE
