"""The depth-first search, which can pause after any node. It looks only below the best makespan."""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array
from gpusched.runtime.simd.jit import Record, helper, kernel, subroutine
from gpusched.runtime.simd.memory import copy
from gpusched.runtime.simd.random import draw
from gpusched.runtime.simd.scalars import signed

STATE = np.dtype(
    [
        (field, np.int64)
        for field in (
            "random",
            "best",
            "depth",  # decisions on the path, or one of the two values below
            "open",  # pairs that are not yet ordered
            "failures",  # since the last restart
            "restarts",
        )
    ]
)
AT_THE_ROOT = -1
ENDED = -2
EARLIEST, LATEST = range(2)  # of a window
OPEN, AS_LISTED, REVERSED = range(3)  # the orders of a pair
PAIR, ORDER, IS_SECOND_TRY = range(3)  # of a decision

_FIRST_FAILURES = 100  # before a restart
_GROWTH = 1.05


class Model(NamedTuple):
    """An open shop."""

    ticks: Array  # [operation]
    release: Array  # [operation]
    pairs: Array  # [pair, 2]
    pairs_of: Array  # [operation, each of its pairs]


class Path(NamedTuple):
    """From the root to the current node."""

    windows: Array  # [depth, 2, operation]: of the starts
    orders: Array  # [pair]
    open: Array  # the open pairs, and after them the others, the latest first
    places: Array  # [pair]: in `open`
    open_counts: Array  # [depth]
    decisions: Array  # [depth, 3]: the one that leaves it
    weights: Array  # [pair]: one more than the failures that it has caused
    queue: Array  # a ring of the operations whose windows have changed
    is_queued: Array  # [operation]
    hops: Array  # [2, operation]: through how many operations this round's change has come
    best_starts: Array  # [operation]


@kernel
def visit(model: Model, path: Path, states: Array, nodes: int) -> None:
    state = states[0]
    for _ in range(nodes):
        if state.depth == ENDED:
            return
        if state.depth == AT_THE_ROOT:
            is_alive = _enter_the_root(model, path, state)
        elif not state.open:
            _note_the_schedule(model, path, state)
            continue
        else:
            _choose(model, path, state)
            is_alive = _descend(model, path, state)
        while not is_alive and _backtrack(path, state):
            is_alive = _descend(model, path, state)


@helper
def _enter_the_root(model: Model, path: Path, state: Record) -> bool:
    count = len(model.ticks)
    state.depth = 0
    state.failures = 0
    state.open = len(model.pairs)
    for place in range(state.open):
        other = draw(state, place + 1)  # shuffled, so that ties fall otherwise
        path.open[place] = path.open[other]
        path.open[other] = place
    for place in range(state.open):
        path.places[path.open[place]] = place
        path.orders[place] = OPEN
    window = path.windows[0]
    for operation in range(count):
        window[EARLIEST, operation] = model.release[operation]
        window[LATEST, operation] = state.best - 1 - model.ticks[operation]
        if window[EARLIEST, operation] > window[LATEST, operation]:
            return False
        path.queue[operation] = operation
    return _propagate(model, path, state, signed(count))


@helper
def _note_the_schedule(model: Model, path: Path, state: Record) -> None:
    copy(path.windows[state.depth, EARLIEST], path.best_starts)
    state.best = 0
    for operation in range(len(model.ticks)):
        state.best = max(state.best, path.best_starts[operation] + model.ticks[operation])
    state.depth = AT_THE_ROOT
    state.restarts = 0


@helper
def _choose(model: Model, path: Path, state: Record) -> None:
    """Make the decision that leaves this depth."""
    window = path.windows[state.depth]
    chosen = 0
    least_room = np.inf
    its_weight = 1.0
    for place in range(state.open):
        pair = np.uint32(path.open[place])
        one = model.pairs[pair, 0]
        other = model.pairs[pair, 1]
        room = window[LATEST, one] - window[EARLIEST, one] + 1.0
        room += window[LATEST, other] - window[EARLIEST, other] + 1
        if room * its_weight < least_room * path.weights[pair]:
            chosen = signed(pair)
            least_room = room
            its_weight = path.weights[pair]
    first = model.pairs[chosen, 0]
    was_first = (
        path.best_starts[first] + model.ticks[first] <= path.best_starts[model.pairs[chosen, 1]]
    )
    decision = path.decisions[state.depth]
    decision[PAIR] = chosen
    decision[ORDER] = AS_LISTED if was_first else REVERSED
    decision[IS_SECOND_TRY] = False
    path.open_counts[state.depth] = state.open


@helper
def _descend(model: Model, path: Path, state: Record) -> bool:
    """By that decision. False if no schedule lies below."""
    decision = path.decisions[state.depth]
    for side in (EARLIEST, LATEST):
        copy(path.windows[state.depth, side], path.windows[state.depth + 1, side])
    state.depth += 1
    _close(path, state, decision[PAIR], decision[ORDER])
    path.queue[0] = model.pairs[decision[PAIR], 0]
    return _propagate(model, path, state, signed(1))


@helper
def _backtrack(path: Path, state: Record) -> bool:
    """Reverse the last decision that is a first try. False if the search ends or restarts."""
    state.failures += 1
    state.depth -= 1
    while state.depth >= 0 and path.decisions[state.depth, IS_SECOND_TRY]:
        state.depth -= 1
    if state.depth < 0:
        state.depth = ENDED
        return False
    if state.failures > _FIRST_FAILURES * _GROWTH**state.restarts:
        state.restarts += 1
        state.depth = AT_THE_ROOT
        return False
    for place in range(state.open, path.open_counts[state.depth]):
        path.orders[path.open[place]] = OPEN
    state.open = path.open_counts[state.depth]
    decision = path.decisions[state.depth]
    decision[ORDER] = AS_LISTED + REVERSED - decision[ORDER]
    decision[IS_SECOND_TRY] = True
    return True


@helper
def _close(path: Path, state: Record, pair: int, order: int) -> None:
    path.orders[pair] = order
    state.open -= 1
    last = path.open[state.open]
    path.open[path.places[pair]] = last
    path.places[last] = path.places[pair]
    path.open[state.open] = pair
    path.places[pair] = state.open


@subroutine
def _propagate(model: Model, path: Path, state: Record, queued: int) -> bool:
    """Narrow the windows, from the first operations of the queue on. False if one becomes empty.

    A change that has come through more operations than there are has gone round a circle.
    """
    ticks = model.ticks
    count = len(ticks)
    earliest = path.windows[state.depth, EARLIEST]
    latest = path.windows[state.depth, LATEST]
    for operation in range(count):
        path.is_queued[operation] = False
        path.hops[EARLIEST, operation] = 0
        path.hops[LATEST, operation] = 0
    for place in range(queued):
        path.is_queued[path.queue[place]] = True
    head = 0
    tail = queued
    while head != tail:
        changed = np.uint32(path.queue[head])
        head = head + 1 if head < count else 0
        path.is_queued[changed] = False
        for pair in model.pairs_of[changed]:
            before = model.pairs[pair, 0]
            after = model.pairs[pair, 1]
            if path.orders[pair] == OPEN:
                if earliest[before] + ticks[before] > latest[after]:
                    _close(path, state, pair, REVERSED)
                elif earliest[after] + ticks[after] > latest[before]:
                    _close(path, state, pair, AS_LISTED)
                else:
                    continue
            if path.orders[pair] == REVERSED:
                before, after = after, before
            end = earliest[before] + ticks[before]
            hops = max(path.hops[EARLIEST, before], path.hops[LATEST, after])
            if end > latest[after] or hops > count:
                path.weights[pair] += 1
                return False
            if end > earliest[after]:
                earliest[after] = end
                path.hops[EARLIEST, after] = path.hops[EARLIEST, before] + 1
                tail = _enqueue(path, tail, after)
            if latest[before] > latest[after] - ticks[before]:
                latest[before] = latest[after] - ticks[before]
                path.hops[LATEST, before] = path.hops[LATEST, after] + 1
                tail = _enqueue(path, tail, before)
    return True


@helper
def _enqueue(path: Path, tail: int, operation: int) -> int:
    if path.is_queued[operation]:
        return tail
    path.is_queued[operation] = True
    path.queue[tail] = operation
    return tail + 1 if tail + 1 < len(path.queue) else 0
