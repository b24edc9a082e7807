"""One iterated greedy chain, step by step as `chain_data` describes it."""

from typing import Any

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.chain_data import BEST, CURRENT, INCREMENT, MULTIPLIER, STRIDE, TRIAL, Rule
from gpusched.backends.numpy.recurrence import insertion_makespans
from gpusched.backends.protocol import LANES


def advance(table: Ints, orders: Ints, state: Any, rule: Rule, steps: int) -> None:
    jobs, trial = len(table), orders[TRIAL]
    for _ in range(steps):
        if state["iterations"] >= rule.last_iteration:
            return
        if state["patience"] <= 0 and state["length"] == jobs:
            trial[:] = orders[CURRENT]
            for length in range(jobs, jobs - rule.destroy, -1):
                _move(trial, _draw(state, length), length - 1)
            state["length"], state["patience"] = jobs - rule.destroy, rule.partial_patience
        placing = state["patience"] <= 0
        state["length"] += placing
        length = int(state["length"])
        sources = np.array([length - 1])
        if not placing:
            sources = (state["cursor"] + np.arange(min(LANES, length))) * STRIDE % length
            state["cursor"] = (state["cursor"] + LANES) % length
        state["evaluations"] += len(sources)
        before, after = _best_move(table, trial[:length], sources, _draw(state, length + 1))
        if placing:
            state["patience"] = rule.patience if length == jobs else 0
        elif after < before:
            state["patience"] = rule.patience if length == jobs else rule.partial_patience
        else:
            state["patience"] -= LANES
        if length == jobs:
            _judge(orders, state, rule, after)


def _best_move(table: Ints, order: Ints, sources: Ints, pivot: int) -> tuple[int, int]:
    """Make the best move of a job at one of `sources`: the costs before and after.

    Of a job's equal places, it takes the gap of the order nearest below `pivot`, else above.
    """
    targets = np.arange(len(order))
    rests = order[targets[:-1] + (targets[:-1] >= sources[:, None])]
    values = insertion_makespans(table, rests, order[sources, None])
    before = int(values[0, sources[0]])
    values[targets == sources[:, None]] = np.iinfo(np.int64).max
    lane = int(values.min(axis=1).argmin())
    source, best = int(sources[lane]), int(values[lane].min())
    if best > before:
        return before, before
    gaps = targets + (targets > source)
    distances = np.where(gaps <= pivot, pivot - gaps, gaps)
    _move(order, source, int(np.lexsort((distances, values[lane]))[0]))
    return before, best


def _judge(orders: Ints, state: Any, rule: Rule, cost: int) -> None:
    if cost < state["best"]:
        orders[BEST], state["best"] = orders[TRIAL], cost
    if state["patience"] <= 0:
        state["iterations"] += 1
        if cost - state["current"] <= rule.allowances[_draw(state, len(rule.allowances))]:
            orders[CURRENT], state["current"] = orders[TRIAL], cost


def _move(order: Ints, source: int, target: int) -> None:
    window = order[min(source, target) : max(source, target) + 1]
    window[:] = np.roll(window, -1 if source < target else 1)


def _draw(state: Any, bound: int) -> int:
    random = (int(state["random"]) * MULTIPLIER + INCREMENT) % 2**64
    state["random"] = random - (random >> 63 << 64)  # stored as a signed integer
    return (random >> 32) * bound >> 32
