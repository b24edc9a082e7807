"""`explain`: why jobs are late, and how busy the machines are."""

from dataclasses import dataclass
from typing import Any

from gpusched.errors import InputError
from gpusched.problems import Schedule, listing
from gpusched.problems.delays import LateJob, late_jobs
from gpusched.problems.load import Load, load_of
from gpusched.search import Result


@dataclass(frozen=True, eq=False)
class Explanation:
    """What `explain` found. Printing it gives the text of `gpusched explain`."""

    schedule: Schedule
    late: list[LateJob]  # the latest first
    load: Load

    @property
    def bottleneck(self) -> str | int:
        """The machine that has the smallest share of its time to spare."""
        return self.load.bottleneck

    def _repr_pretty_(self, printer: Any, is_a_cycle: bool) -> None:
        printer.text(str(self))

    def __str__(self) -> str:
        shop = self.schedule.shop
        lines = [f"The bottleneck is {self.load.verdict}.", "", *self._load_lines(), ""]
        for job in self.late:
            lines.append(f"Job {job.job} is late by {listing.amount(shop, job.late)}. It {job}.")
        if not self.late:
            lines.append("No job is late." if shop.rules.due else "There are no due dates.")
        return "\n".join(lines)

    def _load_lines(self) -> list[str]:
        load = self.load
        rows = [["Load in %", *load.periods]]
        for machine, shares in zip(load.machines, load.percentages()):
            rows.append([str(machine), *("-" if each is None else str(each) for each in shares)])
        first, *widths = (max(map(len, column)) for column in zip(*rows))
        return ["  ".join([name.ljust(first), *map(str.rjust, own, widths)]) for name, *own in rows]


def explain(plan: Schedule | Result, by: str | None = None) -> Explanation:
    """Say where each late job waited, show each machine's load, and name the bottleneck.

    Args:
        plan: A result or a schedule. `read_schedule` reads one from a file.
        by: "day" or "week", for a plan in dates. By default, up to three weeks are shown by day.

    Returns:
        The late jobs with their delays, and the load. Print it for a summary.

    Raises:
        InputError: If `by` is given for a plan without dates.

    Examples:
        >>> shop = gs.JobShop([[(0, 5)], [(0, 3)]], due=[5, 4], job_names=["Gate", "Rail"])
        >>> print(gs.explain(gs.Schedule.from_sequence(shop, [0, 1])).late[0])
        waits 5 for machine 0 behind Gate (step 1)
    """
    schedule = plan.schedule if isinstance(plan, Result) else plan
    if not isinstance(schedule, Schedule):
        raise InputError(f"expected a result or a schedule, not {type(plan).__name__}")
    return Explanation(schedule, list(late_jobs(schedule)), load_of(schedule, by))
