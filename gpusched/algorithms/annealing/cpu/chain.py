"""An annealing chain, as `arrays` describes it."""

import numpy as np

from gpusched.algorithms.annealing.arrays import (
    BEST_CHOICES,
    BEST_ENDS,
    BEST_ORDER,
    CRITICAL,
    FRESH,
    KEPT_ORDER,
    ORDER,
)
from gpusched.algorithms.annealing.cpu.links import flow_to_followers, has_fixed_lags, ready
from gpusched.algorithms.annealing.cpu.moves import link, propose, undo
from gpusched.arrays import Array
from gpusched.evaluator.cpu.jobshop.general import work
from gpusched.evaluator.job_tables import DATE, WEIGHT, JobTables
from gpusched.runtime.simd.jit import Record, helper, kernel, subroutine
from gpusched.runtime.simd.memory import copy
from gpusched.runtime.simd.random import draw
from gpusched.runtime.simd.scalars import select


@kernel
def anneal(
    tables: JobTables,
    nodes: Array,
    lists: Array,
    best: Array,
    states: Array,
    allowances: Array,
    steps: int,
) -> None:
    """`states` holds this chain's state alone."""
    state = states[0]
    order = lists[ORDER, : best.shape[1]]
    if state.critical == FRESH:
        _start(tables, nodes, order, best, state)
        _keep(tables, nodes, lists, best, state)
    for _ in range(steps):
        if propose(tables, nodes, lists, state):
            allowance = allowances[draw(state, len(allowances))]
            reached = _retime(tables, nodes, order, state, allowance)
            if reached == len(order) and _cost(tables, nodes, state)[0] - state.cost <= allowance:
                _keep(tables, nodes, lists, best, state)
                continue
            for place in range(state.low, reached):
                node = nodes[order[np.uint64(place)]]
                node.end = node.old_end
                node.window = node.old_window
        undo(tables, nodes, lists, state)


@helper
def _start(tables: JobTables, nodes: Array, order: Array, best: Array, state: Record) -> None:
    count = len(order)
    for anchor in range(count, count + len(tables.machines)):
        nodes[anchor].before = anchor
        nodes[anchor].after = anchor
    for place in range(count):
        operation = np.uint32(best[BEST_ORDER, place])
        order[place] = operation
        choice = np.uint32(best[BEST_CHOICES, operation])
        nodes[operation].place = place
        link(tables, nodes, operation, choice, nodes[count + tables.choices[choice, 0]].before)
        _time(tables, nodes, operation)
    state.cap = tables.never
    state.best = np.iinfo(np.int64).max
    state.low = 0
    state.high = count - 1


@helper
def _time(tables: JobTables, nodes: Array, operation: int) -> None:
    node = nodes[operation]
    before = nodes[node.before]
    arrives, _ = ready(tables.links, nodes, operation)
    if len(tables.windows) == len(tables.machines):
        node.end = max(before.end + node.setup, arrives) + node.ticks
    else:
        free, at = work(tables.windows, np.int64(before.window), np.int64(before.end), node.setup)
        node.end, node.window = work(tables.windows, at, max(free, arrives), node.ticks)


@helper
def _retime(tables: JobTables, nodes: Array, order: Array, state: Record, allowance: int) -> int:
    """The place that it reaches. It stops short once the cost must rise by more than allowed."""
    may_stop = len(tables.windows) == len(tables.machines) and has_fixed_lags(tables.links)
    last = state.last if may_stop else len(order) - 1
    rise = 0
    for operation in order[state.low : last + 1]:
        _time(tables, nodes, operation)
    if last + 1 < len(order):
        for operation in order[state.low : last + 1]:
            rise += _rise(nodes, nodes[operation])
    for place in range(last + 1, len(order)):
        if rise > allowance:
            return place
        operation = order[np.uint64(place)]
        node = nodes[operation]
        arrives, _ = ready(tables.links, nodes, operation)
        node.end = max(nodes[node.before].end + node.setup, arrives) + node.ticks
        rise += _rise(nodes, node)
    return len(order)


@helper
def _rise(nodes: Array, node: Record) -> int:
    cause = nodes[node.cause]
    return node.flow * (node.end - node.old_end - (cause.end - cause.old_end))


@helper
def _cost(tables: JobTables, nodes: Array, state: Record) -> tuple[int, int, int]:
    """With the cap and without it, and the makespan."""
    late = 0
    over = 0
    makespan = 0
    for job in range(len(tables.jobs)):
        end = nodes[np.uint64(tables.offsets[job + 1] - 1)].end
        late += tables.jobs[job, WEIGHT] * max(0, end - tables.jobs[job, DATE])
        over = over + max(0, end - state.cap)
        makespan = max(makespan, end)
    return late + tables.mean_weight * over, late, makespan


@subroutine
def _keep(tables: JobTables, nodes: Array, lists: Array, best: Array, state: Record) -> None:
    """Accept the step: note a new best, and find the causes and flows again."""
    count = best.shape[1]
    copy(lists[ORDER, state.low : state.high + 1], lists[KEPT_ORDER, state.low :])
    state.cost, late, makespan = _cost(tables, nodes, state)
    score = tables.never + late if late else makespan
    if score < state.best:
        state.best = score
        for at in range(count):
            best[BEST_ORDER, at] = lists[ORDER, at]
            best[BEST_CHOICES, at] = nodes[at].choice
            best[BEST_ENDS, at] = nodes[at].end
        if not late:
            state.cap = makespan - 1
            state.cost = _cost(tables, nodes, state)[0]
    for job in range(len(tables.jobs)):
        anchor = nodes[count + len(tables.machines) + job]
        end = nodes[anchor.cause].end
        anchor.flow = select(end > tables.jobs[job, DATE], tables.jobs[job, WEIGHT], 0)
        anchor.flow += select(end > state.cap, tables.mean_weight, 0)
    coins = draw(state, 1 << 16)
    critical = 0
    for place in range(count - 1, -1, -1):
        operation = lists[ORDER, np.uint64(place)]
        node = nodes[operation]
        after = nodes[node.after]
        next_step = nodes[node.job_after]
        delays_its_job = next_step.cause == operation
        delays_its_machine = (after.cause == operation) & (node.after != node.job_after)
        flow = select(delays_its_job, next_step.flow, 0) + select(delays_its_machine, after.flow, 0)
        flow += flow_to_followers(tables.links, nodes, operation)
        node.flow = flow
        arrives, by_job = ready(tables.links, nodes, operation)
        lead = nodes[node.before].end + node.setup - arrives
        node.cause = node.before if lead + (coins >> (place & 15) & 1) > 0 else by_job
        node.old_end = node.end
        node.old_window = node.window
        lists[CRITICAL, np.uint64(critical)] = operation
        critical += flow > 0
    state.critical = critical
