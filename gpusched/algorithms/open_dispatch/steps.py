"""The non-delay dispatch, and a chain's steps. A *resource* is a job or, after those, a machine."""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array
from gpusched.evaluator.cpu.openshop.decoder import cost_of
from gpusched.evaluator.open_tables import RELEASE, OpenTables
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.memory import copy
from gpusched.runtime.simd.random import draw, exponential

STATE = np.dtype([("random", np.int64), ("best", np.int64), ("cost", np.int64)])
_DONE = -np.inf  # as a priority
_NOBODY = -1
_NEVER = 2**63 - 1
_FINE = 1024


class Dispatcher(NamedTuple):
    """A shop, a chain's biases, and scratch."""

    tables: OpenTables
    times: Array  # [job, machine]
    slopes: Array  # [resource]: how much the work that it has left adds to a priority
    urgency: Array  # [job]: is added too
    biases: Array  # [job, machine]
    priorities: Array  # [job, machine]: without the work that is left
    left: Array  # [resource]
    free: Array  # [resource]: from when it is
    busy: Array  # [resource]: the same until that time has come, and then never
    partners: Array  # [job]: the machine on which it is
    sequence: Array  # the operations, as they are started
    best: Array  # the best of those so far


@kernel
def take_steps(
    own: Dispatcher, states: Array, temperature: float, largest: float, steps: int
) -> None:
    """Each draws one bias anew, up to the largest."""
    state = states[0]
    jobs, machines = own.times.shape
    for _ in range(steps):
        job = draw(state, jobs)
        machine = draw(state, machines)
        before = own.biases[job, machine]
        own.biases[job, machine] = largest * (2 * draw(state, _FINE) / _FINE - 1)
        cost = _dispatch(own)
        if cost < state.best:
            state.best = cost
            copy(own.sequence, own.best)
        if cost - state.cost <= temperature * exponential(state):
            state.cost = cost
        else:
            own.biases[job, machine] = before


@helper
def _dispatch(own: Dispatcher) -> int:
    """Jobs become free one at a time, at their release or with the machine that they were on."""
    jobs, machines = own.times.shape
    _reset(own)
    started = 0
    while started < jobs * machines:
        job = 0
        for other in range(1, jobs):
            if own.busy[other] < own.busy[job]:
                job = other
        now = own.busy[job]
        machine = own.partners[job]
        own.busy[job] = _NEVER
        if machine != _NOBODY:
            own.busy[jobs + machine] = _NEVER
        # No other pair can start, or it would have done so before.
        operation = _first_pair(own, job, machine)
        while operation != _NOBODY:
            _start(own, operation // machines, operation % machines, now)
            own.sequence[started] = operation
            started += 1
            operation = _first_pair(own, job, machine)
    return cost_of(own.tables, own.free[:jobs])


@helper
def _reset(own: Dispatcher) -> None:
    jobs, machines = own.times.shape
    for machine in range(jobs, jobs + machines):
        own.left[machine] = 0
        own.busy[machine] = _NEVER
    for job in range(jobs):
        own.left[job] = 0
        own.busy[job] = own.tables.jobs[job, RELEASE]
        own.partners[job] = _NOBODY
        for machine in range(machines):
            own.left[job] += own.times[job, machine]
            own.left[jobs + machine] += own.times[job, machine]
            own.priorities[job, machine] = own.urgency[job] + own.biases[job, machine]


@helper
def _first_pair(own: Dispatcher, job: int, machine: int) -> int:
    """The operation that comes first among those that this job or this machine could start."""
    jobs, machines = own.times.shape
    first = _NOBODY
    highest = _DONE
    if own.busy[job] == _NEVER:
        for other in range(machines):
            rank = _priority(own, job, other)
            if own.busy[jobs + other] == _NEVER and rank > highest:
                first = job * machines + other
                highest = rank
    if machine != _NOBODY and own.busy[jobs + machine] == _NEVER:
        for other in range(jobs):
            rank = _priority(own, other, machine)
            if own.busy[other] == _NEVER and rank > highest:
                first = other * machines + machine
                highest = rank
    return first


@helper
def _priority(own: Dispatcher, job: int, machine: int) -> float:
    resource = len(own.times) + machine
    by_work = own.slopes[job] * own.left[job] + own.slopes[resource] * own.left[resource]
    return own.priorities[job, machine] + by_work


@helper
def _start(own: Dispatcher, job: int, machine: int, now: int) -> None:
    ticks = own.times[job, machine]
    for resource in (job, len(own.times) + machine):
        own.left[resource] -= ticks
        own.free[resource] = now + ticks
        own.busy[resource] = now + ticks
    own.partners[job] = machine
    own.priorities[job, machine] = _DONE
