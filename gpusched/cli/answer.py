"""A result as a planner reads it on a terminal."""

import click
import numpy as np

from gpusched.algorithms import departures
from gpusched.algorithms.baseline import first_come_first_served
from gpusched.cli.options import print_fields
from gpusched.formats import Reading
from gpusched.problems import Schedule, Shop, listing
from gpusched.problems.objectives import OBJECTIVES
from gpusched.search import Result

_WIDTH, _MOST_MACHINES, _MOST_LINES_A_MACHINE, _MOST_LATE = 100, 20, 3, 8
_MOST_TO_COMPARE = 200_000  # operations


def understanding(reading: Reading) -> dict[str, str]:
    """How a planner's table was read, and the calendar that applies."""
    found = {"read as": reading.format, **reading.understood} if reading.understood else {}
    if calendar := reading.shop.calendar:
        found["calendar"] = f"from {calendar.start:%a %Y-%m-%d %H:%M}, working {calendar.shifts}"
    return found


def print_result(reading: Reading, result: Result) -> None:
    shop, best, gap = result.shop, result.best_known, result.gap
    kind = ", ".join([shop.problem, f"{shop.jobs} jobs, {shop.machines} machines", *shop.traits])
    label, is_an_order = OBJECTIVES[shop.objective].label, shop.solution_length == shop.jobs
    order = (", " if shop.job_names else " ").join(
        map(str, map(shop.job_label, result.sequence * is_an_order))
    )
    print_fields(
        {
            "instance": f"{shop.name} ({kind})",
            **understanding(reading),
            "order": order or None,
            "makespan": result.makespan,
            label: f"{result.cost}{' (proved optimal)' * result.optimal}",
            "ends": shop.calendar and _moment(shop, result.makespan, is_end=True, year=True),
            "best known": best if gap is None else f"{best} (gap {gap:.2f}%)",
            "lower bound": f"{result.lower_bound} ({_meaning(result, label)})",
            "saving": _saving(reading, result),
            "late jobs": _late_jobs(result.schedule),
            "search": f"{result.algorithm} on {result.backend}, {result.evaluations:,} evaluations "
            f"in {result.seconds:.2f} s (stopped: {result.stopped.replace('_', ' ')})",
            "departures": departures(shop.problem, result.algorithm, result.parameters) or None,
        }
    )
    click.echo(
        "\n".join(["", "Each machine's jobs, with their start times:", *_queues(result.schedule)])
    )


def _meaning(result: Result, label: str) -> str:
    text = f"no schedule can have a lower {label}"
    if result.optimal:
        return text
    room = 100 * (1 - result.lower_bound / result.cost)
    return f"{text}, so at most {room:.1f}% could still be gained"


def _saving(reading: Reading, result: Result) -> str | None:
    shop = result.shop
    if shop.operations > _MOST_TO_COMPARE:
        return None
    plain = first_come_first_served(
        shop, np.arange(shop.jobs) if reading.file_order is None else reading.file_order
    )
    before, after = (shop.cost_of(each.end_ticks) for each in (plain, result.schedule))
    against = f"the file's own order, which gives {plain.cost}"
    if before <= after:
        return f"none over {against}"
    return (
        f"{shop.cost_in_units(before - after)} ({100 * (1 - after / before):.1f}%) over {against}"
    )


def _late_jobs(schedule: Schedule) -> str | None:
    jobs = listing.jobs(schedule)
    if "late" not in jobs:
        return None
    late = sorted(
        (pair for pair in zip(jobs["job"], jobs["late"]) if pair[1]), key=lambda pair: -pair[1]
    )
    if not late:
        return "none"
    named = ", ".join(f"{job} by {time}" for job, time in late[:_MOST_LATE]) + ", ..." * (
        len(late) > _MOST_LATE
    )
    advice = ". To plan for the due dates, pass --objective tardiness." * (
        schedule.shop.objective != "tardiness"
    )
    return f"{len(late)} of {len(jobs['job'])}: {named}{advice}"


def _moment(shop: Shop, time: float, *, is_end: bool = False, year: bool = False) -> str:
    if shop.calendar is None:
        return str(time).removesuffix(".0")
    return shop.calendar.date_of(time, is_end=is_end).strftime(
        "%a %Y-%m-%d %H:%M" if year else "%a %d %b %H:%M"
    )


def _queues(schedule: Schedule) -> list[str]:
    shop, starts, lines = schedule.shop, schedule.start, list[str]()
    names = [
        f"{'' if shop.machine_names else 'machine '}{shop.machine_label(each)}"[:30]
        for each in range(min(shop.machines, _MOST_MACHINES))
    ]
    indent, is_cut = max(map(len, names)) + 4, shop.machines > _MOST_MACHINES
    most = _MOST_LINES_A_MACHINE if shop.job_names and shop.machines <= _MOST_MACHINES // 2 else 1
    for name, queue in zip(names, listing.queues(schedule)):
        own = [f"  {name}".ljust(indent) + "nothing" * (not queue)]
        for done, at in enumerate(queue):
            entry = f"{shop.job_label(shop.job_of[at])} at {_moment(shop, starts[at].item())}"
            entry += ", " * (done + 1 < len(queue))
            if done and len(own[-1] + entry) > _WIDTH - 16 * (
                len(own) == most and done + 1 < len(queue)
            ):
                if len(own) == most:
                    own[-1], is_cut = f"{own[-1]}and {len(queue) - done} more", True
                    break
                own.append(" " * indent)
            own[-1] += entry
        lines += map(str.rstrip, own)
    lines += [f"  and {shop.machines - len(names)} more machines"] * (shop.machines > len(names))
    return lines + ["For all of it, pass --out plan.xlsx or --gantt plan.html."] * is_cut
