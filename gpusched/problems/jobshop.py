"""The job shop."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from gpusched.arrays import Ints, stable_order
from gpusched.errors import InputError, whole_number
from gpusched.problems.one_machine import one_machine_bound
from gpusched.problems.schedule import Schedule
from gpusched.problems.shop import Names, Shop

MOST_MACHINES = 1_000_000


class JobShop(Shop):
    """Each job has a route of its own: a list of (machine, duration), in order.

    Routes may differ in length and come back to a machine. A solution lists each job once for
    each of its operations, and is decoded semi-actively.
    """

    problem, solution_kind = "jobshop", "an operation sequence"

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

    def sequence_of(self, schedule: Schedule) -> Ints:
        return self.job_of[np.lexsort((schedule.end_ticks, schedule.start_ticks))]

    @property
    def horizon(self) -> int:
        return int(self.ticks.sum())

    def heads_and_tails(self) -> tuple[Ints, Ints]:
        """For each operation, the ticks of its job before it and after it."""
        done = np.concatenate([[0], self.ticks.cumsum()])
        first, last = self.offsets[self.job_of], self.offsets[self.job_of + 1]
        return done[:-1] - done[first], done[last] - done[1:]

    def bounds(self) -> Iterator[int]:
        """The longest job, then each machine's bound with heads and tails, the busiest first."""
        heads, tails = self.heads_and_tails()
        yield (longest := int((heads + self.ticks + tails).max()))
        order, counts = stable_order(self.machine_of), np.bincount(self.machine_of)
        machines = np.split(order, counts.cumsum()[counts > 0][:-1])
        for own in sorted(machines, key=lambda own: -self.ticks[own].sum()):
            yield one_machine_bound(heads[own], self.ticks[own], tails[own], longest)

    def end_ticks(self, sequence: Ints) -> Ints:
        places = stable_order(sequence)  # a job's k-th appearance is its k-th operation
        steps = np.empty((2, self.operations), dtype=np.int64)
        steps[:, places] = self.machine_of, self.ticks
        job_free, machine_free, ends = [0] * self.jobs, [0] * self.machines, []
        for job, machine, ticks in zip(sequence.tolist(), *steps.tolist()):
            ready, free = job_free[job], machine_free[machine]
            job_free[job] = machine_free[machine] = end = (ready if ready > free else free) + ticks
            ends.append(end)
        return np.array(ends, dtype=np.int64)[places]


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
