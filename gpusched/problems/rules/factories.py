"""Several like flow shops, of which each job goes through one.

A solution orders the jobs and one *separator* less than there are factories. Those are the numbers
from `jobs` on, and each ends one factory's order and begins the next one's.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import whole_number
from gpusched.problems.rules.rule import Keywords, Outline, Retiming, Rule, ToUnits

MOST_FACTORIES = 1000


@dataclass(frozen=True, eq=False)
class Factories(Rule):
    """Machine i of factory f has the number f * machines + i."""

    name = "factories"
    place_in_words = 0

    count: int

    @property
    def words(self) -> str:  # type: ignore[override]
        return f"{self.count} factories"

    @classmethod
    def read(cls, given: Keywords, outline: Outline) -> tuple[Self, int] | None:
        count = checked_factories(given.get("factories", 1))
        return (cls(count), 0) if count > 1 else None

    def arrays(self) -> list[tuple[str, Ints]]:
        return [("factories", np.array([self.count]))]

    def keywords(self, in_units: ToUnits) -> dict[str, Any]:
        return {"factories": self.count}

    def times(self) -> Ints:
        return np.zeros(0, dtype=np.int64)

    def retimed(self, dates: Retiming, durations: Retiming) -> Self:
        return self


def checked_factories(count: object) -> int:
    """If it is a number of factories."""
    return whole_number("factories", count, 1, MOST_FACTORIES)


def factory_of(solutions: Ints, jobs: int) -> Ints:
    """[..., job], for one solution or for rows of them."""
    passed = (solutions >= jobs).cumsum(axis=-1)
    factories = np.empty_like(passed)
    np.put_along_axis(factories, solutions.astype(np.intp), passed, axis=-1)
    return factories[..., :jobs]


def orders_in(solution: Ints, jobs: int) -> list[Ints]:
    """Each factory's jobs."""
    parts = np.split(solution, np.flatnonzero(solution >= jobs))
    return [part[part < jobs] for part in parts]


def joined(order: Ints, factories: Ints, count: int) -> Ints:
    """The solution in which each of `count` factories takes its own jobs in this order."""
    order = order[np.argsort(factories[order], kind="stable")]
    ends = np.bincount(factories, minlength=count).cumsum()[:-1]
    return np.insert(order, ends, len(order) + np.arange(count - 1))
