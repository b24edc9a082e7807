"""Schedules in files, ours or anyone's: JSON, CSV or a workbook with a row for each operation."""

from __future__ import annotations

import copy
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
from gpusched.formats.files import about, decode, looks_like_json, parse_json, read_bytes
from gpusched.formats.numbers import json_cell
from gpusched.formats.schedules.plan import DISPATCH, SUMMARY, calendar_in
from gpusched.formats.schedules.results import check_version
from gpusched.formats.schedules.rows import Found, columns_of, from_sheet
from gpusched.formats.tables.delimited import text_sheet
from gpusched.formats.tables.sheet import Source, sheet_of
from gpusched.formats.tables.workbook import ZIP_MARK, Workbook
from gpusched.problems import Schedule, Shop, violations
from gpusched.problems.calendar import Calendar
from gpusched.problems.own_objective import is_same_cost
from gpusched.problems.shop import require_shop
from gpusched.search import Result

_STALE_END = ". If you moved its start, empty its end, which then follows from that."


def read_schedule(shop: Shop, path: str | os.PathLike[str]) -> Schedule:
    """The schedule in a file. It must be complete, but need not be feasible.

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
    """Everything that is wrong with a schedule, a result or a file. Empty if it is feasible.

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
        if schedule.shop.checksum == shop.checksum:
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
    data = read_bytes(path)
    if data.startswith(ZIP_MARK):
        return _from_workbook(shop, Workbook(data))
    text = decode(data)
    if looks_like_json(text):
        return _from_json(shop, parse_json(text))
    found = from_sheet(shop, text_sheet(text), shop.calendar)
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


def _from_workbook(shop: Shop, book: Workbook) -> Found:
    calendar = calendar_in(book.sheet(SUMMARY)) if SUMMARY in book.titles else None
    sheets = [
        book.sheet(title) for title in ([DISPATCH] if DISPATCH in book.titles else book.visible)
    ]
    plans = [sheet for sheet in sheets if columns_of(sheet)]
    if len(plans) > 1:
        titles = ", ".join(sheet.source.title for sheet in plans)
        raise InputError(
            f"several sheets hold a schedule: {titles}. Call the one to read {DISPATCH}."
        )
    if not sheets:
        raise InputError("the workbook has no visible sheet")
    return from_sheet(shop, (plans or sheets)[0], shop.calendar or calendar)


def _from_json(shop: Shop, document: Any) -> Found:
    if isinstance(document, list):
        document = {
            "schedule" if document and isinstance(document[0], dict) else "sequence": document
        }
    check_version(document)
    records = document.get("schedule", document.get("operations"))
    if (
        isinstance(records, list)
        and records
        and all(isinstance(record, dict) for record in records)
    ):
        keys = list(records[0])
        rows = ([json_cell(record.get(key, "")) for key in keys] for record in records)
        sheet = sheet_of(enumerate([keys, *rows]), Source("JSON", "operation"))
        schedule, faults, _ = from_sheet(shop, sheet, shop.calendar)
        stored = document.get("calendar")
        counts_holidays = isinstance(stored, dict) and "closed" not in stored
        if schedule and counts_holidays and shop.calendar and shop.calendar.closed:
            return Found(_without_holidays(schedule, shop.calendar), faults)
    elif records is None and "sequence" in document:
        schedule = Schedule.from_sequence(shop, document["sequence"])
        faults = []
    else:
        raise InputError(
            "expected 'schedule', a list of objects with job, machine, start and end; or 'sequence'"
        )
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
