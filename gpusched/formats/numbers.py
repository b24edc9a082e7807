"""Numbers as people write them: 2.5 or 2,5, and 1,234.5 or 1.234,5 or 1 234."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TypeAlias

from gpusched.errors import InputError
from gpusched.formats.questions import Question, way
from gpusched.problems.times import MOST_DECIMALS

Number: TypeAlias = int | Decimal
Cell: TypeAlias = str | Number  # a spreadsheet's or frame's numbers arrive as numbers

_NUMBER = re.compile(
    r"(?P<sign>[-+\u2212]?)(?:"
    r"(?P<grouped>[1-9]\d{0,2}(?P<group>[.,' \u00a0\u202f\u2019])\d{3}(?:(?P=group)\d{3}){0,6})"
    r"(?:(?!(?P=group))(?P<mark>[.,])(?P<fraction>\d{1,30}))?"
    r"|(?P<plain>(?:\d{1,30}(?:[.,]\d{0,30})?|[.,]\d{1,30})(?:[eE][-+]?\d{1,2})?))"
)
_MARKS = {"point": ".", "comma": ","}


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_NUMBER.fullmatch(cell))


def is_whole(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 19


def json_cell(value: object) -> Cell:
    """Whatever is no number or text becomes text, which a message can then quote."""
    return value if isinstance(value, Cell) and not isinstance(value, bool) else repr(value)


def parse_times(
    cells: Sequence[Cell],
    place: Callable[[int], str],
    decimal: str | None = None,
    *,
    points_are_decimal: bool = False,
    signed: bool = False,
    may_be_endless: bool = False,
) -> list[Number]:
    """The cells as exact numbers. `place` names an index for a message.

    Whether 1.234 is a decimal is settled by `decimal`, or else by the other cells.
    """
    times: list[Number] = []
    doubtful: list[int] = []
    as_decimal: set[str] = {"."} if points_are_decimal else set()
    as_group: set[str] = set()
    for index, cell in enumerate(cells):
        if not isinstance(cell, str):
            times.append(cell)
        elif cell.isdecimal() and len(cell) < 30:
            times.append(int(cell))
        elif not (found := _NUMBER.fullmatch(cell)):
            if not cell:
                raise InputError(f"{place(index)}: the cell is empty. Write 0 if it takes no time.")
            raise InputError(
                f"{place(index)}: {cell[:40]!r} is not a number. Write a plain time, such as 2.5."
            )
        else:
            sign = -1 if found["sign"] in ("-", "\u2212") else 1
            if plain := found["plain"]:
                as_decimal |= set(plain) & {".", ","}
                times.append(_signed(sign, plain.replace(",", ".")))
                continue
            if (
                found["group"] in ".,"
                and not found["mark"]
                and found["grouped"].count(found["group"]) == 1
            ):
                doubtful.append(index)
            else:
                as_group.add(found["group"])
                as_decimal.add(found["mark"])
            times.append(
                _signed(sign, re.sub(r"\D", "", found["grouped"]) + "." + (found["fraction"] or ""))
            )
    if decimal:
        as_decimal = {_MARKS[decimal]}
        as_group = {".", ","} - as_decimal
    for index in doubtful:
        mark = str(cells[index])[-4]
        if (mark in as_decimal) == (mark in as_group):
            raise Question(
                f"{place(index)}: {cells[index]!r} could be {times[index]} or "
                f"{Decimal(times[index]) / 1000}.",
                *(way(decimal=name) for name in _MARKS),
            )
        if mark in as_decimal:
            times[index] = Decimal(times[index]) / 1000
    if not signed:
        _check(times, place, may_be_endless)
    return times


def _signed(sign: int, digits: str) -> Decimal:
    return Decimal(digits).copy_negate() if sign < 0 else Decimal(digits)


def _check(times: list[Number], place: Callable[[int], str], may_be_endless: bool) -> None:
    for index, time in enumerate(times):
        if time < 0:
            raise InputError(
                f"{place(index)}: the time {time} is negative. Times must be 0 or more."
            )
        if type(time) is int:
            continue
        if time >= 10**19:
            raise InputError(f"{place(index)}: the time {time} is too large. Use a coarser unit.")
        if not may_be_endless and time != round(time, MOST_DECIMALS):
            raise InputError(
                f"{place(index)}: the time {time} has more than {MOST_DECIMALS} decimals. "
                "Round it to the precision that you mean."
            )
