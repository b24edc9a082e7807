"""Schedules in files, ours or anyone's: JSON, CSV or a workbook with a row for each operation."""

import operator
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.files import about, decode, looks_like_json, parse_json, read_bytes
from gpusched.formats.instances import ZIP_MARK
from gpusched.formats.numbers import json_cell, parse_times
from gpusched.formats.schedules.matching import match
from gpusched.formats.schedules.results import check_version
from gpusched.formats.tables.grid import Grid, text_grid, workbook_grid
from gpusched.formats.tables.headings import find_header
from gpusched.problems import Schedule, Shop, violations
from gpusched.problems.downtime import work
from gpusched.problems.times import MOST_DECIMALS, WHOLE_LIMIT, exact


class _Found(NamedTuple):
    schedule: Schedule | None  # None unless each operation has exactly one row
    faults: list[str]


def read_schedule(shop: Shop, path: str | os.PathLike[str]) -> Schedule:
    """The schedule in a file. It must be complete, but need not be feasible."""
    with about(path):
        schedule, faults = _read(shop, Path(path))
        if schedule is None:
            raise InputError(f"this is not a schedule of this shop: {faults[0]}")
    return schedule


def verify(shop: Shop, schedule: Schedule | str | os.PathLike[str]) -> list[str]:
    """Everything that is wrong with a schedule, or a file of one. Empty if it is feasible."""
    if isinstance(schedule, Schedule):
        if schedule.shop.checksum == shop.checksum:
            return violations(schedule)
        return ["this is a schedule of another shop"]
    with about(schedule):
        found, faults = _read(shop, Path(schedule))
    return faults if found is None else violations(found) + faults


def _read(shop: Shop, path: Path) -> _Found:
    data = read_bytes(path)
    if data.startswith(ZIP_MARK):
        return _from_grid(shop, workbook_grid(data, None))
    text = decode(data)
    return (
        _from_json(shop, parse_json(text))
        if looks_like_json(text)
        else _from_grid(shop, text_grid(text))
    )


def _from_json(shop: Shop, document: Any) -> _Found:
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
        schedule, faults = _from_grid(
            shop, Grid(chain([(0, keys)], enumerate(rows, 1)), "JSON", "operation")
        )
    elif records is None and "sequence" in document:
        schedule, faults = Schedule.from_sequence(shop, document["sequence"]), []
    else:
        raise InputError(
            "expected 'schedule', a list of objects with job, machine, start and end; or 'sequence'"
        )
    if schedule:
        with suppress(InputError):
            schedule = replace(schedule, solution=shop.solution(document.get("sequence", ())))
        faults += _misstatements(schedule, document)
    return _Found(schedule, faults)


def _misstatements(schedule: Schedule, document: dict[str, Any]) -> Iterator[str]:
    truths = {"makespan": ("ends at", schedule.makespan)}
    if document.get("objective") == schedule.shop.objective != "makespan":
        truths["cost"] = ("costs", schedule.cost)
    for key, (verb, truth) in truths.items():
        stated: Any = document.get(key)
        if (
            type(stated) in (int, Decimal)
            and f"{Decimal(stated):.9f}" != f"{Decimal(str(truth)):.9f}"
        ):
            yield f"{key}: the file states {stated}, but its schedule {verb} {truth}"


def _from_grid(shop: Shop, grid: Grid) -> _Found:
    header = find_header(grid, ("job", "start"), ("machine", "end", "step", "duration"))
    if not header or not {"machine", "step"} & set(header[1]):
        raise InputError(
            "a schedule needs a header with job, machine or step, start, and usually end"
        )
    columns, rows = header[1], [*grid.sample[header[0] + 1 :], *grid.rest]

    def times(role: str) -> list[Any]:
        cells = [row(columns[role]) for row in rows]
        place: Callable[[int], str] = lambda index: grid.place(rows[index], columns[role])  # noqa: E731
        found = parse_times(cells, place, "point" if grid.has_commas else None, signed=True)
        for index, time in enumerate(found):
            if not -WHOLE_LIMIT < time < WHOLE_LIMIT:
                raise InputError(f"{place(index)}: the time {time} is too large")
        return [time if type(time) is int else exact(round(time, MOST_DECIMALS)) for time in found]

    starts = times("start")
    operations, machines, faults = match(shop, grid, rows, columns, starts)
    if sorted(operations) != list(range(shop.operations)):
        return _Found(None, faults)
    if "end" in columns:
        ends = times("end")
    elif "duration" in columns:
        ends = _ends(shop, machines, starts, times("duration"))
    else:
        ticks = shop.ticks[operations]
        if shop.rules.choices:
            ticks = shop.rules.choices.ticks_on(np.array(machines), np.array(operations))
        ends = _ends(shop, machines, starts, list(map(exact, shop.in_units(ticks).tolist())))
    denominators = {time.denominator for time in chain(starts, ends)}
    decimals = next(
        d for d in range(shop.decimals, 20) if not any(10**d % each for each in denominators)
    )
    if (
        max(*map(abs, chain(starts, ends)), exact(shop.in_units(shop.horizon))) * 10**decimals
        >= WHOLE_LIMIT
    ):
        raise InputError("the times are too large or too fine to be checked exactly")
    ticks = np.empty((2, shop.operations), dtype=np.int64)
    ticks[:, operations] = [
        [int(time * 10**decimals) for time in column] for column in (starts, ends)
    ]
    chosen = np.array(machines)[np.argsort(operations)] if shop.is_flexible else None
    return _Found(
        Schedule(shop.with_decimals(decimals), ticks[0], ticks[1], machines=chosen), faults
    )


def _ends(shop: Shop, machines: list[int], starts: list[Any], lengths: list[Any]) -> list[Any]:
    """A duration is working time, so any downtime comes on top of it."""
    if not shop.rules.downtime:
        return list(map(operator.add, starts, lengths))
    tick = Fraction(1, 10**shop.decimals)
    edges = [[each * tick for each in own] for own in shop.rules.downtime.edges()]
    return [work(edges[at], *span)[1] for at, *span in zip(machines, starts, lengths)]
