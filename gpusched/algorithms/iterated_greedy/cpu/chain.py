"""The course of a chain, as `arrays` describes it, around any way to make a step."""

from collections.abc import Callable
from typing import Any

from gpusched.algorithms.iterated_greedy.arrays import BEST, CURRENT, TRIAL, ChainSettings
from gpusched.arrays import Array
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import Record, helper, kernel
from gpusched.runtime.simd.lanes import Lanes, bits, first_lane, lane_of, least
from gpusched.runtime.simd.memory import copy
from gpusched.runtime.simd.random import draw
from gpusched.runtime.simd.scalars import signed

# (tables, order, state, settings, placing, scratch) -> the order's cost before and after
Step = Callable[..., Any]


def chain_kernel(step: Step) -> Callable[..., None]:
    """The kernel that advances one chain by this kind of step."""

    @kernel
    def advance_chain(
        tables: tuple[Any, ...],
        orders: Array,
        states: Array,
        settings: ChainSettings,
        steps: int,
        scratch: Array | tuple[Any, ...],
    ) -> None:
        """`states` holds this chain's state alone."""
        jobs = orders.shape[1]
        state = states[0]
        trial = orders[TRIAL]
        for _ in range(steps):
            if state.iterations >= settings.last_iteration:
                return
            if state.patience <= 0 and state.length == jobs:
                copy(orders[CURRENT], trial)
                for length in range(jobs, jobs - settings.destroy, -1):
                    move_job(trial, draw(state, length), length - 1)
                state.length = jobs - settings.destroy
                state.patience = settings.partial_patience
            placing = state.patience <= 0
            state.length += placing
            length = state.length
            state.evaluations += 1 if placing else min(LANES, length)
            before, after = step(tables, trial[:length], state, settings, placing, scratch)
            if placing:
                state.patience = settings.patience if length == jobs else 0
            elif after < before and not settings.anneals:
                state.patience = settings.patience if length == jobs else settings.partial_patience
            else:
                state.patience -= LANES
            if length == jobs:
                _judge(orders, state, settings, after)

    return advance_chain


@helper
def make_best(order: Array, sources: Lanes, gaps: Lanes, costs: Lanes, old: int) -> tuple[int, int]:
    """Move the job of the first best lane to its gap, unless that is worse than `old`."""
    new = least(costs)
    if new <= old:
        lane = first_lane(bits(costs == new))
        source = signed(lane_of(sources, lane))
        gap = signed(lane_of(gaps, lane))
        move_job(order, source, gap - 1 if gap > source else gap)
    return old, min(old, new)


@helper
def _judge(orders: Array, state: Record, settings: ChainSettings, cost: int) -> None:
    if cost < state.best:
        copy(orders[TRIAL], orders[BEST])
        state.best = cost
    if state.patience <= 0:
        state.iterations += 1
        allowances = settings.allowances
        if settings.anneals or cost - state.current <= allowances[draw(state, len(allowances))]:
            copy(orders[TRIAL], orders[CURRENT])
            state.current = cost


@helper
def move_job(order: Array, source: int, target: int) -> None:
    """In place."""
    job = order[source]
    step = 1 if source < target else -1
    for position in range(source, target, step):
        order[position] = order[position + step]
    order[target] = job
