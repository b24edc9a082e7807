"""All times and dates of a shop in one unit."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from gpusched.arrays import Array
from gpusched.errors import InputError
from gpusched.formats.dates import calendar_of, date_of, day_order_of
from gpusched.formats.files import about
from gpusched.formats.options import Options
from gpusched.formats.questions import UNIT_WAYS, Question, way
from gpusched.formats.tables.amounts import Amounts, amounts_of
from gpusched.formats.tables.cells import DATE, DURATION, EMPTY, NUMBER
from gpusched.formats.tables.ledger import Field
from gpusched.problems.calendar import UNITS
from gpusched.problems.times import MOST_DECIMALS

UNIT_NAMES = {seconds: name for name, seconds in UNITS.items()}
_ROUNDED_TO = 4  # decimals, for what has no exact form
_NOISE = Decimal("1e-14")  # what a division leaves behind
_SHORT = 11  # digits after the first
_DAY_ZERO = datetime(1899, 12, 30)  # of a spreadsheet's dates


class Ruler:
    """Its unit is the finest that the processing times have, unless a finer one is given."""

    def __init__(self, times: Amounts, options: Options, finer: str | None = None) -> None:
        self._options = options
        self._day_order = options.dates
        stated = set(np.unique(times.units).tolist()) - {0} if times.units.any() else set()
        self._usual = max(stated) if len(stated) == 1 else 0  # that of plain numbers
        if options.unit:
            self._usual = UNITS[options.unit]
        units = (stated | {self._usual, UNITS.get(finer or "", 0)}) - {0}
        self.unit = UNIT_NAMES.get(min(units, default=0))
        self.is_mixed = len(units) > 1
        self.calendar = calendar_of(options, self.unit)
        self.rounded_to: int | None = None  # decimals, once a number had no exact form

    def finer_units(self) -> list[str]:
        """Those that might hold exactly what this one cannot."""
        own = UNITS.get(self.unit or "", 0)
        return [name for name in ("hours", "minutes", "seconds") if UNITS[name] < own]

    def measured(self, amounts: Amounts, *, on_the_clock: bool = False) -> Array:
        """In this unit. The numbers may be endless, so they must go through `rounded`.

        A day is a working day, but `on_the_clock` it has 24 hours.
        """
        numbers = amounts.numbers
        units = np.where(amounts.units > 0, amounts.units, self._usual)
        if self.unit is None:
            if units.any():
                place = amounts.cells.first_place(units > 0)
                raise Question(f"{place}: this has a unit, but the times have none.", *UNIT_WAYS)
            return numbers
        if (units == UNITS[self.unit]).all() and not on_the_clock:
            return numbers
        if (is_bare := (units == 0) & (numbers != 0)).any():
            place = amounts.cells.first_place(is_bare)
            raise Question(f"{place}: this has no unit, and the others differ.", *UNIT_WAYS)
        numbers = numbers.copy()
        for unit in set(np.unique(units).tolist()) - {0}:
            length = Fraction(unit) if on_the_clock else self._length(UNIT_NAMES[unit])
            factor = length / self._length(self.unit)
            numbers[units == unit] *= _decimal(factor)
        return numbers

    def rounded(self, numbers: Array, *, counts: bool = True) -> Array:
        """As a shop can hold them. If some are endless, all get few decimals.

        That is recorded in `rounded_to`, if it `counts`.
        """
        odd = {each for each in numbers.flat if isinstance(each, Decimal)}
        if not odd:
            return numbers
        decimals = MOST_DECIMALS
        if any(map(_is_endless, odd)):
            smallest = min(abs(each) for each in odd if each)
            decimals = min(decimals, _ROUNDED_TO - min(0, smallest.adjusted() + 1))
            self.rounded_to = decimals if counts else self.rounded_to
        known = {each: round(each, decimals) for each in odd}
        found = np.fromiter((known.get(each, each) for each in numbers.flat), object, numbers.size)
        return found.reshape(numbers.shape)

    def weigh_the_calendar(self) -> None:
        """If its shifts begin at endless decimals of this unit, that counts as rounding."""
        if self.calendar:
            self.rounded(np.array([_decimal(self.calendar.grain)], dtype=object))

    def dates(self, field: Field) -> list[date | None]:
        """For each row of one column: a `datetime`, a `date` for a whole day, or else None."""
        found: list[date | None] = [None] * len(field.cells)
        rows = np.flatnonzero(field.cells.kinds[:, 0] == DATE)
        cells = field.cells.part(rows)
        values, firsts, which = cells.distinct()
        self._day_order = self._day_order or next(filter(None, map(day_order_of, values)), None)
        dates = []
        for value, row in zip(values, firsts.tolist()):
            with about(cells.place(row, 0)):
                moment, is_a_day = date_of(value, self._day_order)
            dates.append(moment.date() if is_a_day else moment)
        if dates and self.calendar is None:
            raise Question(
                f"{cells.place(0, 0)}: this is a date, so the plan needs a start.",
                way("or any other date", start=f"{min(map(start_of, dates)):%Y-%m-%d} 08:00"),
            )
        for row, at in zip(rows.tolist(), which[:, 0].tolist()):
            found[row] = dates[at]
        return found

    def moments(self, field: Field, dates: Iterable[datetime | None]) -> Array:
        """One column as times from the start, or None. `dates` stand for its cells with dates."""
        cells = field.cells
        found: Any = np.full(len(cells), None)
        is_plain = np.isin(cells.kinds[:, 0], (EMPTY, DATE), invert=True)
        if is_plain.any():
            plain = amounts_of(cells.part(is_plain), field.headings, self._options, signed=True)
            self._refuse_broken_dates(plain)
            found[is_plain] = self.measured(plain)[:, 0]
        known: dict[datetime, Decimal] = {}
        for row, moment in enumerate(dates):
            if moment and self.calendar:
                if moment not in known:
                    known[moment] = _decimal(self.calendar.time_of(moment))
                found[row] = known[moment]
        return found

    def _refuse_broken_dates(self, plain: Amounts) -> None:
        """A spreadsheet shows a date as its days since 1899 where the format is lost."""
        cells = plain.cells
        if not self.calendar:
            return
        is_clock = cells.kinds == DURATION
        if is_clock.any() and ":" in str(cells.cell(int(is_clock.argmax()), 0)):
            raise InputError(
                f"{cells.first_place(is_clock)}: this is an hour with no day. Write a date such "
                "as 2027-01-04 08:00."
            )
        days = plain.numbers.astype(float) - (self.calendar.start - _DAY_ZERO).days
        if (abs(days) < 400).all() and (cells.kinds == NUMBER).all() and not plain.units.any():
            raise InputError(
                f"{cells.place(0, 0)}: {cells.cell(0, 0)} looks like a date that has lost its "
                "format. Format it as a date or, if it is a time, put its unit in the heading."
            )

    def _length(self, unit: str) -> Fraction:
        return self.calendar.length_of(unit) if self.calendar else Fraction(UNITS[unit])


def start_of(day: date) -> datetime:
    """When a day begins. A moment is its own start."""
    return day if isinstance(day, datetime) else datetime.fromordinal(day.toordinal())


def end_of(day: date) -> datetime:
    """When a day ends. A moment is its own end."""
    if isinstance(day, datetime) or day == date.max:
        return start_of(day)
    return start_of(day) + timedelta(days=1)


def _is_endless(number: Decimal) -> bool:
    """Noise after a short number, as in 0.30000000000000004, does not count."""
    if number == round(number, MOST_DECIMALS):
        return False
    short = round(number, min(MOST_DECIMALS, _SHORT - number.adjusted()))
    return abs(number - short) > _NOISE * max(Decimal(1), abs(number))


def _decimal(value: Fraction) -> Any:
    """A whole number stays one."""
    return (
        value.numerator if value.denominator == 1 else Decimal(value.numerator) / value.denominator
    )
