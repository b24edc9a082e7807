"""A plan for the shop floor, as a workbook: a summary, the jobs, and each machine's list."""

from itertools import accumulate, chain, islice
from pathlib import Path
from typing import Any

from gpusched.errors import InputError
from gpusched.formats.dates import calendar_of, with_exceptions
from gpusched.formats.options import Options
from gpusched.formats.schedules.results import known
from gpusched.formats.tables.names import listed
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.xlsx import Page, write_workbook
from gpusched.problems import Schedule, Shop, listing
from gpusched.problems.calendar import Calendar
from gpusched.problems.changes import Changes
from gpusched.problems.delays import late_jobs
from gpusched.problems.load import Load, load_of
from gpusched.problems.standing import OPEN, WORDS
from gpusched.search import Result
from gpusched.version import __version__

FORMAT_VERSION = 3  # 2 added holidays, and 3 the marks, "Now" and the machines' own hours
SUMMARY = "Summary"
JOBS = "Jobs"
DISPATCH = "Dispatch"
AS_PLANNED = "As planned"  # hidden: the dispatch list before any edit
MARKS = ("done", "running", "pinned", "not started")  # that a planner is offered
_CLOSED = "Closed from, to"
_FINEST_DATE = 0.004  # seconds; a cell keeps a date to about a millisecond
_MOST_EXPLAINED = 2000  # late jobs
_MOST_LOADS = 1000  # machines
_LONGEST = 30_000  # letters in a cell
_BUSY = 90  # percent


def write_plan(result: Result, path: Path) -> None:
    """The file appears in one step, complete."""
    schedule = result.schedule
    jobs = listing.with_dates(schedule, listing.jobs(schedule))
    load = load_of(schedule) if result.shop.all_machines <= _MOST_LOADS else None
    dispatch = _dispatch(schedule, jobs)
    pages = {
        SUMMARY: _summary(result, jobs, load),
        JOBS: _jobs(schedule, jobs),
        DISPATCH: dispatch,
        "Moved": _moved(result.changes) if result.changes else None,
        "Why late": _why_late(schedule),
        "Load": _load(load) if load else None,
        AS_PLANNED: Page([row[:5] for row in dispatch.rows], is_hidden=True),
    }
    write_workbook(path, {title: page for title, page in pages.items() if page})


def facts_in(summary: Sheet) -> dict[Any, Any]:
    """Of a plan that is read back. Refuses one of a later format."""
    rows = [row for row in map(summary.row, range(len(summary))) if len(row) > 1]
    facts: dict[Any, Any] = {row[0]: row[1] for row in rows}
    version = facts.get("Format version", FORMAT_VERSION)
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"this plan has format version {version}, but this release reads up to "
            f"{FORMAT_VERSION}. Upgrade gpusched."
        )
    return facts | {_CLOSED: [row[1:3] for row in rows if row[0] == _CLOSED]}


def calendar_in(facts: dict[Any, Any]) -> Calendar | None:
    """The plant's own, without its machines' hours."""
    if "Format version" not in facts or "Start" not in facts:
        return None
    options = Options(start=facts["Start"], shifts=facts.get("Shifts"), unit=facts.get("Unit"))
    return with_exceptions(calendar_of(options, options.unit), facts[_CLOSED])


def _summary(result: Result, jobs: listing.Columns, load: Load | None) -> Page:
    shop = result.shop
    calendar = result.shop.calendar
    standing = result.schedule.standing
    changes = result.changes
    proved = "yes for the shop as read" if shop.left_out else "yes"
    facts = {
        "Plan for": shop.name,
        "Jobs": shop.jobs,
        "Machines": shop.machines,
        "Factories": shop.factories if shop.factories > 1 else None,
        "Unit": shop.unit,
        "Start": calendar and calendar.start,
        "Shifts": calendar and calendar.shifts,
        "Now": (standing and standing.date) or result.schedule.now,
        "Last job ends": calendar and max(jobs["end_date"]),
        "Objective": shop.cost_function.label,
        "Makespan": result.makespan,
        "Cost" if shop.own_objective else shop.cost_function.label.capitalize(): result.cost,
        "No plan can be below": known(result.lower_bound),
        "Proved optimal": proved if result.optimal else "no",
        "Late jobs": sum(map(bool, jobs["late"])) if "late" in jobs else None,
        "Bottleneck": load and load.verdict,
        "Operations moved": changes and len(changes.moved),
        "Made by": f"gpusched {__version__}, {result.algorithm}, seed {result.seed}",
        "Format version": FORMAT_VERSION,
    }
    rows: list[Any] = [row for row in facts.items() if row[1] is not None]
    if changes:
        kinds = {"Added": changes.added, "Cancelled": changes.cancelled}
        kinds |= {"Became late": changes.became_late, "No longer late": changes.no_longer_late}
        rows += [(kind, job) for kind, own in kinds.items() for job in own]
    if calendar:
        rows += [(_CLOSED, *pair) for pair in calendar.closed]
        for machine, own in enumerate(calendar.machines):
            name = shop.machine_label(machine)
            rows += [(f"Shifts of {name}", own.shifts)] if own.shifts else []
            periods = (" to ".join(map(listing.date_text, pair)) for pair in own.overtime)
            rows += [(f"Overtime of {name}", "; ".join(periods)[:_LONGEST])] if own.overtime else []
    rows += [("Left out", each) for each in shop.left_out]
    return Page(rows, has_header=False)


def _of_orders(shop: Shop) -> listing.Columns:
    """By job."""
    columns = {"Product": shop.products, "Quantity": shop.quantities}
    return {title: list(own) for title, own in columns.items() if own}


def _with_unit(title: str, shop: Shop) -> str:
    unit = f"working {shop.unit}" if shop.calendar else shop.unit
    return f"{title} ({unit})" if unit else title


def _jobs(schedule: Schedule, jobs: listing.Columns) -> Page:
    shop = schedule.shop
    names = {"job": "Job", "start": "Begins", "end": "Done", "due": "Due", "late": "Late by"}
    columns = {
        title: jobs.get(f"{key}_date", jobs[key]) for key, title in names.items() if key in jobs
    }
    if "Late by" in columns:
        columns[_with_unit("Late by", shop)] = columns.pop("Late by")
    if shop.factories > 1:
        columns["Factory"] = (schedule.machine_of[shop.offsets[:-1]] // shop.machines + 1).tolist()
    columns |= _of_orders(shop)
    rows = list(zip(*columns.values()))
    order = sorted(range(shop.jobs), key=jobs["end"].__getitem__)
    late = frozenset(
        row for row, job in enumerate(order, 2) if "late" in jobs and jobs["late"][job]
    )
    return Page([list(columns), *(rows[job] for job in order)], marked=late)


def _dispatch(schedule: Schedule, jobs: listing.Columns) -> Page:
    """Each machine starts a printed page. This is the sheet that a planner edits."""
    shop = schedule.shop
    calendar = schedule.shop.calendar
    found = listing.with_dates(schedule, listing.operations(schedule))
    steps = listing.step_labels(shop)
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
    by_job = _of_orders(shop) | (
        {"Due": jobs.get("due_date", jobs["due"])} if "due" in jobs else {}
    )
    columns |= {title: [own[job] for job in shop.job_of.tolist()] for title, own in by_job.items()}
    states = schedule.standing.states.tolist() if schedule.standing else [OPEN] * len(schedule)
    columns["Status"] = [WORDS[state] or None for state in states]
    rows = list(zip(*columns.values()))
    queues = list(filter(None, listing.queues(schedule)))
    order = list(chain.from_iterable(queues))
    late = jobs.get("late", [0] * shop.jobs)
    return Page(
        [list(columns), *(rows[operation] for operation in order)],
        breaks=list(accumulate(map(len, queues), initial=1))[1:-1],
        marked=frozenset(row for row, at in enumerate(order, 2) if late[shop.job_of[at]]),
        last_choices=MARKS,
    )


def _moved(changes: Changes) -> Page:
    header = "Job", "Step", "Was on", "Is on", "Was to begin", "Begins"
    return Page([header, *changes.moved])


def _why_late(schedule: Schedule) -> Page | None:
    shop = schedule.shop
    header = ["Job", _with_unit("Late by", shop), "Step", "Machine", "Ready at"]
    rows: list[Any] = [[*header, _with_unit("Time", shop), "Cause", "Behind"]]
    for job in islice(late_jobs(schedule), _MOST_EXPLAINED):
        cause = f"its own work, of the {listing.text_of(max(0, job.allowed))} until it is due"
        rows.append((job.job, job.late, None, None, None, job.work, cause))
        for own in job.delays:
            behind = listed(list(map(str, own.behind))) or None
            about = own.step, own.machine, own.since, own.time, own.cause, behind
            rows.append((job.job, job.late, *about))
    return Page(rows) if len(rows) > 1 else None


def _load(load: Load) -> Page:
    overall = [round(100 * share) for share in load.overall.tolist()]
    rows = zip(load.machines, overall, load.percentages())
    return Page(
        [["Load in %", "Overall", *load.periods], *([*first, *rest] for *first, rest in rows)],
        shaded_from=_BUSY,
    )
