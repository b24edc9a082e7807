"""The moves of an annealing chain, as `arrays` describes them, and their undoing."""

import numpy as np

from gpusched.algorithms.annealing.arrays import (
    ANY,
    CRITICAL,
    DRAGGED,
    EXCHANGING,
    FURTHER,
    KEPT_ORDER,
    MOST_PULLED,
    MOVED,
    ORDER,
    REASSIGNING,
    WAITING,
)
from gpusched.algorithms.annealing.cpu.links import ready
from gpusched.algorithms.topological_order import drag_past
from gpusched.arrays import Array
from gpusched.evaluator.cpu.jobshop.general import choice_of
from gpusched.evaluator.job_tables import FIRST_SETUP, JobTables
from gpusched.problems.rules.choices import CANNOT
from gpusched.runtime.simd.jit import Record, helper, subroutine
from gpusched.runtime.simd.random import draw
from gpusched.runtime.simd.scalars import signed


@helper
def propose(tables: JobTables, nodes: Array, lists: Array, state: Record) -> bool:
    """Make a move. False if there was none to make, or it closed a cycle."""
    count = tables.offsets[-1]
    state.moved = 0
    state.low = count
    state.high = -1
    state.last = -1
    is_any = draw(state, 100) < ANY or not state.critical
    moved = draw(state, count) if is_any else np.int64(lists[CRITICAL, draw(state, state.critical)])
    node = nodes[moved]
    if tables.choice_offsets[moved + 1] - tables.choice_offsets[moved] > 1 and (
        draw(state, 100) < REASSIGNING
    ):
        return _reassign(tables, nodes, lists, state, moved)
    if node.before >= count or (node.cause != node.before and not is_any):
        return False
    if draw(state, 2):
        pivot = moved
        moved = np.int64(node.before)
        while nodes[pivot].after < count and draw(state, 100) < FURTHER:
            pivot = np.int64(nodes[pivot].after)
        return _relocate(tables, nodes, lists, state, moved, signed(nodes[moved].choice), pivot)
    pivot = np.int64(node.before)
    while nodes[pivot].before < count and draw(state, 100) < FURTHER:
        pivot = np.int64(nodes[pivot].before)
    if draw(state, 2) and not _pull(tables, nodes, lists, state, moved, nodes[pivot]):
        return False
    return _relocate(
        tables, nodes, lists, state, moved, signed(node.choice), signed(nodes[pivot].before)
    )


@helper
def _reassign(tables: JobTables, nodes: Array, lists: Array, state: Record, moved: int) -> bool:
    """To the faster of two other machines, at about the time when it could start there."""
    node = nodes[moved]
    count = tables.offsets[-1]
    first = tables.choice_offsets[moved]
    choice = -1
    for _ in range(2):
        other = first + draw(state, tables.choice_offsets[moved + 1] - first - 1)
        other += other >= node.choice
        if choice < 0 or tables.choices[other, 1] < tables.choices[choice, 1]:
            choice = other
    arrives, _ = ready(tables.links, nodes, moved)
    time = arrives + _share(state, node.end - arrives)
    if not draw(state, 4):
        time += _share(state, 2 * tables.choices[choice, 1])
    before = count + tables.choices[choice, 0]
    after = np.int64(nodes[before].after)
    while after < count and nodes[after].end - (nodes[after].ticks >> 1) <= time:
        before = after
        after = np.int64(nodes[after].after)
    if draw(state, 100) >= EXCHANGING:
        return _relocate(tables, nodes, lists, state, moved, choice, before)
    partner = before if draw(state, 2) else after
    vacancy = signed(node.before)
    back = choice_of(tables, partner, signed(node.machine)) if partner < count else CANNOT
    if back == CANNOT:
        return False
    if not _relocate(tables, nodes, lists, state, moved, choice, before):
        return False
    return _relocate(tables, nodes, lists, state, partner, back, vacancy)


@helper
def _share(state: Record, ticks: int) -> int:
    return ticks * draw(state, 8) >> 3


@helper
def _pull(
    tables: JobTables, nodes: Array, lists: Array, state: Record, last: int, pivot: Record
) -> bool:
    """The job's operations that would keep `last` from the pivot's start each pass one other."""
    count = tables.offsets[-1]
    operation = last
    time = np.int64(pivot.end - pivot.ticks)
    while (
        last - operation < MOST_PULLED
        and nodes[operation].job_before < count
        and nodes[operation - 1].end > time
    ):
        operation -= 1
        time -= nodes[operation].ticks
    for pulled in range(operation, last):
        node = nodes[pulled]
        other = nodes[nodes[pulled].before]
        if (
            node.before < count
            and other.end > time
            and not _relocate(
                tables, nodes, lists, state, pulled, signed(node.choice), signed(other.before)
            )
        ):
            return False
        time += node.ticks
    return True


@subroutine
def _relocate(
    tables: JobTables,
    nodes: Array,
    lists: Array,
    state: Record,
    moved: int,
    choice: int,
    before: int,
) -> bool:
    """Put an operation just after `before`, on the machine of `choice`, and mend the order."""
    node = nodes[moved]
    count = tables.offsets[-1]
    log = lists[MOVED, 3 * state.moved :]
    if before == moved:
        return False
    log[0] = moved
    log[1] = node.choice
    log[2] = node.before
    left_behind = node.after
    state.moved += 1
    _unlink(tables, nodes, moved)
    link(tables, nodes, moved, choice, before)
    pivot = moved
    if node.after < count and nodes[node.after].place < node.place:
        pivot = signed(node.after)
    elif before < count and nodes[before].place > node.place:
        pivot = before
    places = np.int64(node.place), np.int64(nodes[pivot].place)
    state.low = min(state.low, *places)
    state.high = max(state.high, *places)
    state.last = max(state.last, state.high, nodes[left_behind].place, nodes[node.after].place)
    return pivot == moved or drag_past(
        tables.links, nodes, lists[ORDER], moved, pivot, lists[DRAGGED], lists[WAITING]
    )


@helper
def undo(tables: JobTables, nodes: Array, lists: Array, state: Record) -> None:
    """Take back the current step's moves."""
    for place in range(state.low, state.high + 1):
        operation = lists[KEPT_ORDER, place]
        lists[ORDER, place] = operation
        nodes[operation].place = place
    for number in range(state.moved - 1, -1, -1):
        log = lists[MOVED, 3 * number :]
        _unlink(tables, nodes, log[0])
        link(tables, nodes, log[0], log[1], log[2])


@helper
def _unlink(tables: JobTables, nodes: Array, moved: int) -> None:
    node = nodes[np.uint64(moved)]
    _join(tables, nodes, node.machine, node.before, node.after)


@helper
def link(tables: JobTables, nodes: Array, moved: int, choice: int, before: int) -> None:
    """Put an operation just after `before`, on the machine of `choice`."""
    node = nodes[np.uint64(moved)]
    after = nodes[np.uint64(before)].after
    node.choice = choice
    node.machine = tables.choices[choice, 0]
    node.ticks = tables.choices[choice, 1]
    _join(tables, nodes, node.machine, np.uint32(before), np.uint32(moved))
    _join(tables, nodes, node.machine, np.uint32(moved), after)


@helper
def _join(tables: JobTables, nodes: Array, machine: int, before: int, after: int) -> None:
    nodes[before].after = after
    nodes[after].before = before
    if after < tables.offsets[-1]:
        row = tables.machines[machine, FIRST_SETUP] + nodes[before].family
        nodes[after].setup = tables.setups[np.uint64(row), nodes[after].family]
