"""Tabu search that may also move a critical operation to another of its machines.

The places that are tried there are those of Mastrolilli and Gambardella (2000). A move's estimate
is charged for any work that it adds, since a busy shop has no room for slow machines.
"""

from typing import Any, NamedTuple

import numpy as np

from gpusched.algorithms.tabu.classic import Scratch, TabuSearch, any_safe, choose, make
from gpusched.algorithms.tabu.graph import may_follow, may_precede, update_times
from gpusched.algorithms.tabu.neighbourhood import critical_path, list_moves
from gpusched.algorithms.topological_order import drag_past
from gpusched.arrays import Array, Ints
from gpusched.problems import JobShop
from gpusched.runtime.simd.jit import Record, helper, kernel
from gpusched.runtime.simd.memory import copy
from gpusched.runtime.simd.random import draw
from gpusched.runtime.simd.scalars import select, signed

_REST = 5  # an operation that has changed machines stays put for this many to twice as many moves
_NO_MOVE = np.iinfo(np.int64).max


class _Assignment(NamedTuple):
    offsets: Array  # these three are the shop's `Choices`
    machines: Array
    ticks: Array
    chosen: Array  # [operation]
    best_chosen: Array
    rests_until: Array  # [operation]
    queues: Array  # each machine's operations in order, from spans[machine, 0] to [machine, 1]
    spans: Array


class FlexibleTabuSearch(TabuSearch):
    """For a shop with a choice of machines."""

    def __init__(self, shop: JobShop, tenure: int, patience: int, seed: int) -> None:
        super().__init__(shop, tenure, patience, seed)
        choices = shop.choices
        chosen, best, rests = np.zeros((3, shop.operations), dtype=np.int64)
        queues = np.empty(len(choices.ticks), np.uint32)
        spans = np.empty((shop.machines, 2), int)
        self._assignment = _Assignment(
            choices.offsets, choices.machines, choices.ticks, chosen, best, rests, queues, spans
        )
        room = np.bincount(choices.machines, minlength=shop.machines)
        self._assignment.spans[:, 0] = room.cumsum() - room
        self.best_choices = self._assignment.best_chosen

    def start(self, ranks: Array, choices: Ints) -> None:
        assignment = self._assignment
        state = self._state
        assignment.chosen[:] = choices
        assignment.rests_until[:] = 0
        self._nodes["ticks"][:-1] = assignment.ticks[choices]
        machine_of = assignment.machines[choices]
        queued = self._link(ranks, machine_of)
        sizes = np.bincount(machine_of, minlength=len(assignment.spans))
        assignment.spans[:, 1] = assignment.spans[:, 0] + sizes
        shifts = (assignment.spans[:, 1] - sizes.cumsum()).repeat(sizes)
        assignment.queues[np.arange(len(queued)) + shifts] = queued
        state["work"] = 0
        # Added work counts a half, once or twice, by turns: which is best depends on the shop.
        state["thrift"] = 1 + state["thrift"] % 3

    def advance(self, moves: int) -> None:
        arrays = (self._nodes, self._order, self.best_order, self._ends, self._state)
        self.moves_made = _advance(*arrays, self._scratch, self._assignment, moves)


@kernel
def _advance(
    nodes: Array,
    order: Array,
    best_order: Array,
    ends: Array,
    states: Array,
    scratch: Scratch,
    assignment: _Assignment,
    moves: int,
) -> int:
    state = states[0]
    low = 0
    high = len(order) - 1
    for made in range(moves):
        update_times(nodes, order, low, high)
        path, makespan = critical_path(nodes, ends, state, scratch.path)
        state.clock += 1
        state.stalled += 1
        if (makespan, state.work) < (state.best, state.best_work):
            state.best = makespan
            state.best_work = state.work
            state.stalled = 0
            copy(order, best_order)
            copy(assignment.chosen, assignment.best_chosen)
        listed = scratch.moves[: list_moves(nodes, path, scratch.moves)]
        index = choose(nodes, path, listed, scratch.forbidden_until, state)
        to_beat = listed[index].estimate if index >= 0 else _NO_MOVE
        moved, choice, slot = _best_reassignment(nodes, path, assignment, to_beat, state)
        if moved < 0 and index < 0:
            index = any_safe(nodes, path, listed, state)
        if state.stalled >= state.patience:
            return made + 1
        if moved >= 0:
            low, high = _reassign(nodes, order, assignment, moved, choice, slot, scratch, state)
        elif index >= 0:
            low, high = make(nodes, order, path, listed[index], scratch, state)
            _requeue(nodes, assignment, path[listed[index].moved])
        else:
            state.stalled += _REST  # so that a search with no move left soon ends
    return moves


@helper
def _best_reassignment(
    nodes: Array, path: Array, assignment: _Assignment, lowest: int, state: Record
) -> Any:
    """The operation or -1, its choice, and its slot in the queue. None is worse than `lowest`."""
    found = (-1, 0, 0)
    ties = int(lowest < _NO_MOVE)
    none = len(nodes) - 1
    for moved in path:
        node = nodes[moved]
        queues = assignment.queues
        head = nodes[node.job_before].head
        tail = nodes[node.job_after].tail
        bridge = nodes[node.before].head + nodes[node.after].tail
        needed = state.best if assignment.rests_until[moved] > state.clock else _NO_MOVE
        for choice in range(assignment.offsets[moved], assignment.offsets[moved + 1]):
            ticks = assignment.ticks[np.uint64(choice)]
            charge = (ticks - node.ticks) << state.thrift >> 2
            least = max(bridge, head + ticks + tail)
            if least + charge > lowest or least >= needed or choice == assignment.chosen[moved]:
                continue
            span = assignment.spans[np.uint64(assignment.machines[np.uint64(choice)])]
            for slot in range(_first_slot(nodes, queues, span, head, tail), span[1] + 1):
                before = np.uint32(queues[np.uint64(slot - 1)] if slot > span[0] else none)
                after = np.uint32(queues[np.uint64(slot)] if slot < span[1] else none)
                longest = max(head, nodes[before].head) + ticks + max(tail, nodes[after].tail)
                estimate = max(bridge, longest)
                if (
                    estimate + charge <= lowest
                    and estimate < needed
                    and (before == none or may_follow(nodes, moved, before))
                    and (after == none or may_precede(nodes, moved, after))
                ):
                    ties = ties + 1 if estimate + charge == lowest else 1
                    lowest = estimate + charge
                    if ties == 1 or draw(state, ties) == 0:
                        found = signed(moved), choice, slot
                if nodes[after].tail <= tail and nodes[after].head > head:
                    break
    return found


@helper
def _first_slot(nodes: Array, queues: Array, span: Array, head: int, tail: int) -> int:
    """Past the operations that end in time, and that would lengthen the tail."""
    low = span[0]
    size = span[1] - span[0]
    while size:
        half = size >> 1
        node = nodes[queues[np.uint64(low + half)]]
        is_past = (node.head <= head) & (node.tail > tail)
        low = select(is_past, low + half + 1, low)
        size = size - half - 1 if is_past else half
    return low


@helper
def _reassign(
    nodes: Array,
    order: Array,
    assignment: _Assignment,
    moved: int,
    choice: int,
    slot: int,
    scratch: Scratch,
    state: Record,
) -> Any:
    """Returns the places between which the order changes."""
    node = nodes[moved]
    none = len(nodes) - 1
    queues = assignment.queues
    old = assignment.spans[assignment.machines[assignment.chosen[moved]]]
    new = assignment.spans[assignment.machines[choice]]
    old[1] -= 1
    for at in range(_slot_of(queues, old, moved), old[1]):
        queues[at] = queues[at + 1]
    nodes[node.before].after = node.after
    nodes[node.after].before = node.before
    node.before = np.int64(queues[slot - 1]) if slot > new[0] else none
    node.after = np.int64(queues[slot]) if slot < new[1] else none
    nodes[node.before].after = moved
    nodes[node.after].before = moved
    for at in range(new[1], slot, -1):
        queues[at] = queues[at - 1]
    queues[slot] = moved
    assignment.chosen[moved] = choice
    new[1] += 1
    state.work += assignment.ticks[choice] - node.ticks
    node.ticks = assignment.ticks[choice]
    assignment.rests_until[moved] = state.clock + _REST + draw(state, _REST + 1)
    pivot = node.after if nodes[node.after].place < node.place else node.before
    if pivot == none or (pivot == node.before and nodes[pivot].place < node.place):
        return np.int64(node.place), np.int64(node.place)
    places = np.int64(node.place), np.int64(nodes[pivot].place)
    drag_past(None, nodes, order, np.uint32(moved), pivot, scratch.dragged, scratch.waiting)
    return min(places), max(places)


@helper
def _requeue(nodes: Array, assignment: _Assignment, moved: int) -> None:
    """After a move on one machine, by which only this operation is out of place in its queue."""
    queues = assignment.queues
    span = assignment.spans[assignment.machines[assignment.chosen[moved]]]
    at = _slot_of(queues, span, moved)
    place = nodes[moved].place
    while at > span[0] and nodes[queues[at - 1]].place > place:
        queues[at] = queues[at - 1]
        at = at - 1
    while at + 1 < span[1] and nodes[queues[at + 1]].place < place:
        queues[at] = queues[at + 1]
        at = at + 1
    queues[at] = moved


@helper
def _slot_of(queues: Array, span: Array, operation: int) -> int:
    at = span[0]
    while queues[np.uint64(at)] != operation:
        at += 1
    return at
