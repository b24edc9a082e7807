"""Cells as exact numbers with their units, and all of those in one unit."""

from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import InputError, log
from gpusched.formats.dates import calendar_of, date_of, day_order_of
from gpusched.formats.files import about
from gpusched.formats.numbers import parse_times
from gpusched.formats.options import Options
from gpusched.formats.tables.cells import DATE, DURATION, NUMBER, duration_of
from gpusched.formats.tables.headings import Heading, unit_named
from gpusched.formats.tables.sheet import Sheet
from gpusched.problems.calendar import MINUTE, UNITS
from gpusched.problems.times import MOST_DECIMALS

_ROUNDED_TO = 4  # decimals, for what has no exact form
UNIT_NAMES = {seconds: name for name, seconds in UNITS.items()}


class Amounts(NamedTuple):
    """Arrays of the shape of `cells`."""

    numbers: Any  # int or Decimal
    units: Ints  # in seconds; 0 where none is stated
    cells: Sheet
    headings: list[Heading]  # [column]


def amounts_of(cells: Sheet, headings: list[Heading], options: Options, units: Any = 0) -> Amounts:
    """A cell's own unit counts, then that of `units`, then its column's heading's."""
    values, firsts, which = cells.distinct()
    own = np.zeros(len(values), dtype=np.int64)
    plain = list[Any](values)
    for at in np.flatnonzero(cells.kinds.ravel()[firsts] >= DURATION).tolist():
        plain[at], own[at] = duration_of(values[at]) or (str(values[at]), 0)

    def place(index: int) -> str:
        return cells.place(*divmod(int(firsts[index]), cells.width))

    is_pointed = cells.source.has_commas
    numbers: list[Any] = parse_times(
        plain, place, options.decimal, points_are_decimal=is_pointed, may_be_endless=True
    )
    if any(type(each) is not int and each != round(each, MOST_DECIMALS) for each in numbers):
        decimals = min(
            MOST_DECIMALS, _ROUNDED_TO - min(0, Decimal(min(filter(None, numbers))).adjusted() + 1)
        )
        log.warning("Some numbers have endless decimals, and are rounded to %d decimals.", decimals)
        numbers = [
            each if each == round(each, MOST_DECIMALS) else round(each, decimals)
            for each in numbers
        ]
    stated = own[which]
    # Under "mm:ss", what looks like hours and minutes is sixty times less.
    stated[
        :, ["mm:ss" in each.text.lower() and "h:" not in each.text.lower() for each in headings]
    ] //= MINUTE
    stated = np.where(stated > 0, stated, np.where(units, units, [each.unit for each in headings]))
    return Amounts(np.fromiter(numbers, object, len(numbers))[which], stated, cells, headings)


def units_of(cells: Sheet) -> Ints:
    """Of cells that name units."""
    values, firsts, which = cells.distinct()
    units = np.array(list(map(unit_named, values)))
    if (unknown := (units == 0) & (cells.codes.ravel()[firsts] > 0)).any():
        place = cells.first_place(unknown[which])
        value = values[int(unknown.argmax())]
        raise InputError(f"{place}: {value!r} is no unit of time. Write s, min, h or days.")
    return units[which]


class Ruler:
    """Measures everything in the finest unit of the processing times, and dates in working time."""

    def __init__(self, times: Amounts, options: Options) -> None:
        self._options = options
        self._day_order = options.dates
        stated = set(np.unique(times.units).tolist()) - {0}
        self._usual = max(stated) if len(stated) == 1 else 0
        if options.unit:
            self._usual = UNITS[options.unit]
        finest = min(stated | {self._usual} - {0}, default=0)
        self.unit = UNIT_NAMES.get(finest)
        self.calendar = calendar_of(options, self.unit)
        self.is_mixed = len(stated | {self._usual} - {0}) > 1

    def measured(self, amounts: Amounts) -> Any:
        numbers = amounts.numbers
        units = np.where(amounts.units > 0, amounts.units, self._usual)
        if self.unit is None and not units.any():
            return numbers
        if self.unit is None or (is_bare := (units == 0) & (numbers != 0)).any():
            place = amounts.cells.first_place(units > 0 if self.unit is None else is_bare)
            has = (
                "has a unit, but the times have none"
                if self.unit is None
                else "has no unit, and the others differ"
            )
            raise InputError(
                f"{place}: this {has}. Say which unit plain numbers are in, such as --unit minutes."
            )
        numbers = numbers.copy()
        for unit in set(np.unique(units).tolist()) - {0, UNITS[self.unit]}:
            factor = self._length(UNIT_NAMES[unit]) / self._length(self.unit)
            numbers[units == unit] = [
                _decimal(Fraction(each) * factor) for each in numbers[units == unit]
            ]
        return numbers

    def moments(self, cells: Sheet, label: Heading, *, is_end: bool) -> list[Any]:
        """A column of dates, or of times from the start. None stands for an empty cell.

        A date with no hour means the start of that day, or with `is_end` its end.
        """
        found: Any = np.full(len(cells), None)
        is_date = cells.kinds[:, 0] == DATE
        plain = ~is_date & (cells.codes[:, 0] > 0)
        if (
            self.calendar
            and (is_clock := cells.kinds == DURATION).any()
            and ":" in str(cells.cell(is_clock.argmax(), 0))
        ):
            raise InputError(
                f"{cells.first_place(is_clock)}: this is an hour with no day. Write a date such "
                "as 2027-01-04 08:00."
            )
        if plain.any():
            self._refuse_day_numbers(cells.part(plain), label)
            found[plain] = self.measured(amounts_of(cells.part(plain), [label], self._options))[
                :, 0
            ]
        if not is_date.any():
            return found.tolist()
        if self.calendar is None:
            raise InputError(
                f"{cells.first_place(is_date[:, None])}: this is a date, so the plan needs a "
                "start. "
                f"Pass --start '{self._first_day(cells.part(is_date))} 08:00'"
                f"{' --unit minutes' if self.unit is None else ''}, and --shifts if work has hours."
            )
        values, firsts, which = (dates := cells.part(is_date)).distinct()
        self._day_order = self._day_order or next(filter(None, map(day_order_of, values)), None)
        times = []
        for value, row in zip(values, firsts.tolist()):
            with about(dates.place(row, 0)):
                date, is_a_day = date_of(value, self._day_order)
            ends_the_day = timedelta(days=is_a_day and is_end and date.year < 9999)
            times.append(_decimal(max(Fraction(0), self.calendar.time_of(date + ends_the_day))))
        found[is_date] = np.fromiter(times, object)[which[:, 0]]
        return found.tolist()

    def _refuse_day_numbers(self, cells: Sheet, label: Heading) -> None:
        """Excel stores a date as its days since 1899, and shows that where the format is lost."""
        if self.calendar and not label.unit:
            days = cells.wholes() - (self.calendar.start - datetime(1899, 12, 30)).days
            if (abs(days) < 400).all():
                raise InputError(
                    f"{cells.place(0, 0)}: {cells.cell(0, 0)} looks like a date that has lost its "
                    "format. Format it as a date or, if it is a time, put its unit in the heading."
                )

    def _first_day(self, dates: Sheet) -> str:
        try:
            return f"{min(date_of(each, None)[0] for each in dates.distinct()[0]):%Y-%m-%d}"
        except InputError:
            return "2027-01-04"

    def _length(self, unit: str) -> Fraction:
        return self.calendar.length_of(unit) if self.calendar else Fraction(UNITS[unit])


def _decimal(value: Fraction) -> Any:
    if value.denominator == 1:
        return value.numerator
    exact = Decimal(value.numerator) / value.denominator
    return exact if 10**MOST_DECIMALS % value.denominator == 0 else round(exact, _ROUNDED_TO)


def counts_of(cells: Sheet) -> list[int]:
    counts = np.where(cells.codes > 0, cells.wholes(), 1)
    if (wrong := (counts < 1) | (counts > 1000)).any():
        raise InputError(
            f"{cells.first_place(wrong)}: a number of machines must be whole, from 1 to 1000"
        )
    return counts.ravel().tolist()


def zeroed(cells: Sheet, where: np.ndarray) -> Sheet:
    if not where.any():
        return cells
    kinds = np.append(cells.value_kinds, NUMBER)
    return replace(
        cells,
        codes=np.where(where, len(cells.values), cells.codes),
        values=[*cells.values, 0],
        value_kinds=kinds,
    )
