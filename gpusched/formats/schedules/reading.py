"""Schedules in files, ours or anyone's: JSON, CSV or a workbook with a row for each operation."""

from __future__ import annotations

import copy
import math
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import InputError
from gpusched.formats.dates import date_of
from gpusched.formats.files import about
from gpusched.formats.schedules.plan import calendar_in
from gpusched.formats.schedules.rows import Found, from_columns, needs_a_calendar, time_at
from gpusched.formats.schedules.stored import Stored, read_stored
from gpusched.formats.tables.sheet import Sheet
from gpusched.problems import Schedule, Shop, violations
from gpusched.problems.calendar import Calendar
from gpusched.problems.own_objective import is_same_cost
from gpusched.problems.shop import require_shop
from gpusched.problems.standing import Standing
from gpusched.problems.times import WHOLE_LIMIT, exact
from gpusched.search import Result

_STALE_END = ". If you moved its start, empty its end, which then follows from that."


def read_schedule(shop: Shop, path: str | os.PathLike[str]) -> Schedule:
    """Read a schedule from a file. It must be complete, but need not be feasible.

    Args:
        shop: The shop that it is for.
        path: A .json, .csv or .xlsx file, from gpusched or from another program.

    Returns:
        The schedule.

    Raises:
        InputError: If the file cannot be read, or an operation is missing, repeated or unknown.

    Examples:
        >>> shop = gs.load("ta001")
        >>> gs.save(gs.solve(shop, "neh"), "plan.csv")
        >>> gs.read_schedule(shop, "plan.csv")
        <Schedule of 100 operations, makespan 1286>
    """
    with about(path):
        schedule, faults, _ = _read(shop, Path(path))
        if schedule is None:
            raise InputError(f"this is not a schedule of this shop: {faults[0]}")
    return schedule


def verify(shop: Shop, schedule: Schedule | Result | str | os.PathLike[str]) -> list[str]:
    """Check a schedule against every rule of a shop.

    Args:
        shop: The shop.
        schedule: A schedule, a result or a file.

    Returns:
        A sentence for each violation. The list is empty if the schedule is feasible.

    Raises:
        InputError: If the file cannot be read as a schedule.

    Examples:
        >>> shop = gs.load("ta001")
        >>> gs.verify(shop, gs.solve(shop, "neh"))
        []
    """
    schedule = schedule.schedule if isinstance(schedule, Result) else schedule
    require_shop(shop)
    if not isinstance(schedule, Schedule | str | os.PathLike):
        raise InputError(
            f"expected a schedule, a result or a file, not {type(schedule).__name__}; "
            "Schedule.from_sequence(shop, sequence) makes a schedule of a sequence"
        )
    if isinstance(schedule, Schedule):
        own = schedule.shop
        finer = shop.with_decimals(max(shop.decimals, own.decimals))
        if own.checksum == finer.covering(own.covered).checksum:
            return violations(schedule)
        return ["this is a schedule of another shop"]
    with about(schedule):
        found, faults, steps = _read(shop, Path(schedule))
    if found is None:
        return faults
    if steps is None:
        return violations(found) + faults
    as_shown = copy.copy(found.shop)
    as_shown.steps_as_shown = steps
    broken = violations(replace(found, shop=as_shown))
    return [each + _STALE_END if each.startswith("duration:") else each for each in broken] + faults


def _read(shop: Shop, path: Path) -> Found:
    stored = read_stored(path)
    if stored.document is not None:
        return _from_json(shop, stored.columns, stored.document)
    if stored.facts is not None:
        return _from_workbook(shop, stored, stored.facts)
    found = from_columns(shop, stored.columns, shop.calendar)
    if found.schedule and shop.calendar and shop.calendar.closed and violations(found.schedule):
        migrated = _without_holidays(found.schedule, shop.calendar)
        return found if violations(migrated) else found._replace(schedule=migrated)
    return found


def _without_holidays(schedule: Schedule, calendar: Calendar) -> Schedule:
    """From times that count holidays as working time, as those of release 0.2.0 do."""
    shop = schedule.shop
    always_open = replace(calendar, closed=())

    def migrated(ticks: Ints) -> Ints:
        dates = map(always_open.date_of, shop.in_units(ticks).tolist())
        return np.array([round(calendar.time_of(date) * 10**shop.decimals) for date in dates])

    starts = migrated(schedule.start_ticks)
    return replace(schedule, start_ticks=starts, end_ticks=migrated(schedule.end_ticks))


def _from_workbook(shop: Shop, stored: Stored, facts: dict[Any, Any]) -> Found:
    calendar = shop.calendar or calendar_in(facts)
    found = from_columns(shop, stored.columns, calendar)
    is_ours = "Format version" in facts and "end" in stored.columns
    if is_ours and not stored.knows_its_edits and _has_only_new_starts(found.schedule):
        without_ends = {role: own for role, own in stored.columns.items() if role != "end"}
        found = from_columns(shop, without_ends, calendar)
    return found._replace(schedule=_as_of(found.schedule, facts.get("Now"), calendar))


def _has_only_new_starts(schedule: Schedule | None) -> bool:
    """For a plan of an earlier format. Its ends are untouched if their order gives them again."""
    if schedule is None:
        return False
    by_ends = replace(schedule, start_ticks=schedule.end_ticks - 1)
    planned = Schedule.from_sequence(schedule.shop, by_ends.sequence())
    has_its_ends = np.array_equal(planned.end_ticks, schedule.end_ticks)
    return has_its_ends and not np.array_equal(planned.start_ticks, schedule.start_ticks)


def _as_of(schedule: Schedule | None, now: Any, calendar: Calendar | None) -> Schedule | None:
    """With the time from which it was planned again, if the file has one."""
    if schedule is None or now in (None, ""):
        return schedule
    shop = schedule.shop
    date = None
    if not _is_number(now):
        with about("'Now'"):
            date, _ = date_of(now, None)
        if calendar is None:
            raise needs_a_calendar("'Now'")
        now = time_at(date, calendar, shop.decimals)
    states = schedule.standing.states if schedule.standing else np.zeros(len(schedule), np.int64)
    tick = min(math.ceil(exact(now) * 10**shop.decimals), WHOLE_LIMIT)
    return replace(schedule, standing=Standing(states, tick, date))


def _from_json(shop: Shop, columns: dict[str, Sheet], document: dict[str, Any]) -> Found:
    if columns:
        schedule, faults, _ = from_columns(shop, columns, shop.calendar)
        schedule = _as_of(schedule, document.get("now"), shop.calendar)
        stored = document.get("calendar")
        counts_holidays = isinstance(stored, dict) and "closed" not in stored
        if schedule and counts_holidays and shop.calendar and shop.calendar.closed:
            return Found(_without_holidays(schedule, shop.calendar), faults)
    else:
        schedule = Schedule.from_sequence(shop, document["sequence"])
        faults = []
    if schedule:
        with suppress(InputError):
            schedule = replace(schedule, solution=shop.solution(document.get("sequence") or ()))
        faults += _misstatements(schedule, document)
    return Found(schedule, faults)


def _misstatements(schedule: Schedule, document: dict[str, Any]) -> Iterator[str]:
    """A stated cost is checked if it is that of this shop's objective. Nothing is imported."""
    shop = schedule.shop
    makespan = document.get("makespan")
    if _is_number(makespan) and not _is_exactly(makespan, schedule.makespan):
        yield f"makespan: the file states {makespan}, but its schedule ends at {schedule.makespan}"
    cost = document.get("cost")
    if _is_number(cost) and document.get("objective") == shop.objective_name != "makespan":
        is_same = is_same_cost if shop.own_objective else _is_exactly
        if not is_same(cost, schedule.cost):
            yield f"cost: the file states {cost}, but its schedule costs {schedule.cost}"


def _is_number(stated: object) -> TypeGuard[float]:
    return type(stated) in (int, Decimal)


def _is_exactly(stated: float, truth: float) -> bool:
    return f"{Decimal(stated):.9f}" == f"{Decimal(str(truth)):.9f}"
