"""What a run found."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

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

    >>> result = gs.solve(gs.load("ta001"), "neh")
    >>> result.makespan, result.best_known, result.optimal
    (1286, 1278, False)
    """

    makespan: float
    sequence: list[int]
    schedule: Schedule
    lower_bound: float  # minus infinity if none is known
    best_known: float | None
    trace: list[TracePoint]  # a point for each improvement
    trace_iterations: list[int] = field(default_factory=list)  # in which each point was found
    trace_schedules: list[int] = field(default_factory=list)  # how many had been tried by then
    algorithm: str
    parameters: dict[str, Any]
    budget: Budget
    seed: int
    backend: str  # what really ran
    threads: int
    iterations: int
    evaluations: int
    schedules: int = 0  # how many were tried, whole or in part
    seconds: float
    stopped: str  # why the run ended
    changes: Changes | None = None  # against the old plan, if this is from `replan`

    def __repr__(self) -> str:
        name = f" for {self.shop.name}" if self.shop.name else ""
        return f"<Result{name}: {self.summary}>"

    def _repr_html_(self) -> str:
        """For notebooks."""
        table = self.to_frame().to_html(max_rows=20, index=False)
        return f"<p>{html.escape(repr(self)[1:-1])}</p>{table}"

    def to_frame(self) -> Any:
        """See `Schedule.to_frame`."""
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
