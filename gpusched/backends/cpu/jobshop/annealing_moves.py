"""The moves of an annealing chain, as `annealing_data` describes them, and their undoing."""

from typing import Any

import numpy as np

from gpusched.backends.annealing_data import (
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
from gpusched.backends.cpu.jobshop.graph import drag_past
from gpusched.backends.cpu.jobshop.plant_decode import choice_of
from gpusched.backends.cpu.random import draw
from gpusched.backends.cpu.simd.jit import Array, helper, subroutine
from gpusched.backends.plant_data import FIRST_SETUP, Plant
from gpusched.problems.choices import CANNOT


@helper
def propose(plant: Plant, nodes: Array, lists: Array, state: Any) -> bool:
    """Make a move. False if there was none to make, or it closed a cycle."""
    count = plant.offsets[-1]
    state.moved, state.low, state.high, state.last = 0, count, -1, -1
    is_any = draw(state, 100) < ANY or not state.critical
    moved = draw(state, count) if is_any else np.int64(lists[CRITICAL, draw(state, state.critical)])
    node = nodes[moved]
    if plant.choice_offsets[moved + 1] - plant.choice_offsets[moved] > 1 and (
        draw(state, 100) < REASSIGNING
    ):
        return _reassign(plant, nodes, lists, state, moved)
    if node.before >= count or (node.cause != node.before and not is_any):
        return False
    if draw(state, 2):
        pivot, moved = moved, np.int64(node.before)
        while nodes[pivot].after < count and draw(state, 100) < FURTHER:
            pivot = np.int64(nodes[pivot].after)
        return _relocate(plant, nodes, lists, state, moved, nodes[moved].choice + 0, pivot)
    pivot = np.int64(node.before)
    while nodes[pivot].before < count and draw(state, 100) < FURTHER:
        pivot = np.int64(nodes[pivot].before)
    if draw(state, 2) and not _pull(plant, nodes, lists, state, moved, nodes[pivot]):
        return False
    return _relocate(plant, nodes, lists, state, moved, node.choice + 0, nodes[pivot].before + 0)


@helper
def _reassign(plant: Plant, nodes: Array, lists: Array, state: Any, moved: int) -> bool:
    """To the faster of two other machines, at about the time when it could start there."""
    node, count, first = nodes[moved], plant.offsets[-1], plant.choice_offsets[moved]
    choice = -1
    for _ in range(2):
        other = first + draw(state, plant.choice_offsets[moved + 1] - first - 1)
        other += other >= node.choice
        choice = (
            other if choice < 0 or plant.choices[other, 1] < plant.choices[choice, 1] else choice
        )
    ready = nodes[node.job_before].end
    time = ready + _share(state, node.end - ready)
    time += 0 if draw(state, 4) else _share(state, 2 * plant.choices[choice, 1])
    before = count + plant.choices[choice, 0]
    after = np.int64(nodes[before].after)
    while after < count and nodes[after].end - (nodes[after].ticks >> 1) <= time:
        before, after = after, np.int64(nodes[after].after)
    if draw(state, 100) >= EXCHANGING:
        return _relocate(plant, nodes, lists, state, moved, choice, before)
    partner, vacancy = before if draw(state, 2) else after, node.before + 0
    back = choice_of(plant, partner, node.machine + 0) if partner < count else CANNOT
    if back == CANNOT:
        return False
    return _relocate(plant, nodes, lists, state, moved, choice, before) and _relocate(
        plant, nodes, lists, state, partner, back, vacancy
    )


@helper
def _share(state: Any, ticks: int) -> int:
    return ticks * draw(state, 8) >> 3


@helper
def _pull(plant: Plant, nodes: Array, lists: Array, state: Any, last: int, pivot: Any) -> bool:
    """The job's operations that would keep `last` from the pivot's start each pass one other."""
    count, operation, time = plant.offsets[-1], last, np.int64(pivot.end - pivot.ticks)
    while (
        last - operation < MOST_PULLED
        and nodes[operation].job_before < count
        and nodes[operation - 1].end > time
    ):
        operation -= 1
        time -= nodes[operation].ticks
    for pulled in range(operation, last):
        node, other = nodes[pulled], nodes[nodes[pulled].before]
        if (
            node.before < count
            and other.end > time
            and not _relocate(plant, nodes, lists, state, pulled, node.choice + 0, other.before + 0)
        ):
            return False
        time += node.ticks
    return True


@subroutine
def _relocate(
    plant: Plant, nodes: Array, lists: Array, state: Any, moved: int, choice: int, before: int
) -> bool:
    """Put an operation just after `before`, on the machine of `choice`, and mend the order."""
    node, count, log = nodes[moved], plant.offsets[-1], lists[MOVED, 3 * state.moved :]
    if before == moved:
        return False
    log[0], log[1], log[2], left_behind = moved, node.choice, node.before, node.after
    state.moved += 1
    _unlink(plant, nodes, moved)
    link(plant, nodes, moved, choice, before)
    pivot = moved
    if node.after < count and nodes[node.after].place < node.place:
        pivot = node.after + 0
    elif before < count and nodes[before].place > node.place:
        pivot = before
    places = np.int64(node.place), np.int64(nodes[pivot].place)
    state.low, state.high = min(state.low, *places), max(state.high, *places)
    state.last = max(state.last, state.high, nodes[left_behind].place, nodes[node.after].place)
    return pivot == moved or drag_past(
        nodes, lists[ORDER], moved, pivot, lists[DRAGGED], lists[WAITING]
    )


@helper
def undo(plant: Plant, nodes: Array, lists: Array, state: Any) -> None:
    for place in range(state.low, state.high + 1):
        operation = lists[ORDER, place] = lists[KEPT_ORDER, place]
        nodes[operation].place = place
    for number in range(state.moved - 1, -1, -1):
        log = lists[MOVED, 3 * number :]
        _unlink(plant, nodes, log[0])
        link(plant, nodes, log[0], log[1], log[2])


@helper
def _unlink(plant: Plant, nodes: Array, moved: int) -> None:
    node = nodes[np.uint64(moved)]
    _join(plant, nodes, node.machine, node.before, node.after)


@helper
def link(plant: Plant, nodes: Array, moved: int, choice: int, before: int) -> None:
    node, after = nodes[np.uint64(moved)], nodes[np.uint64(before)].after
    node.choice, node.machine, node.ticks = (
        choice,
        plant.choices[choice, 0],
        plant.choices[choice, 1],
    )
    _join(plant, nodes, node.machine, np.uint32(before), np.uint32(moved))
    _join(plant, nodes, node.machine, np.uint32(moved), after)


@helper
def _join(plant: Plant, nodes: Array, machine: int, before: int, after: int) -> None:
    nodes[before].after, nodes[after].before = after, before
    if after < plant.offsets[-1]:
        row = plant.machines[machine, FIRST_SETUP] + nodes[before].family
        nodes[after].setup = plant.setups[np.uint64(row), nodes[after].family]
