"""A plan for the shop floor, as a workbook: a summary, the jobs, and each machine's list."""

from itertools import accumulate
from pathlib import Path
from typing import Any

from gpusched.errors import InputError
from gpusched.formats.dates import calendar_of, with_closures
from gpusched.formats.options import Options
from gpusched.formats.schedules.results import known
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.xlsx import Page, write_workbook
from gpusched.problems import Schedule, listing
from gpusched.problems.calendar import Calendar
from gpusched.search import Result
from gpusched.version import __version__

FORMAT_VERSION = 1
HOLIDAYS_FORMAT_VERSION = 2  # release 0.2.0 would count them as working time
SUMMARY = "Summary"
DISPATCH = "Dispatch"
_CLOSED = "Closed from, to"
_FINEST_DATE = 0.004  # seconds; a cell keeps a date to about a millisecond


def write_plan(result: Result, path: Path) -> None:
    jobs = listing.with_dates(result.schedule, listing.jobs(result.schedule))
    pages = {SUMMARY: _summary(result, jobs), "Jobs": _jobs(result.schedule, jobs)}
    write_workbook(path, pages | {DISPATCH: _dispatch(result.schedule)})


def calendar_in(summary: Sheet) -> Calendar | None:
    """Of a plan that is read back. Refuses one of a later format."""
    rows = [row for row in map(summary.row, range(len(summary))) if len(row) > 1]
    facts: Any = {row[0]: row[1] for row in rows}
    version = facts.get("Format version", FORMAT_VERSION)
    if version not in (FORMAT_VERSION, HOLIDAYS_FORMAT_VERSION):
        raise InputError(
            f"this plan has format version {version}, but this release reads up to "
            f"{HOLIDAYS_FORMAT_VERSION}. Upgrade gpusched."
        )
    if "Format version" not in facts or "Start" not in facts:
        return None
    options = Options(start=facts["Start"], shifts=facts.get("Shifts"), unit=facts.get("Unit"))
    closed = [row[1:3] for row in rows if row[0] == _CLOSED]
    return with_closures(calendar_of(options, options.unit), closed)


def _summary(result: Result, jobs: listing.Columns) -> Page:
    shop = result.shop
    calendar = result.shop.calendar
    closed = calendar.closed if calendar else ()
    facts = {
        "Plan for": shop.name,
        "Jobs": shop.jobs,
        "Machines": shop.machines,
        "Factories": shop.factories if shop.factories > 1 else None,
        "Unit": shop.unit,
        "Start": calendar and calendar.start,
        "Shifts": calendar and calendar.shifts,
        "Last job ends": calendar and max(jobs["end_date"]),
        "Objective": shop.cost_function.label,
        "Makespan": result.makespan,
        "Cost" if shop.own_objective else shop.cost_function.label.capitalize(): result.cost,
        "No plan can be below": known(result.lower_bound),
        "Proved optimal": result.proof.replace("proved optimal", "yes") or "no",
        "Late jobs": sum(map(bool, jobs["late"])) if "late" in jobs else None,
        "Made by": f"gpusched {__version__}, {result.algorithm}, seed {result.seed}",
        "Format version": HOLIDAYS_FORMAT_VERSION if closed else FORMAT_VERSION,
    }
    rows: list[Any] = [row for row in facts.items() if row[1] is not None]
    rows += [(_CLOSED, *pair) for pair in closed]
    rows += [("Left out", each) for each in shop.left_out]
    return Page(rows, has_header=False)


def _jobs(schedule: Schedule, jobs: listing.Columns) -> Page:
    shop = schedule.shop
    names = {"job": "Job", "start": "Begins", "end": "Done", "due": "Due", "late": "Late by"}
    columns = {
        title: jobs.get(f"{key}_date", jobs[key]) for key, title in names.items() if key in jobs
    }
    if shop.unit and "Late by" in columns:
        unit = f"working {shop.unit}" if shop.calendar else shop.unit
        columns[f"Late by ({unit})"] = columns.pop("Late by")
    if shop.factories > 1:
        columns["Factory"] = (schedule.machine_of[shop.offsets[:-1]] // shop.machines + 1).tolist()
    rows = list(zip(*columns.values()))
    order = sorted(range(shop.jobs), key=jobs["end"].__getitem__)
    late = frozenset(
        row for row, job in enumerate(order, 2) if "late" in jobs and jobs["late"][job]
    )
    return Page([list(columns), *(rows[job] for job in order)], marked=late)


def _dispatch(schedule: Schedule) -> Page:
    """Each machine starts a printed page. Only this sheet is read back."""
    shop = schedule.shop
    calendar = schedule.shop.calendar
    found = listing.with_dates(schedule, listing.operations(schedule))
    steps = found["step"] if shop.step_names else [step + 1 for step in found["step"]]
    columns = {"Machine": found["machine"], "Job": found["job"], "Step": steps}
    columns |= {"Start": found["start"], "End": found["end"]}
    if calendar:
        is_exact = calendar.length_of(calendar.unit) / 10**shop.decimals >= _FINEST_DATE
        titles = ("Start", "End") if is_exact else ("Begins on", "Done on")
        columns |= dict(zip(titles, (found["start_date"], found["end_date"])))
    if setups := shop.interludes(schedule).get("setup"):
        starts = [
            shop.in_units(start) if end > start else None
            for start, end in zip(*(each.tolist() for each in setups))
        ]
        columns["Set up from"] = [
            each if each is None or not calendar else calendar.date_of(each) for each in starts
        ]
    rows = list(zip(*columns.values()))
    queues = list(filter(None, listing.queues(schedule)))
    breaks = list(accumulate(map(len, queues), initial=1))[1:-1]
    return Page(
        [list(columns), *(rows[operation] for queue in queues for operation in queue)],
        breaks=breaks,
    )
