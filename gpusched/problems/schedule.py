"""When each operation of a shop starts and ends."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusched.arrays import Ints
from gpusched.problems.shop import Shop


class Operation(NamedTuple):
    job: int
    step: int
    machine: int
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Schedule:
    """A start and an end for each operation, job by job. Iterating gives `Operation`s."""

    shop: Shop
    start_ticks: Ints
    end_ticks: Ints

    @classmethod
    def from_sequence(cls, shop: Shop, sequence: ArrayLike) -> Self:
        """The schedule in which everything starts as early as `sequence` allows."""
        ends = shop.end_ticks(shop.solution(sequence))
        return cls(shop, ends - shop.ticks, ends)

    def __repr__(self) -> str:
        return f"<Schedule of {len(self)} operations, makespan {self.makespan}>"

    def __len__(self) -> int:
        return self.shop.operations

    def __iter__(self) -> Iterator[Operation]:
        columns = (self.shop.job_of, self.shop.step_of, self.shop.machine_of, self.start, self.end)
        return map(Operation, *(column.tolist() for column in columns))

    @property
    def start(self) -> NDArray[Any]:
        return self.shop.in_units(self.start_ticks)

    @property
    def end(self) -> NDArray[Any]:
        return self.shop.in_units(self.end_ticks)

    @property
    def makespan(self) -> float:
        return self.shop.in_units(int(self.end_ticks.max()))

    def sequence(self) -> list[int]:
        """A solution in this order. If this schedule is feasible, the solution's is no longer."""
        shop = self.shop
        if shop.problem == "jobshop":
            return shop.job_of[np.lexsort((self.end_ticks, self.start_ticks))].tolist()
        times = np.stack([self.start_ticks, self.end_ticks], axis=1).reshape(shop.jobs, -1)
        return np.lexsort(times.T[::-1]).tolist()

    def critical_path(self) -> list[int]:
        """Indices of operations that follow each other without a pause up to the makespan."""
        shop, starts, ends = self.shop, self.start_ticks, self.end_ticks
        order = np.lexsort((ends, starts, shop.machine_of))
        before = np.full(len(self), -1)
        before[order[1:]] = np.where(np.diff(shop.machine_of[order]) == 0, order[:-1], -1)
        path = [int(ends.argmax())]
        while True:
            last = path[-1]
            causes = (int(before[last]), last - 1 if shop.step_of[last] else -1)
            tight = [cause for cause in causes if cause >= 0 and ends[cause] == starts[last]]
            if not tight:
                return path[::-1]
            path.append(tight[0])
