"""What a run found."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gpusched.notebooks import captioned_table
from gpusched.problems import Schedule, Shop
from gpusched.problems.changes import Changes
from gpusched.search.budget import Budget


class TracePoint(NamedTuple):
    """When the best cost fell, and to what."""

    seconds: float
    evaluations: int
    cost: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The best schedule of a run, checked for feasibility. Times are in the shop's own unit.

    Attributes:
        makespan: When the last operation ends, whatever the objective.
        sequence: The best solution.
        schedule: Its times.
        lower_bound: No schedule costs less. It is minus infinity if nothing is known.
        best_known: The best published cost, or None. The search never sees it.
        trace: For each improvement, its `seconds`, `evaluations` and `cost`.
        trace_iterations: The iteration in which each of those was found.
        trace_schedules: How many schedules had been tried by then.
        algorithm: Its name.
        parameters: All its parameters, with the defaults filled in.
        budget: The limits that applied.
        seed: The seed that was used.
        backend: What really ran, such as "cpu" or "cuda+cpu".
        threads: The number of threads.
        iterations: How many were finished.
        evaluations: How many were made.
        schedules: How many were tried, whole or in part.
        seconds: The time of the search, without compiling.
        stopped: Why the run ended.
        changes: How it differs from the old plan if it is from `replan`, and else None.

    Examples:
        >>> result = gs.solve(gs.load("ta001"), "neh")
        >>> result.makespan, result.best_known, result.optimal
        (1286, 1278, False)
    """

    makespan: float
    sequence: list[int]
    schedule: Schedule
    lower_bound: float
    best_known: float | None
    trace: list[TracePoint]
    trace_iterations: list[int] = field(default_factory=list)
    trace_schedules: list[int] = field(default_factory=list)
    algorithm: str
    parameters: dict[str, Any]
    budget: Budget
    seed: int
    backend: str
    threads: int
    iterations: int
    evaluations: int
    schedules: int = 0
    seconds: float
    stopped: str
    changes: Changes | None = None

    def __repr__(self) -> str:
        name = f" for {self.shop.name}" if self.shop.name else ""
        return f"<Result{name}: {self.summary}>"

    def _repr_html_(self) -> str:
        return captioned_table(self, self.to_frame())

    def to_frame(self) -> Any:
        """The schedule as a pandas frame, with a row for each operation."""
        return self.schedule.to_frame()

    @property
    def proof(self) -> str:
        """In words, what is proved, if the schedule is optimal."""
        scope = " for the shop as read" if self.shop.left_out else ""
        return f"proved optimal{scope}" if self.optimal else ""

    @property
    def summary(self) -> str:
        """What it costs, how good that is, and how it was found."""
        merit = self.proof or f"lower bound {self.lower_bound}"
        if self.lower_bound == -math.inf:
            merit = "no lower bound"
        gap = "" if self.gap is None else f", {self.gap:.2f}% above the best known"
        return (
            f"{self.schedule.summary} ({merit}{gap}), by {self.algorithm} in {self.seconds:.2f} s"
        )

    @property
    def shop(self) -> Shop:
        """The shop that was solved."""
        return self.schedule.shop

    @property
    def cost(self) -> float:
        """The objective's value. The bound, the best known value and the trace are about it."""
        return self.makespan if self.shop.cost_function.is_makespan else self.schedule.cost

    @property
    def optimal(self) -> bool:
        """Whether the run itself proved it. Best known values play no part."""
        return self.cost == self.lower_bound

    @property
    def gap(self) -> float | None:
        """Percent above the best known value."""
        if not self.best_known:
            return None
        return 100 * (self.cost - self.best_known) / self.best_known
