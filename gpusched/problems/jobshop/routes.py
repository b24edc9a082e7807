"""The routes of a job shop, as users write them."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import Array, frozen
from gpusched.errors import InputError
from gpusched.problems.rules.choices import MOST_MACHINES, Choices, machine_number
from gpusched.problems.times import to_ticks


class Routes(NamedTuple):
    """Flat lists."""

    steps: list[int]  # [job]
    counts: list[int]  # [operation]: its choices
    machines: list[int]  # [choice]
    times: list[Any]  # [choice]


def read_routes(routes: Iterable[Iterable[Any]]) -> Routes:
    """As flat lists, if each operation names its machines."""
    if hasattr(routes, "columns"):
        raise InputError("JobShop takes a list of routes; read a frame with gpusched.load(frame)")
    try:
        lists = [list(route) for route in routes]
    except TypeError:
        raise InputError(
            "a job shop is a list of jobs, each a list of (machine, duration)"
        ) from None
    if not lists:
        raise InputError("a job shop needs at least one job")
    return _plain_routes(lists) or _any_routes(lists)


def _plain_routes(routes: list[list[Any]]) -> Routes | None:
    """The usual case, which needs no loop in Python: tuples with machines that are in range."""
    pairs = list(chain.from_iterable(routes))
    if not all(routes) or set(map(type, pairs)) != {tuple} or set(map(len, pairs)) != {2}:
        return None
    machines = list(map(itemgetter(0), pairs))
    times = list(map(itemgetter(1), pairs))
    if set(map(type, machines)) != {int} or min(machines) < 0 or max(machines) >= MOST_MACHINES:
        return None
    return Routes(list(map(len, routes)), [1] * len(pairs), machines, times)


def _any_routes(routes: list[list[Any]]) -> Routes:
    counts = []
    machines = []
    times = []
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


def _pairs(operation: Mapping[Any, Any], job: int, step: int) -> Iterator[tuple[int, Any]]:
    if not operation:
        raise InputError(f"job {job} step {step} has no machine to choose from")
    for machine, time in operation.items():
        yield machine_number(machine, f"job {job} step {step}"), time


def read_choices(flat: Routes, times: Array) -> tuple[Choices, int]:
    """The machines and times of all operations, and the decimals of those times."""
    offsets = np.append(0, np.cumsum(flat.counts))

    def place(choice: int) -> str:
        operation = int(np.searchsorted(offsets, choice, side="right")) - 1
        job = int(np.searchsorted(np.cumsum(flat.steps), operation, side="right"))
        step = operation - sum(flat.steps[:job])
        return f"job {job} step {step} (machine {flat.machines[choice]})"

    ticks, decimals = to_ticks(times, place)
    return Choices(frozen(offsets), frozen(np.array(flat.machines)), frozen(ticks)), decimals
