"""Which part of a run's budget each island gets."""

from gpusched.cluster.messages import IslandReport
from gpusched.search import Search
from gpusched.search.budget import Budget, budget_of

_WORK = {"max_evaluations": "evaluations", "max_schedules": "schedules"}  # limits, and counts


class IslandBudgets:
    """In a timed run, any worker may join for the time that is left.

    A counted budget is cut into as many parts as there are workers at first. Each part has all the
    iterations and a share of the work. A later worker takes over what a lost one has left.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self._parts: list[dict[str, int]] | None = None

    @property
    def is_owed(self) -> bool:
        """Whether a part of a counted budget waits for a worker."""
        return bool(self._parts)

    def take(self, workers: int) -> Budget | None:
        """For a new island, on one of so many workers. None if there is nothing for it."""
        search = self._search
        seconds = search.budget.time_limit and max(search.seconds_left, 1e-3)
        if search.is_timed:
            return Budget(time_limit=seconds)
        if self._parts is None:
            self._parts = _cut(search.budget, workers)
        return budget_of(time_limit=seconds, **self._parts.pop()) if self._parts else None

    def give_back(self, budget: Budget, spent: IslandReport) -> None:
        """What a lost island had not reported as spent."""
        if self._parts is None:
            return
        counts = _WORK | {"max_iterations": "iterations"}
        left = {name: most - getattr(spent, counts[name]) for name, most in budget.counts.items()}
        if all(left.values()) or left == budget.counts:
            self._parts.append(left)


def _cut(budget: Budget, workers: int) -> list[dict[str, int]]:
    counts = budget.counts
    work = {name: limit for name, limit in counts.items() if name in _WORK}
    parts = min([workers, *work.values()])
    return [
        counts | {name: (limit + part) // parts for name, limit in work.items()}
        for part in range(parts)
    ]
