"""Cells as exact numbers with their units."""

from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import Array, Bools, Ints
from gpusched.errors import InputError
from gpusched.formats.numbers import parse_times
from gpusched.formats.options import Options
from gpusched.formats.tables.cells import DURATION, NUMBER, duration_of
from gpusched.formats.tables.headings import Heading, unit_named
from gpusched.formats.tables.sheet import Sheet
from gpusched.problems.shifts import MINUTE
from gpusched.problems.times import MOST_DECIMALS

_BLANKS = ("", "-", "--", "\u2013", "\u2014", "x", "n/a", "na")
_MOST_ALIKE = 1000
_SHORTEST_DAY = 7  # hours


class Amounts(NamedTuple):
    """Arrays of the shape of `cells`."""

    numbers: Array  # int or Decimal
    units: Ints  # in seconds; 0 where none is stated
    cells: Sheet
    headings: list[Heading]  # [column]
    is_endless: bool  # whether some number has more decimals than a shop can hold


def amounts_of(
    cells: Sheet,
    headings: list[Heading],
    options: Options,
    units: Ints | int = 0,
    *,
    signed: bool = False,
) -> Amounts:
    """A cell's own unit counts, then that of `units`, then its column's heading's."""
    values, firsts, which = cells.distinct()
    own = np.zeros(len(values), dtype=np.int64)
    plain = list[Any](values)
    for at in np.flatnonzero(cells.kinds.ravel()[firsts] >= DURATION).tolist():
        plain[at], own[at] = duration_of(values[at]) or (str(values[at]), 0)

    def place(index: int) -> str:
        return cells.place(*divmod(int(firsts[index]), cells.width))

    is_pointed = cells.source.has_commas
    numbers = parse_times(
        plain,
        place,
        options.decimal,
        points_are_decimal=is_pointed,
        may_be_endless=True,
        signed=signed,
    )
    is_endless = any(
        isinstance(each, Decimal) and each != round(each, MOST_DECIMALS) for each in numbers
    )
    stated = own[which]
    # Under "mm:ss", what looks like hours and minutes is sixty times less.
    texts = [each.text.lower() for each in headings]
    stated[:, ["mm:ss" in text and "h:" not in text for text in texts]] //= MINUTE
    stated = np.where(stated > 0, stated, np.where(units, units, [each.unit for each in headings]))
    table = np.fromiter(numbers, object, len(numbers))[which]
    return Amounts(table, stated, cells, headings, is_endless)


def units_of(cells: Sheet) -> Ints:
    """Of cells that name units."""
    values, firsts, which = cells.distinct()
    units = np.array(list(map(unit_named, values)))
    if (unknown := (units == 0) & (cells.codes.ravel()[firsts] > 0)).any():
        place = cells.first_place(unknown[which])
        value = values[int(unknown.argmax())]
        raise InputError(f"{place}: {value!r} is no unit of time. Write s, min, h or days.")
    return units[which]


def counts_of(cells: Sheet) -> list[int]:
    """Of cells that hold numbers of machines. An empty one stands for 1."""
    counts = np.where(cells.codes > 0, cells.wholes(), 1)
    if (wrong := (counts < 1) | (counts > _MOST_ALIKE)).any():
        raise InputError(
            f"{cells.first_place(wrong)}: a number of machines must be whole, from 1 to "
            f"{_MOST_ALIKE}"
        )
    return counts.ravel().tolist()


def may_be_hours(label: Heading, cells: Sheet) -> bool:
    """Whether numbers of machines might be working time instead, as a capacity of 8 or 480 is."""
    is_vague = any(word.startswith(("capac", "kapaz", "avail")) for word in label.words)
    return bool(label.unit or (is_vague and cells.wholes().max() >= _SHORTEST_DAY))


def blanks_among(cells: Sheet, *more: str) -> Bools:
    """The cells that are empty, or hold a dash or the like."""
    values, _, which = cells.distinct()
    marks = (*_BLANKS, *more)
    return np.array([isinstance(each, str) and each.lower() in marks for each in values])[which]


def filled(cells: Sheet, where: Bools, value: int = 0) -> Sheet:
    """With this number in those cells."""
    if not where.any():
        return cells
    return replace(
        cells,
        codes=np.where(where, len(cells.values), cells.codes),
        values=[*cells.values, value],
        value_kinds=np.append(cells.value_kinds, NUMBER),
    )
