"""A result as a planner reads it on a terminal."""

import textwrap
from itertools import islice

import click
import numpy as np

from gpusched.algorithms import departures
from gpusched.algorithms.construction.baseline import first_come_first_served
from gpusched.cli.options import print_fields
from gpusched.errors import ObjectiveError
from gpusched.formats import Reading
from gpusched.formats.tables.names import listed
from gpusched.problems import Schedule, Shop, listing
from gpusched.problems.delays import late_jobs
from gpusched.problems.load import load_of
from gpusched.problems.rules.factories import orders_in
from gpusched.problems.standing import OPEN, WORDS
from gpusched.search import Result

_WIDTH = 100
_MOST_MACHINES = 20
_MOST_LINES_A_MACHINE = 3
_MOST_LATE = 8
_MOST_MOVES = 20
_MOST_LEFT_OUT = 30
_MOST_TO_COMPARE = 200_000  # operations


def understanding(reading: Reading) -> dict[str, str]:
    """How a planner's table was read, and the calendar that applies."""
    found = {"read as": reading.format, **reading.understood} if reading.understood else {}
    if left_out := reading.shop.left_out:
        found["left out"] = "; ".join(left_out[:_MOST_LEFT_OUT])
        if len(left_out) > _MOST_LEFT_OUT:
            found["left out"] += f"; and {len(left_out) - _MOST_LEFT_OUT} more, which --json lists"
    if calendar := reading.shop.calendar:
        found["calendar"] = f"from {listing.date_text(calendar.start)}, working {calendar.shifts}"
        if calendar.closed:
            found["calendar"] += ", except on holidays"
        if own := [at for at, hours in enumerate(calendar.machines) if any(hours)]:
            names = listed([str(reading.shop.machine_label(machine)) for machine in own])
            found["calendar"] += f"; with hours of their own: {names}"
    return found


def print_result(reading: Reading, result: Result) -> None:
    shop = result.shop
    best = result.best_known
    gap = result.gap
    kind = ", ".join([shop.problem, f"{shop.jobs} jobs, {shop.machines} machines", *shop.traits])
    label = shop.cost_function.label
    proof = f" ({result.proof})" if result.optimal else ""
    is_a_plant = bool(shop.machine_names) and shop.operations <= _MOST_TO_COMPARE
    print_fields(
        {
            "instance": f"{shop.name} ({kind})",
            **understanding(reading),
            "now": _now(result.schedule),
            "order": _order(result),
            "makespan": result.makespan,
            label: f"{result.cost}{proof}",
            "ends": shop.calendar and _moment(shop, result.makespan, is_end=True, year=True),
            "best known": best if gap is None else f"{best} (gap {gap:.2f}%)",
            "lower bound": _bound(result, label),
            "saving": _saving(reading, result),
            "late jobs": _late_jobs(result.schedule),
            "bottleneck": load_of(result.schedule).verdict if is_a_plant else None,
            **_changes(result),
            "search": f"{result.algorithm} on {result.backend}, {result.evaluations:,} evaluations "
            f"in {result.seconds:.2f} s (stopped: {result.stopped.replace('_', ' ')})",
            "departures": departures(shop.problem, result.algorithm, result.parameters) or None,
        }
    )
    since = " from now on" if result.changes else ""
    sections = {
        "What moved:": _moves(result),
        "Why they are late:": _reasons(result.schedule),
        f"Each machine's jobs{since}, with their start times:": _queues(result.schedule),
    }
    for title, lines in sections.items():
        if lines:
            click.echo("\n".join(["", title, *lines]))


def _now(schedule: Schedule) -> str | None:
    standing = schedule.standing
    if standing is None:
        return None
    counts = np.bincount(standing.states, minlength=len(WORDS)).tolist()
    states = [f"{count} {words}" for count, words in zip(counts, WORDS) if count and words]
    parts = ", ".join([*reversed(states), f"{counts[OPEN]} open"])
    return f"{listing.text_of(standing.date or schedule.now)} (operations: {parts})"


def _changes(result: Result) -> dict[str, str | None]:
    changes = result.changes
    if changes is None:
        return {}
    jobs = {"added": changes.added, "cancelled": changes.cancelled}
    jobs |= {"became late": changes.became_late, "no longer late": changes.no_longer_late}
    found = {name: listed(list(map(str, own))) or None for name, own in jobs.items()}
    if result.shop.rules.due and not changes.became_late:
        found["became late"] = "none"
    count = len(changes.moved)
    return found | {"moved": f"{count} operation{'' if count == 1 else 's'}"}


def _moves(result: Result) -> list[str]:
    moved = result.changes.moved if result.changes else []
    lines = []
    for move in moved[:_MOST_MOVES]:
        was, now = map(listing.text_of, (move.old_start, move.start))
        where = f" on {move.machine}" if move.machine != move.old_machine else ""
        step = f"{move.job} step {move.step} on {move.old_machine}"
        lines.append(f"  {step}: from {was} to {now}{where}")
    if len(moved) > _MOST_MOVES:
        lines.append(f"  and {len(moved) - _MOST_MOVES} more, which --out plan.xlsx lists")
    return lines


def _reasons(schedule: Schedule) -> list[str]:
    if len(schedule) > _MOST_TO_COMPARE:
        return []
    late = list(islice(late_jobs(schedule), _MOST_LATE + 1))
    lines = [
        textwrap.fill(f"{job.job} {job}.", _WIDTH, initial_indent="  ", subsequent_indent="    ")
        for job in late[:_MOST_LATE]
    ]
    if len(late) > _MOST_LATE:
        lines.append("  For the others, see the sheet 'Why late' of --out plan.xlsx.")
    return lines


def _order(result: Result) -> str | None:
    """The jobs in their order, where a solution is no more than that. A bar parts factories."""
    shop = result.shop
    if shop.solution_length != shop.jobs + shop.factories - 1:
        return None
    separator = ", " if shop.job_names else " "
    orders = orders_in(np.array(result.sequence), shop.jobs)
    return " | ".join(separator.join(str(shop.job_label(job)) for job in own) for own in orders)


def _bound(result: Result, label: str) -> str:
    if result.shop.own_objective:
        if not result.optimal:
            return "none is known for an objective of your own"
        return f"{result.cost} (all solutions were tried, each starting as early as it can)"
    text = f"{result.lower_bound} (no schedule can have a lower {label}"
    if result.optimal:
        return f"{text})"
    room = 100 * (1 - result.lower_bound / result.cost)
    return f"{text}, so at most {room:.1f}% could still be gained)"


def _saving(reading: Reading, result: Result) -> str | None:
    shop = result.shop
    if shop.operations > _MOST_TO_COMPARE or result.stopped == "objective_failed" or result.changes:
        return None
    plain = first_come_first_served(
        shop, np.arange(shop.jobs) if reading.file_order is None else reading.file_order
    )
    if shop.own_objective:
        return _own_saving(plain, result)
    before, after = (shop.cost_of(each.end_ticks) for each in (plain, result.schedule))
    against = f"the file's own order, which gives {plain.cost}"
    if before <= after:
        return f"none over {against}"
    return (
        f"{shop.cost_in_units(before - after)} ({100 * (1 - after / before):.1f}%) over {against}"
    )


def _own_saving(plain: Schedule, result: Result) -> str | None:
    """With no percentage, since the costs of a user's objective may be negative."""
    try:
        saving = plain.cost - result.cost
    except ObjectiveError:
        return None
    amount = f"{saving:.12g}" if saving > 0 else "none"
    return f"{amount} over the file's own order, which gives {plain.cost}"


def _late_jobs(schedule: Schedule) -> str | None:
    jobs = listing.jobs(schedule)
    if "late" not in jobs:
        return None
    late = sorted(
        (pair for pair in zip(jobs["job"], jobs["late"]) if pair[1]), key=lambda pair: -pair[1]
    )
    if not late:
        return "none"
    named = ", ".join(f"{job} by {time}" for job, time in late[:_MOST_LATE])
    if len(late) > _MOST_LATE:
        named += ", ..."
    advice = ""
    if schedule.shop.cost_function.dates != "due" and not schedule.shop.own_objective:
        advice = ". To plan for the due dates, pass --objective tardiness."
    return f"{len(late)} of {len(jobs['job'])}: {named}{advice}"


def _moment(shop: Shop, time: float, *, is_end: bool = False, year: bool = False) -> str:
    if shop.calendar is None:
        return str(time).removesuffix(".0")
    return shop.calendar.date_of(time, is_end=is_end).strftime(
        "%a %Y-%m-%d %H:%M" if year else "%a %d %b %H:%M"
    )


def _queues(schedule: Schedule) -> list[str]:
    shop = schedule.shop
    starts = schedule.start
    is_to_come = schedule.is_planned | (schedule.end_ticks > schedule.now_tick)
    lines = list[str]()
    names = [
        f"{'' if shop.machine_names else 'machine '}{shop.machine_label(each)}"[:30]
        for each in range(min(shop.all_machines, _MOST_MACHINES))
    ]
    indent = max(map(len, names)) + 4
    is_cut = shop.all_machines > _MOST_MACHINES
    most = (
        _MOST_LINES_A_MACHINE if shop.job_names and shop.all_machines <= _MOST_MACHINES // 2 else 1
    )
    for name, queue in zip(names, listing.queues(schedule)):
        queue = [at for at in queue if is_to_come[at]]
        entries = [
            f"{shop.job_label(shop.job_of[at])} at {_moment(shop, starts[at].item())}"
            for at in queue[: most * _WIDTH]
        ]
        own, shown = _wrapped(f"  {name}".ljust(indent), entries, most)
        if shown < len(queue):
            own[-1] += f"and {len(queue) - shown} more"
            is_cut = True
        lines += map(str.rstrip, own)
    if shop.all_machines > len(names):
        lines.append(f"  and {shop.all_machines - len(names)} more machines")
    if is_cut:
        lines.append("For all of it, pass --out plan.xlsx or --gantt plan.html.")
    return lines


def _wrapped(title: str, entries: list[str], most: int) -> tuple[list[str], int]:
    """The entries after the title, in `most` lines at most, and how many of them fit."""
    if not entries:
        return [title + "nothing"], 0
    lines = [title]
    for shown, entry in enumerate(entries):
        is_last_line = len(lines) == most
        room = _WIDTH
        if shown + 1 < len(entries):
            entry += ", "
            if is_last_line:
                room -= len("and 1000000 more")
        if shown and len(lines[-1] + entry) > room:
            if is_last_line:
                return lines, shown
            lines.append(" " * len(title))
        lines[-1] += entry
    return lines, len(entries)
