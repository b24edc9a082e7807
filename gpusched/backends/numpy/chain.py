"""The course of a chain, as `chain_data` describes it, around any way to make a step."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.chain_data import BEST, CURRENT, INCREMENT, MULTIPLIER, TRIAL, Rule
from gpusched.backends.protocol import LANES

# (order, state, rule, placing) -> the order's cost before and after
Step = Callable[[Ints, Any, Rule, bool], tuple[int, int]]


def advance(step: Step, orders: Ints, state: Any, rule: Rule, steps: int) -> None:
    jobs, trial = orders.shape[1], orders[TRIAL]
    for _ in range(steps):
        if state["iterations"] >= rule.last_iteration:
            return
        if state["patience"] <= 0 and state["length"] == jobs:
            trial[:] = orders[CURRENT]
            for length in range(jobs, jobs - rule.destroy, -1):
                move_job(trial, draw(state, length), length - 1)
            state["length"], state["patience"] = jobs - rule.destroy, rule.partial_patience
        placing = state["patience"] <= 0
        state["length"] += placing
        length = int(state["length"])
        state["evaluations"] += 1 if placing else min(LANES, length)
        before, after = step(trial[:length], state, rule, placing)
        if placing:
            state["patience"] = rule.patience if length == jobs else 0
        elif after < before and not rule.anneals:
            state["patience"] = rule.patience if length == jobs else rule.partial_patience
        else:
            state["patience"] -= LANES
        if length == jobs:
            _judge(orders, state, rule, after)


def _judge(orders: Ints, state: Any, rule: Rule, cost: int) -> None:
    if cost < state["best"]:
        orders[BEST], state["best"] = orders[TRIAL], cost
    if state["patience"] <= 0:
        state["iterations"] += 1
        if (
            rule.anneals
            or cost - state["current"] <= rule.allowances[draw(state, len(rule.allowances))]
        ):
            orders[CURRENT], state["current"] = orders[TRIAL], cost


def move_job(order: Ints, source: int, target: int) -> None:
    window = order[min(source, target) : max(source, target) + 1]
    window[:] = np.roll(window, -1 if source < target else 1)


def draw(state: Any, bound: int) -> int:
    random = (int(state["random"]) * MULTIPLIER + INCREMENT) % 2**64
    state["random"] = random - (random >> 63 << 64)  # stored as a signed integer
    return (random >> 32) * bound >> 32
