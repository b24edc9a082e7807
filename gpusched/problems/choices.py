"""The machines that can do each operation, and the routes that users write them in."""

from collections.abc import Iterator, Mapping
from itertools import chain
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import Ints, Rng
from gpusched.errors import InputError, whole_number

MOST_MACHINES = 1_000_000
CANNOT = -1  # the time of an operation on a machine that cannot do it


class Choices(NamedTuple):
    """Operation k has the choices `offsets[k]` to `offsets[k + 1]`, by rising machine."""

    offsets: Ints
    machines: Ints
    ticks: Ints

    @property
    def counts(self) -> Ints:
        return np.diff(self.offsets)

    @property
    def owners(self) -> Ints:
        """Each choice's operation."""
        return np.repeat(np.arange(len(self.offsets) - 1), self.counts)

    def fastest(self) -> Ints:
        """For each operation, its first choice with the least time."""
        return np.lexsort((self.ticks, self.owners))[self.offsets[:-1]]

    def ticks_on(self, machines: Ints, operations: Ints | None = None) -> Ints:
        """The times of `operations`, by default all in turn, on these machines; or CANNOT."""
        if operations is None:
            operations = np.arange(len(self.offsets) - 1)
        exists = (machines >= 0) & (machines < int(self.machines.max()) + 1)
        wanted = operations.astype(np.int64) * MOST_MACHINES + (machines * exists).astype(np.int64)
        keys = self.owners * MOST_MACHINES + self.machines
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(exists & (keys[found] == wanted), self.ticks[found], CANNOT)

    def drawn(self, rng: Rng, operations: Ints) -> Ints:
        """For each of these operations, one of its machines at random."""
        return self.machines[rng.integers(self.offsets[operations], self.offsets[operations + 1])]

    def of(self, operation: int) -> Ints:
        return self.machines[self.offsets[operation] : self.offsets[operation + 1]]


class Routes(NamedTuple):
    """Flat lists."""

    steps: list[int]  # [job]
    counts: list[int]  # [operation]: its choices
    machines: list[int]  # [choice]
    times: list[Any]  # [choice]


def read_routes(routes: Any) -> Routes:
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
    return _plain_routes(routes) or _any_routes(routes)


def _plain_routes(routes: list[list[Any]]) -> Routes | None:
    """The usual case, which needs no loop in Python: tuples with machines that are in range."""
    pairs = list(chain.from_iterable(routes))
    if not all(routes) or set(map(type, pairs)) != {tuple} or set(map(len, pairs)) != {2}:
        return None
    machines, times = (list(map(itemgetter(at), pairs)) for at in (0, 1))
    if set(map(type, machines)) != {int} or not all(
        0 <= each < MOST_MACHINES for each in set(machines)
    ):
        return None
    return Routes(list(map(len, routes)), [1] * len(pairs), machines, times)


def _any_routes(routes: list[list[Any]]) -> Routes:
    counts, machines, times = [], [], []
    for job, route in enumerate(routes):
        if not route:
            raise InputError(f"job {job} has no operations")
        for step, operation in enumerate(route):
            is_choice = isinstance(operation, Mapping)
            pairs = sorted(_pairs(operation, job, step)) if is_choice else [operation]
            counts.append(len(pairs))
            for pair in pairs:
                try:
                    machine, time = pair
                except (TypeError, ValueError):
                    raise InputError(
                        f"job {job} step {step} must be (machine, duration) or "
                        f"{{machine: duration, ...}}, not {pair!r}"
                    ) from None
                if type(machine) is not int or not 0 <= machine < MOST_MACHINES:
                    machine = machine_number(machine, f"job {job} step {step}")
                machines.append(machine)
                times.append(time)
    return Routes([len(route) for route in routes], counts, machines, times)


def machine_number(machine: Any, place: str, count: int = MOST_MACHINES) -> int:
    if isinstance(machine, np.floating) and machine.is_integer():
        machine = int(machine)  # an array with decimal times holds floats throughout
    return whole_number(f"{place}: the machine", machine, 0, count - 1)


def _pairs(operation: Mapping[Any, Any], job: int, step: int) -> Iterator[tuple[int, Any]]:
    if not operation:
        raise InputError(f"job {job} step {step} has no machine to choose from")
    for machine, time in operation.items():
        yield machine_number(machine, f"job {job} step {step}"), time
