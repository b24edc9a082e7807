"""The limits of a run, and the size of the slices in which work keeps to them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

from gpusched.errors import InputError, real_number, whole_number
from gpusched.runtime.clock import clock


@dataclass(frozen=True, kw_only=True)
class Budget:
    """The first limit that is reached ends the run. False if there is none."""

    time_limit: float | None = None
    max_iterations: int | None = None
    max_evaluations: int | None = None
    max_schedules: ClassVar[int | None] = None  # a field only in `ScheduleBudget`

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            seconds = real_number("time_limit", self.time_limit, -math.inf)
            if seconds <= 0:
                raise InputError(f"time_limit must be more than 0 seconds, not {self.time_limit}")
            object.__setattr__(self, "time_limit", seconds)
        for name, least in (("max_iterations", 0), ("max_evaluations", 1), ("max_schedules", 1)):
            value = getattr(self, name)
            if value is not None:
                object.__setattr__(self, name, whole_number(name, value, least))

    def __bool__(self) -> bool:
        return any(limit is not None for limit in vars(self).values())

    @property
    def is_counted(self) -> bool:
        """Whether it limits some count, with or without a time limit beside."""
        return self.max_iterations is not None or self.limits_work

    @property
    def limits_work(self) -> bool:
        """Whether it limits evaluations or schedules."""
        return self.max_evaluations is not None or self.max_schedules is not None

    @property
    def counts(self) -> dict[str, int]:
        """The limits on counts that it has, by name."""
        limits = vars(self).items()
        return {name: limit for name, limit in limits if name != "time_limit" and limit is not None}

    def share(self, part: float) -> "Budget":
        """That part of each limit. Counts are rounded up."""
        shares = {name: math.ceil(part * limit) for name, limit in self.counts.items()}
        return budget_of(time_limit=self.time_limit and part * self.time_limit, **shares)

    def fraction(self, seconds: float, iterations: int, evaluations: int, schedules: int) -> float:
        """How much is spent, from 0 to 1.

        Time counts in whole percent, so that a generous time limit beside a counted one leaves
        the run repeatable.
        """
        spent = [0.0]
        if self.time_limit is not None:
            spent.append(math.floor(100 * seconds / self.time_limit) / 100)
        if self.max_iterations is not None:
            spent.append(iterations / max(1, self.max_iterations))
        if self.max_evaluations is not None:
            spent.append(evaluations / self.max_evaluations)
        if self.max_schedules is not None:
            spent.append(schedules / self.max_schedules)
        return min(1.0, max(spent))


@dataclass(frozen=True, kw_only=True)
class ScheduleBudget(Budget):
    """A class apart, since programs for earlier releases unpack a budget's three fields."""

    max_schedules: int | None = None  # type: ignore[misc]


def budget_of(max_schedules: int | None = None, **limits: Any) -> Budget:
    """With any of the four limits."""
    if max_schedules is None:
        return Budget(**limits)
    return ScheduleBudget(max_schedules=max_schedules, **limits)


class Pace:
    """Sizes the slices of a long task. They double up to `most`; a timed run keeps them short."""

    _SHORT = 0.02  # seconds

    def __init__(self, most: int, budget: Budget) -> None:
        self.size = 1
        self._most = max(1, most)
        self._short = self._SHORT if budget.time_limit else math.inf
        if budget.time_limit and budget.is_counted:  # a generous limit leaves the run repeatable
            self._short = max(self._SHORT, budget.time_limit / 100)

    @contextmanager
    def slice(self, size: int) -> Iterator[None]:
        """Times one slice of this size, to set the next one's."""
        began = clock()
        yield
        seconds = clock() - began
        if seconds > 2 * self._short:
            self.size = max(1, self.size // 2)
        elif seconds < self._short and 2 * size > self.size:
            self.size = min(self._most, 2 * self.size)
