"""The course of a chain, as `chain_data` describes it, around any way to make a step."""

from collections.abc import Callable
from typing import Any

from gpusched.backends.chain_data import BEST, CURRENT, TRIAL, Rule
from gpusched.backends.cpu.moves import copy
from gpusched.backends.cpu.random import draw
from gpusched.backends.cpu.simd.jit import Array, helper, kernel
from gpusched.backends.cpu.simd.lanes import bits, first_lane, lane_of, least
from gpusched.backends.protocol import LANES

# (tables, order, state, rule, placing, scratch) -> the order's cost before and after
Step = Callable[..., Any]


def chain_kernel(step: Step) -> Callable[..., None]:
    @kernel
    def advance_chain(
        tables: Any, orders: Array, states: Array, rule: Rule, steps: int, scratch: Any
    ) -> None:
        """`states` holds this chain's state alone."""
        jobs, state, trial = orders.shape[1], states[0], orders[TRIAL]
        for _ in range(steps):
            if state.iterations >= rule.last_iteration:
                return
            if state.patience <= 0 and state.length == jobs:
                copy(orders[CURRENT], trial)
                for length in range(jobs, jobs - rule.destroy, -1):
                    move_job(trial, draw(state, length), length - 1)
                state.length, state.patience = jobs - rule.destroy, rule.partial_patience
            placing = state.patience <= 0
            state.length += placing
            length = state.length
            state.evaluations += 1 if placing else min(LANES, length)
            before, after = step(tables, trial[:length], state, rule, placing, scratch)
            if placing:
                state.patience = rule.patience if length == jobs else 0
            elif after < before and not rule.anneals:
                state.patience = rule.patience if length == jobs else rule.partial_patience
            else:
                state.patience -= LANES
            if length == jobs:
                _judge(orders, state, rule, after)

    return advance_chain


@helper
def make_best(order: Array, sources: Any, gaps: Any, costs: Any, old: int) -> Any:
    """Move the job of the first best lane to its gap, unless that is worse than `old`."""
    new = least(costs)
    if new <= old:
        lane = first_lane(bits(costs == new))
        source, gap = lane_of(sources, lane) + 0, lane_of(gaps, lane) + 0
        move_job(order, source, gap - (gap > source))
    return old, min(old, new)


@helper
def _judge(orders: Array, state: Any, rule: Rule, cost: int) -> None:
    if cost < state.best:
        copy(orders[TRIAL], orders[BEST])
        state.best = cost
    if state.patience <= 0:
        state.iterations += 1
        if (
            rule.anneals
            or cost - state.current <= rule.allowances[draw(state, len(rule.allowances))]
        ):
            copy(orders[TRIAL], orders[CURRENT])
            state.current = cost


@helper
def move_job(order: Array, source: int, target: int) -> None:
    job, step = order[source], 1 if source < target else -1
    for position in range(source, target, step):
        order[position] = order[position + step]
    order[target] = job
