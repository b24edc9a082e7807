"""Annealing in sweeps, where a move costs a few instructions and not the whole shop.

A sweep builds the schedule anew in the order of time, while the tails are still those of the sweep
before, which ran backward. At the front between the two, both heads and tails are exact. So before
a machine takes its next operation, the longest path is known both for that and for taking the one
behind it first. Sweeps go forward and backward by turns: one's heads are the next one's tails.
"""

from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import AnyArray, Ints, stable_order
from gpusched.backends.cpu.moves import copy
from gpusched.backends.cpu.random import draw
from gpusched.backends.cpu.simd.jit import Array, helper, kernel
from gpusched.backends.cpu.simd.lanes import bits, first_lane, least, minimum
from gpusched.backends.cpu.simd.memory import load
from gpusched.backends.protocol import LANES
from gpusched.problems import Shop

_MOVES_FOR_A_SWEEP = 8  # of a tabu search, which take about as long
_DRAWS = 256
_EXPONENTIAL = -np.log((np.arange(_DRAWS) + 0.5) / _DRAWS)
_STATE = np.dtype(
    [(field, np.int64) for field in ("random", "sweeps", "best", "makespan", "never", "window")]
    + [("heat", np.float64), ("leniency", np.float64), ("cache_line", np.uint8, 64)]
)
_NONE = 1  # the node that ends every queue. Those on both sides of it are never scheduled


class _Floor(NamedTuple):
    """Each job's nodes lie between two blanks, which take no time on a machine of their own."""

    nodes: Array  # [node]: records of ticks, machine and operation
    lengths: Array  # [direction, node]: the longest path to its end, or `never` while it is to come
    unscheduled: Array  # [node]: the lengths as a sweep begins
    queues: Array  # the machines' nodes in order, with two of _NONE around each machine's
    bounds: Array  # [direction, machine]: the slot in `queues` that a sweep begins with
    slots: Array  # [machine]: of its next node
    free: Array  # [machine]: when its last node ends
    due: Array  # [machine, padded to whole vectors]: when its next node would end
    order: Array  # [place]: operations
    best_order: Array


class Sweeper:
    def __init__(self, shop: Shop, window: int, leniency: float, seed: int) -> None:
        kind = np.int32 if shop.horizon < 2**28 else np.int64
        self._shop, self.moves_made, machines = shop, 0, shop.machines + 1
        self._node_of = own = np.arange(shop.operations) + shop.job_of + _NONE + 3
        nodes = np.zeros(
            own[-1] + 2, [("ticks", kind), ("machine", np.uint32), ("operation", np.uint32)]
        )
        nodes["machine"] = shop.machines
        for name, values in (
            ("ticks", shop.ticks),
            ("machine", shop.machine_of),
            ("operation", np.arange(shop.operations)),
        ):
            nodes[name][own] = values
        unscheduled = np.zeros(len(nodes), kind)
        unscheduled[own] = unscheduled[[_NONE - 1, _NONE + 1]] = never = np.iinfo(kind).max // 4
        sizes = np.bincount(shop.machine_of, minlength=machines)
        stops = (sizes + 2).cumsum()
        self.best_order: Ints = np.empty(shop.operations, np.uint32)
        self.best_choices: Ints = np.arange(shop.operations)
        self._floor = _Floor(
            nodes,
            np.zeros((2, len(nodes)), kind),
            unscheduled,
            np.full(stops[-1] + 2, _NONE, np.uint32),
            np.array([stops - sizes, stops - 1]),
            np.empty(machines, np.int64),
            np.empty(machines, kind),
            np.full(machines + -machines % LANES, never, kind),
            np.empty_like(self.best_order),
            self.best_order,
        )
        self._state = state = np.zeros(1, _STATE)
        state["random"], state["never"] = seed, never
        state["window"], state["leniency"] = window, leniency

    @property
    def best(self) -> int:
        return int(self._state["best"][0])

    @property
    def sweeps(self) -> int:
        return int(self._state["sweeps"][0])

    def start(self, ranks: AnyArray) -> None:
        order, machine_of = np.argsort(ranks, kind="stable"), self._shop.machine_of
        turns = order[stable_order(machine_of[order])]
        self._floor.queues[np.arange(len(turns)) + 2 * machine_of[turns] + 2] = self._node_of[turns]
        self._state["sweeps"], self._state["best"] = 0, np.iinfo(np.int64).max

    def heat(self, temperature: float) -> None:
        self._state["heat"] = temperature

    def walk(self, moves: int) -> None:
        _walk(self._floor, self._state, _EXPONENTIAL, max(1, moves // _MOVES_FOR_A_SWEEP))
        self.moves_made = moves


@kernel
def _walk(floor: _Floor, states: Array, exponential: Array, sweeps: int) -> None:
    state = states[0]
    for _ in range(sweeps):
        state.makespan = _sweep(floor, state, exponential, state.sweeps & 1)
        state.sweeps += 1
        if state.makespan < state.best:
            state.best = state.makespan
            copy(floor.order, floor.best_order)


@helper
def _sweep(floor: _Floor, state: Any, exponential: Array, direction: int) -> int:
    """The machines whose next operations end within a window of the earliest take them in turn."""
    heads, tails, step = floor.lengths[direction], floor.lengths[1 - direction], 1 - 2 * direction
    copy(floor.unscheduled, heads)
    for machine in range(len(floor.free)):
        floor.slots[machine], floor.free[machine] = floor.bounds[direction, machine], 0
        _look_ahead(floor, heads, machine, step)
    place = direction * (len(floor.order) - 1)
    while 0 <= place < len(floor.order):
        closes = min(_earliest(floor.due) + state.window + 1, state.never)
        for first in range(0, len(floor.due), LANES):
            ready = bits(load(floor.due, first) < closes)
            while ready:
                own: Any = np.uint64(first + first_lane(ready))
                ready &= ready - 1
                luck = exponential[np.uint64(draw(state, _DRAWS))]
                node = _take_next(floor, heads, tails, own, step, state, luck)
                floor.order[np.uint64(place)] = floor.nodes[node].operation
                place += step
                _look_ahead(floor, heads, own, step)
                _look_ahead(floor, heads, floor.nodes[_beside(node, step)].machine, step)
    makespan = 0
    for end in floor.free:
        makespan = max(makespan, end)
    return makespan


@helper
def _take_next(
    floor: _Floor, heads: Array, tails: Array, machine: int, step: int, state: Any, luck: float
) -> Any:
    """Schedule the first or the second node of a queue, and return it.

    The second must have arrived, so no cycle can form. The further below the last makespan a
    swap stays, the more it may cost. Nothing branches, since neither answer can be predicted.
    """
    queues, slot, free = floor.queues, floor.slots[machine], floor.free[machine]
    one, two = queues[np.uint64(slot)], queues[_beside(slot, step)]
    one_arrives, two_arrives = heads[_beside(one, -step)], heads[_beside(two, -step)]
    one_ends = max(free, one_arrives) + floor.nodes[one].ticks
    two_ends = max(free, two_arrives) + floor.nodes[two].ticks
    one_leaves, rest = tails[_beside(one, step)], tails[queues[_beside(slot, 2 * step)]]
    tails[one] = behind = max(one_leaves, rest) + floor.nodes[one].ticks
    kept = max(one_ends + max(one_leaves, tails[two]), two_arrives + tails[two])
    swapped = max(two_ends + max(tails[_beside(two, step)], behind), one_arrives + behind)
    allowance = luck * (state.heat + state.leniency * max(0, state.makespan - swapped))
    swap = -np.int64(
        (two_arrives < state.never) & (swapped - kept < allowance) & (state.sweeps > 0)
    )
    change, end = np.int64(one ^ two) & swap, one_ends + (two_ends - one_ends & swap)
    queues[np.uint64(slot)] = node = np.uint64(np.int64(one) ^ change)
    queues[_beside(slot, step)] = np.int64(two) ^ change
    heads[node] = floor.free[machine] = end
    floor.slots[machine] = slot + step
    return node


@helper
def _look_ahead(floor: _Floor, heads: Array, machine: int, step: int) -> None:
    node = floor.queues[np.uint64(floor.slots[machine])]
    start = max(floor.free[machine], heads[_beside(node, -step)])
    floor.due[machine] = start + floor.nodes[node].ticks


@helper
def _earliest(due: Array) -> int:
    lanes = load(due, 0)
    for first in range(LANES, len(due), LANES):
        lanes = minimum(lanes, load(due, first))
    return least(lanes)


@helper
def _beside(index: int, step: int) -> Any:
    return np.uint64(np.int64(index) + step)
