"""The course of a chain, as `arrays` describes it, around any way to make a step."""

from collections.abc import Callable

import numpy as np

from gpusched.algorithms.iterated_greedy.arrays import BEST, CURRENT, TRIAL, ChainSettings
from gpusched.arrays import Ints
from gpusched.runtime import LANES
from gpusched.runtime.random import draw

# (order, state, settings, placing) -> the order's cost before and after
Step = Callable[[Ints, np.void, ChainSettings, bool], tuple[int, int]]


def advance(step: Step, orders: Ints, state: np.void, settings: ChainSettings, steps: int) -> None:
    """Take so many steps on one chain."""
    jobs = orders.shape[1]
    trial = orders[TRIAL]
    for _ in range(steps):
        if state["iterations"] >= settings.last_iteration:
            return
        if state["patience"] <= 0 and state["length"] == jobs:
            trial[:] = orders[CURRENT]
            for length in range(jobs, jobs - settings.destroy, -1):
                move_job(trial, draw(state, length), length - 1)
            state["length"] = jobs - settings.destroy
            state["patience"] = settings.partial_patience
        placing = state["patience"] <= 0
        state["length"] += placing
        length = int(state["length"])
        state["evaluations"] += 1 if placing else min(LANES, length)
        before, after = step(trial[:length], state, settings, placing)
        if placing:
            state["patience"] = settings.patience if length == jobs else 0
        elif after < before and not settings.anneals:
            state["patience"] = settings.patience if length == jobs else settings.partial_patience
        else:
            state["patience"] -= LANES
        if length == jobs:
            _judge(orders, state, settings, after)


def _judge(orders: Ints, state: np.void, settings: ChainSettings, cost: int) -> None:
    if cost < state["best"]:
        orders[BEST] = orders[TRIAL]
        state["best"] = cost
    if state["patience"] <= 0:
        state["iterations"] += 1
        allowances = settings.allowances
        if settings.anneals or cost - state["current"] <= allowances[draw(state, len(allowances))]:
            orders[CURRENT] = orders[TRIAL]
            state["current"] = cost


def move_job(order: Ints, source: int, target: int) -> None:
    """In place."""
    window = order[min(source, target) : max(source, target) + 1]
    window[:] = np.roll(window, -1 if source < target else 1)
