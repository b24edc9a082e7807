"""The job shop."""

import heapq
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import InputError, whole_number
from gpusched.problems.shop import Names, Shop

MOST_MACHINES = 1_000_000


class JobShop(Shop):
    """Each job has a route of its own: a list of (machine, duration), in order.

    Routes may differ in length and come back to a machine. A solution lists each job once for
    each of its operations, and is decoded semi-actively.
    """

    problem = "jobshop"

    def __init__(
        self,
        routes: Iterable[Iterable[Any]],
        *,
        name: str | None = None,
        job_names: Names = None,
        machine_names: Names = None,
    ) -> None:
        machine_of, durations, steps = _flatten(routes)
        machine_names = None if machine_names is None else list(machine_names)
        machines = max(max(machine_of) + 1, len(machine_names or ()))
        times = np.fromiter(durations, dtype=object, count=len(durations))
        super().__init__(
            times, np.array(machine_of), steps, machines, name, job_names, machine_names
        )
        self.genes = self.job_of

    @property
    def routes(self) -> list[list[tuple[int, float]]]:
        """Each job's (machine, duration) pairs, in the user's unit."""
        pairs = list(zip(self.machine_of.tolist(), self.in_units(self.ticks).tolist()))
        return [pairs[first:last] for first, last in zip(self.offsets, self.offsets[1:])]

    @property
    def horizon(self) -> int:
        return int(self.ticks.sum())

    def heads_and_tails(self) -> tuple[Ints, Ints]:
        """For each operation, the ticks of its job before it and after it."""
        done = np.concatenate([[0], self.ticks.cumsum()])
        first, last = self.offsets[self.job_of], self.offsets[self.job_of + 1]
        return done[:-1] - done[first], done[last] - done[1:]

    def _bound_in_ticks(self) -> int:
        """The best one-machine bound with heads and tails. It covers the longest job too."""
        heads, tails = self.heads_and_tails()
        order = np.lexsort((heads, self.machine_of))
        rows = np.column_stack([heads, self.ticks, tails])[order]
        changes = np.flatnonzero(np.diff(self.machine_of[order])) + 1
        return max(_preemptive_bound(machine.tolist()) for machine in np.split(rows, changes))

    def end_ticks(self, sequence: Ints) -> Ints:
        upcoming, ticks, machine_of = (
            array.tolist() for array in (self.offsets, self.ticks, self.machine_of)
        )
        job_free, machine_free, ends = [0] * self.jobs, [0] * self.machines, [0] * self.operations
        for job in sequence.tolist():
            operation = upcoming[job]
            machine = machine_of[operation]
            end = max(job_free[job], machine_free[machine]) + ticks[operation]
            ends[operation] = job_free[job] = machine_free[machine] = end
            upcoming[job] += 1
        return np.array(ends, dtype=np.int64)


def _preemptive_bound(operations: list[list[int]]) -> int:
    """Jackson's rule on (head, duration, tail) sorted by head: always run the longest tail."""
    waiting: list[tuple[int, int]] = []
    now = bound = 0
    for head, duration, tail in [*operations, [2**63, 0, 0]]:
        while waiting and now < head:
            priority, left = heapq.heappop(waiting)
            if now + left > head:
                heapq.heappush(waiting, (priority, now + left - head))
                break
            now += left
            bound = max(bound, now - priority)
        now = head
        heapq.heappush(waiting, (-tail, duration))
    return bound


def _flatten(routes: Any) -> tuple[list[int], list[Any], list[int]]:
    if hasattr(routes, "columns"):
        raise InputError("JobShop takes a list of routes; read a frame with gpusched.load(frame)")
    try:
        routes = [list(route) for route in routes]
    except TypeError:
        raise InputError(
            "a job shop is a list of jobs, each a list of (machine, duration)"
        ) from None
    if not routes:
        raise InputError("a job shop needs at least one job")
    machines, durations = [], []
    for job, route in enumerate(routes):
        if not route:
            raise InputError(f"job {job} has no operations")
        for step, pair in enumerate(route):
            try:
                machine, duration = pair
            except (TypeError, ValueError):
                raise InputError(
                    f"job {job} step {step} must be (machine, duration), not {pair!r}"
                ) from None
            if isinstance(machine, np.floating) and machine.is_integer():
                machine = int(machine)  # an array with decimal times holds floats throughout
            if type(machine) is not int or not 0 <= machine < MOST_MACHINES:
                place = f"job {job} step {step}: the machine"
                machine = whole_number(place, machine, 0, MOST_MACHINES - 1)
            machines.append(machine)
            durations.append(duration)
    return machines, durations, [len(route) for route in routes]
