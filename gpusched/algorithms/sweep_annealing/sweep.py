"""Annealing in sweeps, where a move costs a few instructions and not the whole shop.

A sweep builds the schedule anew in the order of time, while the tails are still those of the sweep
before, which ran backward. At the front between the two, both heads and tails are exact. So before
a machine takes its next operation, the longest path is known both for that and for taking the one
behind it first. Sweeps go forward and backward by turns: one's heads are the next one's tails.
"""

from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import Array, Ints, stable_order
from gpusched.problems import Shop
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import Record, helper, kernel
from gpusched.runtime.simd.lanes import bits, first_lane, least, minimum
from gpusched.runtime.simd.memory import copy, load
from gpusched.runtime.simd.random import draw
from gpusched.runtime.simd.scalars import select

_MOVES_FOR_A_SWEEP = 8  # of a tabu search, which take about as long
_DRAWS = 256
_EXPONENTIAL = -np.log((np.arange(_DRAWS) + 0.5) / _DRAWS)
_STATE = np.dtype(
    [(field, np.int64) for field in ("random", "sweeps", "best", "makespan", "never", "window")]
    + [("heat", np.float64), ("leniency", np.float64), ("cache_line", np.uint8, 64)]
)
_NONE = 1  # the node that ends every queue. Those on both sides of it are never scheduled


class _Graph(NamedTuple):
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


class SweepAnnealing:
    """A `ThreadSearch`."""

    def __init__(self, shop: Shop, window: int, leniency: float, seed: int) -> None:
        kind = np.int32 if shop.horizon < 2**28 else np.int64
        self._shop = shop
        self.moves_made = 0
        machines = shop.machines + 1
        own = np.arange(shop.operations) + shop.job_of + _NONE + 3
        self._node_of = own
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
        never = np.iinfo(kind).max // 4
        unscheduled[own] = never
        unscheduled[[_NONE - 1, _NONE + 1]] = never
        sizes = np.bincount(shop.machine_of, minlength=machines)
        stops = (sizes + 2).cumsum()
        self.best_order: Ints = np.empty(shop.operations, np.uint32)
        self.best_choices: Ints = np.arange(shop.operations)
        self._graph = _Graph(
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
        state = np.zeros(1, _STATE)
        self._state = state
        state["random"] = seed
        state["never"] = never
        state["window"] = window
        state["leniency"] = leniency

    @property
    def best(self) -> int:
        return int(self._state["best"][0])

    @property
    def sweeps(self) -> int:
        """Since the start."""
        return int(self._state["sweeps"][0])

    def start(self, ranks: Array) -> None:
        """Begin again, from the operations sorted by `ranks`."""
        order = np.argsort(ranks, kind="stable")
        machine_of = self._shop.machine_of
        queued = order[stable_order(machine_of[order])]
        self._graph.queues[np.arange(len(queued)) + 2 * machine_of[queued] + 2] = self._node_of[
            queued
        ]
        self._state["sweeps"] = 0
        self._state["best"] = np.iinfo(np.int64).max

    def heat(self, temperature: float) -> None:
        self._state["heat"] = temperature

    def advance(self, moves: int) -> None:
        _advance(self._graph, self._state, _EXPONENTIAL, max(1, moves // _MOVES_FOR_A_SWEEP))
        self.moves_made = moves


@kernel
def _advance(graph: _Graph, states: Array, exponential: Array, sweeps: int) -> None:
    state = states[0]
    for _ in range(sweeps):
        state.makespan = _sweep(graph, state, exponential, state.sweeps & 1)
        state.sweeps += 1
        if state.makespan < state.best:
            state.best = state.makespan
            copy(graph.order, graph.best_order)


@helper
def _sweep(graph: _Graph, state: Record, exponential: Array, direction: int) -> int:
    """The machines whose next operations end within a window of the earliest take them in turn."""
    heads = graph.lengths[direction]
    tails = graph.lengths[1 - direction]
    step = -1 if direction else 1
    copy(graph.unscheduled, heads)
    for machine in range(len(graph.free)):
        graph.slots[machine] = graph.bounds[direction, machine]
        graph.free[machine] = 0
        _look_ahead(graph, heads, machine, step)
    place = len(graph.order) - 1 if direction else 0
    while 0 <= place < len(graph.order):
        closes = min(_earliest(graph.due) + state.window + 1, state.never)
        for first in range(0, len(graph.due), LANES):
            ready = bits(load(graph.due, first) < closes)
            while ready:
                own: Any = np.uint64(first + first_lane(ready))
                ready &= ready - 1
                luck = exponential[np.uint64(draw(state, _DRAWS))]
                node = _take_next(graph, heads, tails, own, step, state, luck)
                graph.order[np.uint64(place)] = graph.nodes[node].operation
                place += step
                _look_ahead(graph, heads, own, step)
                _look_ahead(graph, heads, graph.nodes[_beside(node, step)].machine, step)
    makespan = 0
    for end in graph.free:
        makespan = max(makespan, end)
    return makespan


@helper
def _take_next(
    graph: _Graph, heads: Array, tails: Array, machine: int, step: int, state: Record, luck: float
) -> Any:
    """Schedule the first or the second node of a queue, and return it.

    The second must have arrived, so no cycle can form. The further below the last makespan a
    swap stays, the more it may cost. Nothing branches, since neither answer can be predicted.
    """
    queues = graph.queues
    slot = graph.slots[machine]
    free = graph.free[machine]
    one = queues[np.uint64(slot)]
    two = queues[_beside(slot, step)]
    one_arrives = heads[_beside(one, -step)]
    two_arrives = heads[_beside(two, -step)]
    one_ends = max(free, one_arrives) + graph.nodes[one].ticks
    two_ends = max(free, two_arrives) + graph.nodes[two].ticks
    one_leaves = tails[_beside(one, step)]
    rest = tails[queues[_beside(slot, 2 * step)]]
    behind = max(one_leaves, rest) + graph.nodes[one].ticks
    tails[one] = behind
    kept = max(one_ends + max(one_leaves, tails[two]), two_arrives + tails[two])
    swapped = max(two_ends + max(tails[_beside(two, step)], behind), one_arrives + behind)
    allowance = luck * (state.heat + state.leniency * max(0, state.makespan - swapped))
    swaps = (two_arrives < state.never) & (swapped - kept < allowance) & (state.sweeps > 0)
    node = np.uint64(select(swaps, two, one))
    end = select(swaps, two_ends, one_ends)
    queues[np.uint64(slot)] = node
    queues[_beside(slot, step)] = select(swaps, one, two)
    heads[node] = end
    graph.free[machine] = end
    graph.slots[machine] = slot + step
    return node


@helper
def _look_ahead(graph: _Graph, heads: Array, machine: int, step: int) -> None:
    node = graph.queues[np.uint64(graph.slots[machine])]
    start = max(graph.free[machine], heads[_beside(node, -step)])
    graph.due[machine] = start + graph.nodes[node].ticks


@helper
def _earliest(due: Array) -> int:
    lanes = load(due, 0)
    for first in range(LANES, len(due), LANES):
        lanes = minimum(lanes, load(due, first))
    return least(lanes)


@helper
def _beside(index: int, step: int) -> Any:
    return np.uint64(np.int64(index) + step)
