"""A plan by names and dates, which still means something when its shop has changed."""

import os
from datetime import date, datetime
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.files import about
from gpusched.formats.schedules.marks import mark_in
from gpusched.formats.schedules.plan import MARKS
from gpusched.formats.schedules.results import unescaped
from gpusched.formats.schedules.rows import dates_in, numbers_in
from gpusched.formats.schedules.stored import Stored, read_stored
from gpusched.formats.tables.cells import DATE
from gpusched.formats.tables.sheet import Sheet
from gpusched.problems import Schedule, listing
from gpusched.problems.standing import WORDS
from gpusched.problems.times import exact
from gpusched.search import Result

GivenPlan = Result | Schedule | str | os.PathLike[str]
Moment = datetime | Fraction


class Entry(NamedTuple):
    """One operation of a plan."""

    job: str
    step: str  # a label or a number; "" if the plan has neither
    machine: str
    start: Moment
    end: Moment | None  # None if it follows from the start
    mark: str
    place: str  # for a message


class Plan(NamedTuple):
    """Its operations, and what else is known of it."""

    entries: list[Entry]
    facts: dict[Any, Any]  # as a workbook's summary has them
    due: dict[str, date | float]  # by job
    late: set[str] | None  # None if the plan does not say
    counts_from: int  # of its steps, where they are numbers
    unit: str | None


def plan_of(given: GivenPlan) -> Plan:
    """From a result, a schedule, or a file that holds one."""
    schedule = given.schedule if isinstance(given, Result) else given
    if isinstance(schedule, Schedule):
        return _of_a_schedule(schedule)
    if not isinstance(schedule, str | os.PathLike):
        raise InputError(f"expected a result, a schedule or a file, not {type(given).__name__}")
    with about(schedule):
        return _of_a_file(read_stored(Path(schedule), prefers_dates=True), str(schedule))


def _of_a_schedule(schedule: Schedule) -> Plan:
    shop = schedule.shop
    found = listing.with_dates(schedule, listing.operations(schedule))
    starts, ends = (found.get(f"{key}_date") or map(exact, found[key]) for key in ("start", "end"))
    states = schedule.standing.states if schedule.standing else np.zeros(len(schedule), np.int64)
    names = (map(str, found[key]) for key in ("job", "step", "machine"))
    entries = [
        Entry(job, step, machine, start, end, WORDS[state], "the old plan")
        for job, step, machine, start, end, state in zip(*names, starts, ends, states.tolist())
    ]
    jobs = listing.with_dates(schedule, listing.jobs(schedule))
    labels = list(map(str, jobs["job"]))
    due = dict(zip(labels, jobs.get("due_date", jobs.get("due", ()))))
    late = {job for job, own in zip(labels, jobs.get("late", ())) if own}
    facts: dict[str, object] = {"Objective": shop.cost_function.label}
    if not shop.own_objective:  # which is not called without need
        facts[shop.cost_function.label.capitalize()] = schedule.cost
    dated = {job: own for job, own in due.items() if own is not None}
    return Plan(entries, facts, dated, late, 0, shop.unit)


def _of_a_file(stored: Stored, name: str) -> Plan:
    columns = stored.columns
    if not columns or not len(columns["job"]):
        raise InputError("this holds no operations with their times")
    rows = range(len(columns["job"]))

    def texts(role: str) -> list[str]:
        cells = columns[role].column(0) if role in columns else [""] * len(rows)
        return [unescaped(str(cell)) for cell in cells]

    ends: list[Moment | None] = [None] * len(rows)
    if "end" in columns:
        stated = np.flatnonzero(columns["end"].codes)
        for row, end in zip(stated, _moments(columns["end"].part(stated))):
            ends[row] = end
    places = [f"{name}, {columns['job'].place(row)}" for row in rows]
    marks = [_mark(text, columns["job"].place(row)) for row, text in enumerate(texts("status"))]
    steps = texts("step")
    fields = texts("job"), steps, texts("machine"), _moments(columns["start"]), ends, marks, places
    document = stored.document or {}
    facts = stored.facts or {
        title: document[key]
        for key, title in (("objective", "Objective"), ("makespan", "Makespan"), ("cost", "Cost"))
        if key in document
    }
    due, late = _of_jobs(stored.jobs)
    unit = facts.get("Unit", document.get("unit"))
    return Plan(list(map(Entry, *fields)), facts, due, late, int("0" not in steps), unit)


def _moments(cells: Sheet) -> list[Any]:
    if not len(cells):
        return []
    return dates_in(cells) if (cells.kinds == DATE).any() else list(map(exact, numbers_in(cells)))


def _mark(text: str, place: str) -> str:
    mark = mark_in(text)
    if mark is None:
        raise InputError(
            f"{place}: the status {text[:40]!r} is not known. Leave it empty, or write "
            f"{', '.join(MARKS[:-1])} or {MARKS[-1]}."
        )
    return mark


def _of_jobs(jobs: Sheet | None) -> tuple[dict[str, Any], set[str] | None]:
    """The due dates and the late jobs, from our own sheet."""
    header = list(map(str, jobs.row(0))) if jobs else []
    late = next((at for at, title in enumerate(header) if title.startswith("Late by")), None)
    if not jobs or late is None or "Due" not in header:
        return {}, None
    rows = list(map(jobs.row, range(1, len(jobs))))
    due = {str(row[0]): row[header.index("Due")] for row in rows}
    dated = {job: own for job, own in due.items() if not isinstance(own, str)}
    return dated, {str(row[0]) for row in rows if row[late]}
