"""The steps of the annealing, as `arrays` describes them."""

from gpusched.algorithms.settling.arrays import (
    CHOICE,
    END,
    IS_HELD,
    KEY,
    NONE,
    ORDER,
    START,
    Chain,
    OldPlan,
    Weights,
)
from gpusched.arrays import Array
from gpusched.evaluator.job_tables import JobTables
from gpusched.runtime.simd.jit import Record, helper, subroutine
from gpusched.runtime.simd.random import draw

_LOOKS = 8  # for an operation that is out of place, before any will do


@subroutine
def propose(
    tables: JobTables, old: OldPlan, chain: Chain, plan: Array, weights: Weights, state: Record
) -> None:
    """Change the plan, whose times are still those of the last one."""
    operation = draw(state, plan.shape[1])
    for _ in range(draw(state, _LOOKS)):
        if plan[START, operation] == old.starts[operation]:
            operation = draw(state, plan.shape[1])
    first = tables.offsets[chain.job_of[operation]]
    stop = tables.offsets[chain.job_of[operation] + 1]
    kind = draw(state, 10)
    if kind < 3:
        is_whole = draw(state, 2)
        for each in range(first, stop) if is_whole else range(operation, operation + 1):
            _restore(old, plan, each, state)
    elif kind < 5:
        _hurry(tables, chain, plan, operation, state)
    elif old.leading_jobs != NONE:
        _move_in_line(tables, old, plan, state)
    else:
        time = _new_time(tables, plan, operation, kind < 7, weights, state)
        _place(tables, plan, first, stop, operation, time, kind == 9, state)
    sort(plan)


@helper
def sort(plan: Array) -> None:
    """By insertion, since few operations are out of place."""
    order = plan[ORDER]
    keys = plan[KEY]
    for place in range(1, len(order)):
        operation = order[place]
        at = place
        while at and keys[order[at - 1]] > keys[operation]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = operation


@helper
def _restore(old: OldPlan, plan: Array, operation: int, state: Record) -> None:
    if old.starts[operation] == NONE:
        return
    plan[CHOICE, operation] = old.choices[operation]
    plan[IS_HELD, operation] = True
    if old.leading_jobs == NONE:
        plan[KEY, operation] = 2 * old.starts[operation] + draw(state, 3) - 1


@helper
def _hurry(tables: JobTables, chain: Chain, plan: Array, operation: int, state: Record) -> None:
    """Neither it nor some of those before it, in its job or on its machine, are held any longer."""
    while operation != NONE:
        plan[IS_HELD, operation] = False
        before = _neighbour(tables, plan, operation, -1)
        has_a_step = operation > tables.offsets[chain.job_of[operation]]
        if has_a_step and (before == NONE or plan[END, operation - 1] > plan[END, before]):
            before = operation - 1
        operation = before if draw(state, 4) else NONE


@subroutine
def _neighbour(tables: JobTables, plan: Array, operation: int, step: int) -> int:
    """The last before it on its machine, or the next. NONE if there is none."""
    order = plan[ORDER]
    machine = tables.choices[plan[CHOICE, operation], 0]
    place = 0
    while order[place] != operation:
        place += 1
    place += step
    while 0 <= place < len(order):
        if tables.choices[plan[CHOICE, order[place]], 0] == machine:
            return order[place]
        place += step
    return NONE


@helper
def _new_time(
    tables: JobTables, plan: Array, operation: int, is_near: bool, weights: Weights, state: Record
) -> int:
    """As a key: just past a neighbour on its machine, or at a distance of any order of size."""
    step = 2 * draw(state, 2) - 1
    neighbour = _neighbour(tables, plan, operation, step) if is_near else NONE
    if neighbour != NONE:
        return plan[KEY, neighbour] + step
    reach = weights.mean_ticks * (2 * weights.span / weights.mean_ticks) ** (draw(state, 64) / 63)
    return plan[KEY, operation] + step * int(reach * draw(state, 256) / 256)


@helper
def _place(
    tables: JobTables,
    plan: Array,
    first: int,
    stop: int,
    operation: int,
    key: int,
    is_whole: bool,
    state: Record,
) -> None:
    """Its job's other steps give way, or all come along. It may also change machines."""
    choices = tables.choice_offsets[operation + 1] - tables.choice_offsets[operation]
    if choices > 1 and not draw(state, 3):
        plan[CHOICE, operation] = tables.choice_offsets[operation] + draw(state, choices)
    plan[KEY, operation] = key
    plan[IS_HELD, operation] &= draw(state, 2)
    for earlier in range(operation - 1, first - 1, -1):
        latest = plan[KEY, earlier + 1] - 2 * tables.choices[plan[CHOICE, earlier], 1]
        if is_whole or plan[KEY, earlier] > plan[KEY, earlier + 1]:
            plan[KEY, earlier] = latest
            plan[IS_HELD, earlier] = False
    for later in range(operation + 1, stop):
        earliest = plan[KEY, later - 1] + 2 * tables.choices[plan[CHOICE, later - 1], 1]
        if is_whole or plan[KEY, later] < plan[KEY, later - 1]:
            plan[KEY, later] = earliest
            plan[IS_HELD, later] = False


@helper
def _move_in_line(tables: JobTables, old: OldPlan, plan: Array, state: Record) -> None:
    """One of a flow shop's jobs that have not begun goes to another place among them."""
    free = len(tables.jobs) - old.leading_jobs
    if free < 2:
        return
    job = old.leading_jobs + draw(state, free)
    key = 2 * (old.leading_jobs + draw(state, free + 1)) - 1
    is_held = draw(state, 2)
    for operation in range(tables.offsets[job], tables.offsets[job + 1]):
        plan[KEY, operation] = key
        plan[IS_HELD, operation] &= is_held
