"""The permutation flow shop."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import Ints, frozen
from gpusched.problems.flowshop import bounds, checker
from gpusched.problems.own_objective import GivenObjective
from gpusched.problems.presentation import Names
from gpusched.problems.rules.factories import (
    Factories,
    checked_factories,
    factory_of,
    joined,
    orders_in,
)
from gpusched.problems.rules.flow import FLOWS, departures, push
from gpusched.problems.table_shop import TableShop
from gpusched.problems.timing import Timing

if TYPE_CHECKING:
    import pandas as pd


class FlowShop(TableShop):
    """Every job visits all machines in order, and every machine takes the jobs in one order.

    A solution is a permutation of the jobs. With several factories, it also holds the next numbers
    after the jobs', each of which ends one factory's order.

    Args:
        times: The processing times by `[job][machine]`: lists, an array, or a pandas frame whose
            labels give the names.
        name: What to call it in answers.
        job_names: A different name for each job.
        machine_names: A different name for each machine.
        objective: "makespan", "flowtime", "tardiness", "late-jobs", "max-tardiness", or a function
            that takes `Timetables` and gives a cost for each row.
        flow: "buffered", "blocking", "no-wait" or "no-idle".
        setups: The time to set a machine up between two families, as `[before][after]` or
            `[machine][before][after]`.
        families: For each job, its row and column in `setups`. By default, each job has its own.
        release: For each job, the time before which it cannot start.
        due: For each job, the time by which it should end.
        weights: For each job, how much it counts in the objective. The default is 1.
        factories: How many like shops there are. Each job goes through one of them.

    Raises:
        InputError: If a time is negative or too large, or if the arguments do not fit together.

    Examples:
        >>> shop = gs.FlowShop([[5, 6], [8, 4], [2, 7]])  # three jobs on two machines
        >>> gs.solve(shop).sequence
        [2, 0, 1]
    """

    problem = "flowshop"
    solution_kind = "a permutation"
    flows = FLOWS

    def __init__(
        self,
        times: ArrayLike | pd.DataFrame,
        *,
        name: str | None = None,
        job_names: Names = None,
        machine_names: Names = None,
        objective: GivenObjective = "makespan",
        flow: str = "buffered",
        setups: ArrayLike | None = None,
        families: ArrayLike | None = None,
        release: ArrayLike | None = None,
        due: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        factories: int = 1,
    ) -> None:
        super().__init__(times, name, job_names, machine_names)
        given = {"release": release, "due": due, "weights": weights}
        given |= {"setups": setups, "families": families}
        self._set_rules(given)
        self._set_factories(checked_factories(factories))
        self._set_variant(objective, flow)

    @property
    def horizon(self) -> int:
        return bounds.horizon(self, self.table)

    def _bounds(self) -> Iterator[int]:
        return bounds.lower_bounds(self, self.table)

    def sequence_of(self, timing: Timing) -> Ints:
        order = checker.job_order(self, timing)
        return joined(order, checker.factories_of(self, timing), self.factories)

    def machines_in(self, solutions: Ints) -> Ints:
        factories = factory_of(solutions, self.jobs).repeat(self.machines, axis=-1)
        return factories * self.machines + self.machine_of

    def completed(self, start: Ints) -> Ints:
        if len(start) or self.factories == 1:
            return super().completed(start)
        jobs = np.arange(self.jobs, dtype=np.int32)
        return joined(jobs, jobs % self.factories, self.factories)

    def own_violations(self, timing: Timing, is_sound: bool) -> Iterator[str]:
        return checker.violations(self, timing) if is_sound else iter(())

    def interludes(self, timing: Timing) -> dict[str, tuple[Ints, Ints]]:
        starts = timing.start_ticks.reshape(self.table.shape)
        ends = timing.end_ticks.reshape(self.table.shape)
        left = departures(self.flow, starts, ends)
        found: dict[str, tuple[Ints, Ints]] = {}
        if self.rules.setups is not None:
            before, after = checker.neighbours(self, timing)
            begins = np.zeros(ends.shape, dtype=np.int64)
            begins[after] = left[before]
            finishes = begins.copy()
            finishes[after] += self.rules.setups.between(before, after)
            found["setup"] = begins.ravel(), finishes.ravel()
        if self.flow == "blocking":
            found["blocked"] = ends.ravel(), left.ravel()
        return found

    def end_ticks(self, sequence: Ints) -> Ints:
        ends = np.empty_like(self.table)
        is_plain = self.flow in ("buffered", "no-idle") and not self.rules.setups
        ends_of = self._machine_by_machine if is_plain else self._job_by_job
        for order in filter(len, orders_in(sequence, self.jobs)):
            ends[order] = ends_of(order)
        return ends.ravel()

    def _job_by_job(self, order: Ints) -> Ints:
        """[position, machine]: the ends in one factory."""
        ends = self.table[order]
        front: Ints = np.zeros(self.machines, dtype=np.int64)
        release = self.release_ticks
        setups = self.rules.setup(order[:-1], order[1:])
        for position, (job, setup) in enumerate(zip(order.tolist(), [0, *setups])):
            ends[position], front = push(self.flow, front + setup, self.table[job], release[job])
        return ends

    def _machine_by_machine(self, order: Ints) -> Ints:
        """The same, where a machine depends on the one before alone. There are fewer of them."""
        ends = self.table[order]
        arrivals = self.release_ticks[order]
        for machine, column in enumerate(self.table[order].T):
            busy = column.cumsum()
            waits = np.maximum.accumulate(arrivals - (busy - column))
            arrivals = busy + (waits[-1] if self.flow == "no-idle" else waits)
            ends[:, machine] = arrivals
        return ends

    def _set_factories(self, count: int) -> None:
        self.rules = replace(self.rules, factories=Factories(count) if count > 1 else None)
        self.genes = frozen(np.arange(self.jobs + count - 1))
