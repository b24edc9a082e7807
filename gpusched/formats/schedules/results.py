"""A result as JSON, and its schedule as CSV."""

import csv
import dataclasses
import io
import json
import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.dates import exceptions_of
from gpusched.problems import Operation, Schedule, listing
from gpusched.problems.standing import WORDS
from gpusched.search import Result
from gpusched.version import __version__

FORMAT_VERSION = 1
# Release 0.1.0 would take such a shop's bound and trace for the classic makespan's.
VARIANT_FORMAT_VERSION = 2
# Release 0.2.0 would take a user's costs to be positive and expect a lower bound, and it would
# count holidays as working time.
OWN_FORMAT_VERSION = 3
LATEST_FORMAT_VERSION = 4  # with a time "now" and a status, or with machines' own hours
_FORMULA = re.compile(r"'*[-+=@\t\r]")


def result_document(result: Result, *, with_schedule: bool = True) -> dict[str, Any]:
    shop = result.shop
    document: dict[str, Any] = {
        "format_version": _format_version(result),
        "package_version": __version__,
        "instance": shop.name,
        "checksum": shop.checksum,
        "problem": shop.problem,
        "objective": shop.objective_name,
        "flow": shop.flow,
        "traits": shop.traits,
        "jobs": shop.jobs,
        "machines": shop.machines,
        "factories": shop.factories,
        "job_names": shop.job_names,
        "machine_names": shop.machine_names,
        "algorithm": result.algorithm,
        "parameters": result.parameters,
        "budget": dataclasses.asdict(result.budget),
    }
    fields = "seed backend threads cost makespan lower_bound optimal best_known gap"
    fields += " iterations evaluations schedules"
    document |= {name: getattr(result, name) for name in fields.split()}
    document |= {
        "lower_bound": known(result.lower_bound),
        "seconds": round(result.seconds, 6),
        "stopped": result.stopped,
        "sequence": result.sequence,
    }
    document["trace"] = [[round(at, 6), spent, best] for at, spent, best in result.trace]
    document["trace_iterations"] = result.trace_iterations
    document["trace_schedules"] = result.trace_schedules
    if with_schedule:
        header, *rows = schedule_table(result.schedule)
        document["schedule"] = [dict(zip(header, row)) for row in rows]
    if result.schedule.now is not None:
        document["now"] = result.schedule.now
    if result.changes:
        moved = [move._asdict() for move in result.changes.moved]
        for move in moved if shop.calendar else ():
            move |= {key: str(move[key]) for key in ("old_start", "start")}
        document["changes"] = vars(result.changes) | {"moved": moved}
    if shop.unit:
        document["unit"] = shop.unit
    if shop.left_out:
        document["left_out"] = shop.left_out
        document["proof"] = result.proof or None
    if shop.calendar:
        document["calendar"] = {"start": str(shop.calendar.start), "shifts": shop.calendar.shifts}
        document["calendar"] |= exceptions_of(shop.calendar)
        dated = listing.with_dates(result.schedule, listing.operations(result.schedule))
        for record, *dates in zip(
            document.get("schedule", ()), dated["start_date"], dated["end_date"]
        ):
            record["start_date"], record["end_date"] = map(str, dates)
    return document


def known(bound: float) -> float | None:
    """JSON and workbooks have no minus infinity."""
    return None if bound == -math.inf else bound


def _format_version(result: Result) -> int:
    shop = result.shop
    if result.schedule.standing or (shop.calendar and shop.calendar.machines):
        return LATEST_FORMAT_VERSION
    if shop.own_objective or (shop.calendar and shop.calendar.closed):
        return OWN_FORMAT_VERSION
    return FORMAT_VERSION if shop.is_classic else VARIANT_FORMAT_VERSION


def check_version(document: dict[str, Any]) -> None:
    version = document.get("format_version", FORMAT_VERSION)
    if version not in range(FORMAT_VERSION, LATEST_FORMAT_VERSION + 1):
        raise InputError(
            f"this has format version {version}, but this release reads up to "
            f"{LATEST_FORMAT_VERSION}. Upgrade gpusched."
        )


def to_json(document: Any) -> str:
    """One line. A user's algorithm may have parameters of any type, which are written as text."""
    return json.dumps(
        document, default=lambda value: value.tolist() if hasattr(value, "tolist") else repr(value)
    )


def to_csv(rows: Iterable[Iterable[Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_as_cell, row) for row in rows)
    return text.getvalue()


def unescaped(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _as_cell(value: Any) -> Any:
    if isinstance(value, float):
        return np.format_float_positional(value, trim="-")
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def schedule_table(schedule: Schedule) -> list[tuple[Any, ...]]:
    """A header and a row for each operation. A plant that is under way has a status too."""
    shop = schedule.shop
    rows = [(shop.job_label(j), step, shop.machine_label(m), *own) for j, step, m, *own in schedule]
    if schedule.standing is None:
        return [Operation._fields, *rows]
    states = schedule.standing.states.tolist()
    return [(*Operation._fields, "status"), *((*row, WORDS[at]) for row, at in zip(rows, states))]
