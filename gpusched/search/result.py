"""What a run found."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gpusched.problems import Schedule, Shop
from gpusched.search.budget import Budget


class TracePoint(NamedTuple):
    seconds: float
    evaluations: int
    cost: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The best schedule of a run, checked for feasibility. Times are in the shop's own unit."""

    makespan: float
    sequence: list[int] = field(repr=False)
    schedule: Schedule = field(repr=False)
    lower_bound: float
    best_known: float | None
    trace: list[TracePoint] = field(repr=False)  # a point for each improvement
    algorithm: str
    parameters: dict[str, Any] = field(repr=False)
    budget: Budget = field(repr=False)
    seed: int
    backend: str  # what really ran
    threads: int
    iterations: int
    evaluations: int
    seconds: float
    stopped: str  # why the run ended

    @property
    def shop(self) -> Shop:
        return self.schedule.shop

    @property
    def cost(self) -> float:
        """The objective's value. The bound, the best known value and the trace are about it."""
        return self.makespan if self.shop.objective == "makespan" else self.schedule.cost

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
