"""Schedules in files, ours or anyone's: JSON, CSV or a workbook with a row for each operation."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeGuard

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
from gpusched.problems.own_objective import is_same_cost
from gpusched.problems.shop import require_shop
from gpusched.search import Result


def read_schedule(shop: Shop, path: str | os.PathLike[str]) -> Schedule:
    """The schedule in a file. It must be complete, but need not be feasible.

    >>> shop = gs.load("ta001")
    >>> gs.save(gs.solve(shop, "neh"), "plan.csv")
    >>> gs.read_schedule(shop, "plan.csv")
    <Schedule of 100 operations, makespan 1286>
    """
    with about(path):
        schedule, faults = _read(shop, Path(path))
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
        found, faults = _read(shop, Path(schedule))
    return faults if found is None else violations(found) + faults


def _read(shop: Shop, path: Path) -> Found:
    data = read_bytes(path)
    if data.startswith(ZIP_MARK):
        return _from_workbook(shop, Workbook(data))
    text = decode(data)
    return (
        _from_json(shop, parse_json(text))
        if looks_like_json(text)
        else from_sheet(shop, text_sheet(text), shop.calendar)
    )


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
        schedule, faults = from_sheet(shop, sheet, shop.calendar)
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
