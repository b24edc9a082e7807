"""`compare`: two plans side by side."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from gpusched.errors import InputError
from gpusched.formats.schedules.entries import GivenPlan, Moment, Plan, plan_of
from gpusched.formats.tables.ruler import end_of
from gpusched.problems.listing import text_of
from gpusched.problems.shifts import HOUR
from gpusched.problems.times import exact

_MOST_JOBS = 30  # that are printed
_FACTS = ("Objective", "Bottleneck", "Now")
_HOURS = ("Shifts", "Overtime")


class JobEnds(NamedTuple):
    """A job in both plans. Differences are in hours on the clock if the plans have dates."""

    job: str
    first: datetime | float | None  # its end; None if it is not in that plan
    second: datetime | float | None
    later_by: float | None
    late_in_first: bool
    late_in_second: bool


@dataclass(frozen=True)
class Comparison:
    """What `compare` found. Printing it gives the text of `gpusched compare`."""

    names: tuple[str, str]
    facts: dict[str, tuple[Any, Any]]
    jobs: list[JobEnds]  # those that differ most come first
    moved: int  # operations with another machine or start
    shared: int  # operations that are in both plans

    def _repr_pretty_(self, printer: Any, is_a_cycle: bool) -> None:
        printer.text(str(self))

    def __str__(self) -> str:
        facts = [["", *self.names], *([name, *map(_text, own)] for name, own in self.facts.items())]
        lines = [*_table(facts), "", f"{self.moved} of {self.shared} shared operations differ."]
        differing = [own for own in self.jobs if own.later_by != 0]
        if differing:
            is_dated = isinstance(differing[0].first or differing[0].second, datetime)
            rows = [["Job ends", *self.names, "later by (h)" if is_dated else "later by"]]
            for own in differing[:_MOST_JOBS]:
                first = _text(own.first) + (" late" if own.late_in_first else "")
                second = _text(own.second) + (" late" if own.late_in_second else "")
                change = "" if own.later_by is None else f"{own.later_by:+g}"
                rows.append([own.job, first, second, change])
            lines += ["", *_table(rows)]
        if len(differing) > _MOST_JOBS:
            lines.append(f"and {len(differing) - _MOST_JOBS} more, which --json lists")
        return "\n".join(lines)


def compare(first: GivenPlan, second: GivenPlan) -> Comparison:
    """Set two plans side by side. Their shops may differ, and are not needed.

    A shop counts its costs in its own working time, which a second shift changes. So plans in
    dates are compared by the clock.

    Args:
        first: A result, a schedule or a file. Of files, only a workbook knows the due dates.
        second: Likewise. Jobs are matched by name.

    Returns:
        The totals of both, and each job's ends. Print it for a summary.

    Raises:
        InputError: If a file cannot be read, or the times of the two cannot be compared.

    Examples:
        >>> shop = gs.load("ta001")
        >>> gs.compare(gs.solve(shop, "palmer"), gs.solve(shop, "neh")).facts["Last job ends"]
        (1384, 1286)
    """
    plans = plan_of(first), plan_of(second)
    are_dated = {isinstance(plan.entries[0].start, datetime) for plan in plans}
    if len(are_dated) > 1:
        raise InputError("one of these plans is in dates, and the other is not")
    units = {plan.unit for plan in plans} - {None}
    if len(units) > 1 and are_dated == {False}:
        raise InputError(f"one of these plans is in {plans[0].unit}, the other in {plans[1].unit}")
    ends = [_job_ends(plan) for plan in plans]
    jobs = []
    for job in dict.fromkeys([*ends[0], *ends[1]]):
        one, other = (own.get(job) for own in ends)
        later_by = None if one is None or other is None else _between(one, other)
        are_late = (job in (plan.late or ()) for plan in plans)
        jobs.append(JobEnds(job, _plain(one), _plain(other), later_by, *are_late))
    jobs.sort(key=lambda own: (own.later_by is not None, -abs(own.later_by or 0)))
    totals = [_totals(plan, own) for plan, own in zip(plans, ends)]
    facts = {name: (totals[0].get(name), totals[1].get(name)) for name in totals[0] | totals[1]}
    names = [
        str(given) if not hasattr(given, "makespan") else name
        for given, name in ((first, "first"), (second, "second"))
    ]
    return Comparison((names[0], names[1]), facts, jobs, *_moved_and_shared(*plans))


def _job_ends(plan: Plan) -> dict[str, Moment]:
    ends: dict[str, Any] = {}
    for entry in plan.entries:
        if entry.end is None:
            raise InputError(
                f"{entry.place}: the end is empty, or stayed when the start was moved. Fill it in, "
                "or let `gpusched replan` make a new plan."
            )
        ends[entry.job] = max(entry.end, ends.get(entry.job, entry.end))
    return ends


def _totals(plan: Plan, ends: dict[str, Any]) -> dict[str, Any]:
    totals = {"Jobs": len(ends), "Last job ends": _plain(max(ends.values()))}
    if plan.late is not None:
        due = {
            job: end_of(own) if isinstance(own, date) else exact(own)
            for job, own in plan.due.items()
        }
        late = [_between(due[job], ends[job]) for job in plan.late & due.keys() & ends.keys()]
        unit = " (h)" if isinstance(totals["Last job ends"], datetime) else ""
        totals["Late jobs"] = len(plan.late)
        totals[f"Lateness in all{unit}"] = round(sum(late), 2)
        totals[f"Lateness at most{unit}"] = max(late, default=0)
    objective = str(plan.facts.get("Objective")).capitalize()
    for name, value in plan.facts.items():
        if name in (*_FACTS, objective, "Cost") or str(name).startswith(_HOURS):
            totals[name] = value if isinstance(value, str | int | date) else float(value)
    return totals


def _moved_and_shared(first: Plan, second: Plan) -> tuple[int, int]:
    """A job's steps are matched in the order of their starts."""
    places = []
    for plan in (first, second):
        counts = Counter[str]()
        own = {}
        for entry in sorted(plan.entries, key=lambda entry: entry.start):
            own[entry.job, counts[entry.job]] = entry.machine, entry.start
            counts[entry.job] += 1
        places.append(own)
    shared = places[0].keys() & places[1].keys()
    return sum(places[0][key] != places[1][key] for key in shared), len(shared)


def _between(first: Any, second: Any) -> float:
    if isinstance(first, datetime):
        return round((second - first).total_seconds() / HOUR, 2)
    return _plain(second - first)


def _plain(moment: Any) -> Any:
    if moment is None or isinstance(moment, datetime):
        return moment
    return int(moment) if moment.denominator == 1 else float(moment)


def _text(value: object) -> str:
    return "-" if value is None else text_of(value)


def _table(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
