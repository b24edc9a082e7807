"""A schedule from a table with a row for each operation."""

import operator
from collections.abc import Iterable
from datetime import datetime
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.dates import date_of, day_order_of
from gpusched.formats.files import about
from gpusched.formats.numbers import parse_times
from gpusched.formats.schedules.marks import state_in
from gpusched.formats.schedules.matching import match
from gpusched.formats.tables.cells import DATE
from gpusched.formats.tables.headings import candidates, heading
from gpusched.formats.tables.sheet import SAMPLE, Sheet
from gpusched.problems import Schedule, Shop
from gpusched.problems.calendar import Calendar
from gpusched.problems.listing import date_text
from gpusched.problems.rules.downtime import work
from gpusched.problems.standing import UNDER_WAY, Standing
from gpusched.problems.times import MOST_DECIMALS, WHOLE_LIMIT, exact

_ROLES = ("job", "start", "machine", "end", "step", "duration")
_DATE_DECIMALS = 4


class Found(NamedTuple):
    schedule: Schedule | None  # None unless each operation has exactly one row
    faults: list[str]
    steps: list[str] | None = None  # [operation]: what a workbook calls it, and its row


def columns_of(sheet: Sheet) -> dict[str, Sheet] | None:
    """By role, the cells under the first header with a job, a start, and a machine or step."""
    for row in range(min(SAMPLE, len(sheet)) if sheet.width <= 1000 else 0):
        headings = list(map(heading, sheet.row(row)))
        found = dict[str, int]()
        stand_ins = {
            "job": candidates(headings, "id"),
            "step": [
                at
                for at, each in enumerate(headings)
                if each.words in (("task",), ("order",), ("stage",))
            ],
        }
        for role in _ROLES:
            own = sorted(candidates(headings, role), key=lambda at: "date" in headings[at].roles)
            if free := [at for at in own + stand_ins.get(role, []) if at not in found.values()]:
                found[role] = free[0]
        for at, each in enumerate(headings):
            if each.words in (("status",), ("state",)):
                found["status"] = at
        if {"job", "start"} <= set(found) and {"machine", "step"} & set(found):
            return {role: sheet.part(slice(row + 1, None), [at]) for role, at in found.items()}
    return None


def required_columns(sheet: Sheet) -> dict[str, Sheet]:
    """The same, if the sheet has such a header."""
    columns = columns_of(sheet)
    if not columns:
        raise InputError(
            "a schedule needs a header with job, machine or step, start, and usually end"
        )
    return columns


def from_columns(shop: Shop, columns: dict[str, Sheet], calendar: Calendar | None) -> Found:
    """An end that is empty follows from its start."""
    breaches: list[str] = []
    states = np.zeros(len(columns["job"]), dtype=np.int64)
    if "status" in columns:
        states[:] = list(map(state_in, columns["status"].column(0)))
    facts = set(columns["job"].rows_at[states >= UNDER_WAY].tolist())

    def times(cells: Sheet, role: str) -> list[Any]:
        if not (cells.kinds == DATE).any():
            return numbers_in(cells)
        if calendar is None:
            raise needs_a_calendar(cells.first_place(cells.kinds == DATE))
        dates = dates_in(cells)
        known = {date: time_at(date, calendar, shop.decimals) for date in set(dates)}
        outside = {date for date in known if not calendar.is_at_work(date)}
        for row, date in enumerate(dates if outside else ()):
            if date in outside and cells.rows_at[row] not in facts:
                breaches.append(
                    f"shifts: {cells.place(row)} has its {role} on {date_text(date)}, outside the "
                    "working hours"
                )
        return [known[date] for date in dates]

    starts = times(columns["start"], "start")
    operations, machines, faults = match(shop, columns, starts)
    if sorted(operations) != list(range(shop.operations)):
        return Found(None, faults)
    if shop.rules.before_the_calendar is not None or max(starts) > shop.in_units(shop.horizon):
        shop = shop.covering(min(shop.in_ticks(max(starts)), WHOLE_LIMIT // 4))
    if "end" in columns and columns["end"].codes.all():
        ends = times(columns["end"], "end")
    elif "duration" in columns:
        ends = _ends(shop, machines, starts, times(columns["duration"], "duration"))
    else:
        ticks = shop.ticks[operations]
        if shop.rules.choices:
            ticks = shop.rules.choices.ticks_on(np.array(machines), np.array(operations))
        ends = _ends(shop, machines, starts, list(map(exact, shop.in_units(ticks).tolist())))
    if "end" in columns and 0 < np.count_nonzero(columns["end"].codes) < len(starts):
        stated = np.flatnonzero(columns["end"].codes)
        for row, end in zip(stated, times(columns["end"].part(stated), "end")):
            ends[row] = end
    decimals = decimals_of(chain(starts, ends), shop.decimals)
    if (
        max(*map(abs, chain(starts, ends)), exact(shop.in_units(shop.horizon))) * 10**decimals
        >= WHOLE_LIMIT
    ):
        raise InputError("the times are too large or too fine to be checked exactly")
    ticks = np.empty((2, shop.operations), dtype=np.int64)
    ticks[:, operations] = [
        [int(time * 10**decimals) for time in column] for column in (starts, ends)
    ]
    chosen = np.array(machines)[np.argsort(operations)] if shop.picks_machines else None
    standing = Standing(states[np.argsort(operations)]) if states.any() else None
    return Found(
        Schedule(shop.with_decimals(decimals), ticks[0], ticks[1], None, chosen, standing),
        faults + breaches,
        _steps_as_shown(columns["step"], operations) if "step" in columns else None,
    )


def _steps_as_shown(steps: Sheet, operations: list[int]) -> list[str] | None:
    if not steps.source.title:
        return None
    return [f"{steps.cell(row, 0)} in {steps.line(row)}" for row in np.argsort(operations).tolist()]


def numbers_in(cells: Sheet) -> list[Any]:
    """One column of times, exactly."""
    values = [each if isinstance(each, str | int) else str(each) for each in cells.column(0)]
    decimal = "point" if cells.source.has_commas or cells.source.word != "line" else None
    found = parse_times(values, lambda row: cells.place(row, 0), decimal, signed=True)
    for row, time in enumerate(found):
        if not -WHOLE_LIMIT < time < WHOLE_LIMIT:
            raise InputError(f"{cells.place(row, 0)}: the time {time} is too large")
    return [time if type(time) is int else exact(round(time, MOST_DECIMALS)) for time in found]


def dates_in(cells: Sheet) -> list[datetime]:
    """One column of dates."""
    values, firsts, which = cells.distinct()
    order = next(filter(None, map(day_order_of, values)), None)
    dates = []
    for value, row in zip(values, firsts.tolist()):
        with about(cells.place(row, 0)):
            dates.append(date_of(value, order)[0])
    return [dates[at] for at in which[:, 0].tolist()]


def time_at(date: datetime, calendar: Calendar, decimals: int) -> Fraction:
    """A cell keeps a date only roughly, so one that is close to a tick is on it."""
    time = calendar.time_of(date)
    is_close = abs(round(time, decimals) - time) * calendar.length_of(calendar.unit) < 0.002
    return round(time, decimals if is_close else max(decimals, _DATE_DECIMALS))


def decimals_of(times: Iterable[Fraction | int], least: int) -> int:
    """The fewest that hold them all."""
    denominators = {time.denominator for time in times}
    return next(d for d in range(least, 20) if not any(10**d % each for each in denominators))


def needs_a_calendar(place: str) -> InputError:
    """For a date in the plan of a shop that has none."""
    return InputError(
        f"{place}: this is a date. Pass --start, and any --shifts and --unit, as when the plan was "
        "made."
    )


def _ends(shop: Shop, machines: list[int], starts: list[Any], lengths: list[Any]) -> list[Any]:
    """A duration is working time, so any downtime comes on top of it."""
    if not shop.rules.downtime:
        return list(map(operator.add, starts, lengths))
    tick = Fraction(1, 10**shop.decimals)
    edges = [[each * tick for each in own] for own in shop.rules.downtime.edges()]
    return [work(edges[at], *span)[1] for at, *span in zip(machines, starts, lengths)]
