"""When each operation of a shop starts and ends."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import Array, Bools, Ints
from gpusched.errors import InputError
from gpusched.notebooks import captioned_table
from gpusched.problems import listing
from gpusched.problems.shop import Shop
from gpusched.problems.standing import Standing


class Operation(NamedTuple):
    """One step of a job, as a schedule places it.

    Attributes:
        job: The number of the job.
        step: Its place in the job's route, from 0.
        machine: The number of the machine that does it.
        start: When its work begins, in the shop's unit.
        end: When its work ends.

    Examples:
        >>> gs.Schedule.from_sequence(gs.FlowShop([[5, 6], [8, 4], [2, 7]]), [2, 0, 1])[0]
        Operation(job=0, step=0, machine=0, start=2, end=7)
    """

    job: int
    step: int
    machine: int
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Schedule:
    """A start and an end for each operation, job by job. Iterating gives `Operation`s.

    Get one from a result, from `read_schedule` or from `from_sequence`.

    Attributes:
        shop: The shop that it is for.

    Examples:
        >>> gs.Schedule.from_sequence(gs.FlowShop([[5, 6], [8, 4], [2, 7]]), [2, 0, 1])
        <Schedule of 6 operations, makespan 19>
    """

    shop: Shop
    start_ticks: Ints
    end_ticks: Ints
    solution: Ints | None = None  # where it came from, which settles ties between empty jobs
    machines: Ints | None = None  # where each operation is done, if the solution picks that
    standing: Standing | None = None  # of a plant that is under way

    @classmethod
    def from_sequence(cls, shop: Shop, sequence: ArrayLike) -> Self:
        """Make the schedule in which everything starts as early as a solution allows.

        Args:
            shop: The shop.
            sequence: One of its solutions.

        Returns:
            The schedule.

        Raises:
            InputError: If the sequence is not a solution of the shop.
        """
        solution = shop.solution(sequence)
        machines = shop.machines_in(solution) if shop.picks_machines else None
        return cls(shop, *shop.timetable(solution), solution, machines)

    def __repr__(self) -> str:
        return f"<Schedule of {len(self)} operations, {self.summary}>"

    def _repr_html_(self) -> str:
        return captioned_table(self, self.to_frame())

    @property
    def summary(self) -> str:
        """Its cost and its makespan, in words."""
        values = {self.shop.cost_function.label: self.cost, "makespan": self.makespan}
        return " and ".join(f"{name} {value}" for name, value in values.items())

    def __len__(self) -> int:
        return self.shop.operations

    def __iter__(self) -> Iterator[Operation]:
        columns = (self.shop.job_of, self.shop.step_of, self.machine_of, self.start, self.end)
        return map(Operation, *(column.tolist() for column in columns))

    def __getitem__(self, index: int | slice) -> Any:
        """An `Operation`, or a list of them."""
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        if not isinstance(index, int | np.integer):
            raise InputError(
                f"a schedule's operations go by number, not by {index!r}; see to_frame()"
            )
        shop = self.shop
        return Operation(
            job=int(shop.job_of[index]),
            step=int(shop.step_of[index]),
            machine=int(self.machine_of[index]),
            start=shop.in_units(int(self.start_ticks[index])),
            end=shop.in_units(int(self.end_ticks[index])),
        )

    def to_frame(self) -> Any:
        """A pandas frame with a row for each operation, by name, and in dates if there are any."""
        import pandas as pd

        return pd.DataFrame(listing.with_dates(self, listing.operations(self)))

    @property
    def machine_of(self) -> Ints:
        """Each operation's machine."""
        return self.shop.machine_of if self.machines is None else self.machines

    @property
    def is_planned(self) -> Bools:
        """For each operation, whether it is still to begin."""
        return np.ones(len(self), dtype=bool) if self.standing is None else ~self.standing.has_begun

    @property
    def now_tick(self) -> int:
        """Before which nothing starts that is still to begin."""
        return (self.standing.now or 0) if self.standing else 0

    @property
    def now(self) -> float | None:
        """The time from which it was planned again, in the user's unit."""
        if self.standing is None or self.standing.now is None:
            return None
        return self.shop.in_units(self.standing.now)

    @property
    def start(self) -> Array:
        """Each operation's start, in the user's unit."""
        return self.shop.in_units(self.start_ticks)

    @property
    def end(self) -> Array:
        """Each operation's end, in the user's unit."""
        return self.shop.in_units(self.end_ticks)

    @property
    def makespan(self) -> float:
        """When the last operation ends."""
        return self.shop.in_units(int(self.end_ticks.max()))

    @cached_property
    def cost(self) -> float:
        """The value of the shop's objective."""
        return self.shop.cost_in_units(self.shop.cost_of_timing(self))

    def remember_cost(self, cost: float) -> None:
        """So that a user's objective that has begun to fail is not asked again."""
        vars(self)["cost"] = cost

    def sequence(self) -> list[int]:
        """A solution in this order. If this schedule is feasible, the solution's is no worse."""
        return self.shop.sequence_of(self).tolist()

    def critical_path(self) -> list[int]:
        """Indices of operations that follow each other without a pause up to the makespan."""
        starts = self.start_ticks.tolist()
        jobs = self.shop.job_of.tolist()
        offsets = self.shop.offsets.tolist()
        machines = self.machine_of.tolist()
        ends = self.end_ticks.tolist()
        ending: dict[tuple[int, int], list[int]] = defaultdict(list)
        for operation, key in enumerate(zip(machines, ends)):
            ending[key].append(operation)
        # Operations of no length make dead ends, so this is a search and not a walk.
        reached = [ends.index(max(ends))]
        follower = {reached[0]: -1}
        for operation in reached:
            causes = ending.pop((machines[operation], starts[operation]), [])
            of_the_job = range(offsets[jobs[operation]], offsets[jobs[operation] + 1])
            if self.shop.has_routes:
                of_the_job = range(of_the_job.start, operation)[-1:]
            causes += [other for other in of_the_job if ends[other] == starts[operation]]
            new = [cause for cause in causes if cause not in follower]
            follower |= dict.fromkeys(new, operation)
            reached += new
        path = [min(reached, key=starts.__getitem__)]
        while follower[path[-1]] >= 0:
            path.append(follower[path[-1]])
        return path
