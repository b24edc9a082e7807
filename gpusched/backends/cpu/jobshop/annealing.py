"""An annealing chain, as `annealing_data` describes it."""

from typing import Any

import numpy as np

from gpusched.backends.annealing_data import (
    BEST_CHOICES,
    BEST_ENDS,
    BEST_ORDER,
    CRITICAL,
    FRESH,
    KEPT_ORDER,
    ORDER,
)
from gpusched.backends.cpu.jobshop.annealing_moves import link, propose, undo
from gpusched.backends.cpu.jobshop.plant_decode import work
from gpusched.backends.cpu.moves import copy
from gpusched.backends.cpu.random import draw
from gpusched.backends.cpu.simd.jit import Array, helper, kernel, subroutine
from gpusched.backends.plant_data import SINCE, WEIGHT, Plant


@kernel
def anneal(
    plant: Plant,
    nodes: Array,
    lists: Array,
    best: Array,
    states: Array,
    allowances: Array,
    steps: int,
) -> None:
    """`states` holds this chain's state alone."""
    state, order = states[0], lists[ORDER, : best.shape[1]]
    if state.critical == FRESH:
        _start(plant, nodes, order, best, state)
        _keep(plant, nodes, lists, best, state)
    for _ in range(steps):
        if propose(plant, nodes, lists, state):
            allowance = allowances[draw(state, len(allowances))]
            reached = _retime(plant, nodes, order, state, allowance)
            if reached == len(order) and _cost(plant, nodes, state)[0] - state.cost <= allowance:
                _keep(plant, nodes, lists, best, state)
                continue
            for place in range(state.low, reached):
                node = nodes[order[np.uint64(place)]]
                node.end, node.window = node.old_end, node.old_window
        undo(plant, nodes, lists, state)


@helper
def _start(plant: Plant, nodes: Array, order: Array, best: Array, state: Any) -> None:
    count = len(order)
    for anchor in range(count, count + len(plant.machines)):
        nodes[anchor].before = nodes[anchor].after = anchor
    for place in range(count):
        operation = order[place] = np.uint32(best[BEST_ORDER, place])
        choice, nodes[operation].place = np.uint32(best[BEST_CHOICES, operation]), place
        link(plant, nodes, operation, choice, nodes[count + plant.choices[choice, 0]].before)
        _time(plant, nodes, nodes[operation])
    state.cap, state.best, state.low, state.high = plant.never, np.iinfo(np.int64).max, 0, count - 1


@helper
def _time(plant: Plant, nodes: Array, node: Any) -> None:
    before, ready = nodes[node.before], nodes[node.job_before].end
    if len(plant.windows) == len(plant.machines):
        node.end = max(before.end + node.setup, ready) + node.ticks
    else:
        free, at = work(plant.windows, np.int64(before.window), np.int64(before.end), node.setup)
        node.end, node.window = work(plant.windows, at, max(free, ready), node.ticks)


@helper
def _retime(plant: Plant, nodes: Array, order: Array, state: Any, allowance: int) -> int:
    """The place that it reaches. It stops short once the cost must rise by more than allowed."""
    last, rise = state.last if len(plant.windows) == len(plant.machines) else len(order) - 1, 0
    for operation in order[state.low : last + 1]:
        _time(plant, nodes, nodes[operation])
    if last + 1 < len(order):
        for operation in order[state.low : last + 1]:
            rise += _rise(nodes, nodes[operation])
    for place in range(last + 1, len(order)):
        if rise > allowance:
            return place
        node = nodes[order[np.uint64(place)]]
        node.end = max(nodes[node.before].end + node.setup, nodes[node.job_before].end) + node.ticks
        rise += _rise(nodes, node)
    return len(order)


@helper
def _rise(nodes: Array, node: Any) -> int:
    cause = nodes[node.cause]
    return node.flow * (node.end - node.old_end - (cause.end - cause.old_end))


@helper
def _cost(plant: Plant, nodes: Array, state: Any) -> tuple[int, int, int]:
    """With the cap and without it, and the makespan."""
    late = over = makespan = 0
    for job in range(len(plant.jobs)):
        end = nodes[np.uint64(plant.offsets[job + 1] - 1)].end
        late += plant.jobs[job, WEIGHT] * max(0, end - plant.jobs[job, SINCE])
        over, makespan = over + max(0, end - state.cap), max(makespan, end)
    return late + plant.mean_weight * over, late, makespan


@subroutine
def _keep(plant: Plant, nodes: Array, lists: Array, best: Array, state: Any) -> None:
    """Accept the step: note a new best, and find the causes and flows again."""
    count = best.shape[1]
    copy(lists[ORDER, state.low : state.high + 1], lists[KEPT_ORDER, state.low :])
    state.cost, late, makespan = _cost(plant, nodes, state)
    if (score := plant.never + late if late else makespan) < state.best:
        state.best = score
        for at in range(count):
            best[BEST_ORDER, at] = lists[ORDER, at]
            best[BEST_CHOICES, at], best[BEST_ENDS, at] = nodes[at].choice, nodes[at].end
        if not late:
            state.cap = makespan - 1
            state.cost = _cost(plant, nodes, state)[0]
    for job in range(len(plant.jobs)):
        anchor = nodes[count + len(plant.machines) + job]
        end = nodes[anchor.cause].end
        anchor.flow = plant.jobs[job, WEIGHT] * (end > plant.jobs[job, SINCE])
        anchor.flow += plant.mean_weight * (end > state.cap)
    coins, critical = draw(state, 1 << 16), 0
    for place in range(count - 1, -1, -1):
        operation = lists[ORDER, np.uint64(place)]
        node = nodes[operation]
        after, next_step = nodes[node.after], nodes[node.job_after]
        node.flow = flow = next_step.flow * (next_step.cause == operation) + after.flow * (
            (after.cause == operation) & (node.after != node.job_after)
        )
        lead = nodes[node.before].end + node.setup - nodes[node.job_before].end
        node.cause = node.before if lead + (coins >> (place & 15) & 1) > 0 else node.job_before
        node.old_end, node.old_window = node.end, node.window
        lists[CRITICAL, np.uint64(critical)] = operation
        critical += flow > 0
    state.critical = critical
