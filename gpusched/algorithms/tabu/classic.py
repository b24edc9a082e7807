"""One tabu search that can pause after any move.

A move reverses some arcs of a machine, and for a while no move may restore one of them, unless
its estimate is a new best. Arcs are hashed into a small table; a collision only forbids more.
"""

from typing import Any, NamedTuple

import numpy as np

from gpusched.algorithms.tabu.graph import is_safe, move_past, node_type, update_times
from gpusched.algorithms.tabu.neighbourhood import MOVE, critical_path, list_moves
from gpusched.arrays import Array, Ints, stable_order
from gpusched.problems import Shop
from gpusched.runtime.simd.jit import Record, helper, kernel
from gpusched.runtime.simd.memory import copy
from gpusched.runtime.simd.random import draw
from gpusched.runtime.simd.scalars import signed

_FIELDS = (
    "random",
    "clock",
    "best",
    "stalled",
    "tenure",
    "patience",
    "work",
    "best_work",
    "thrift",
)
_STATE = np.dtype([(field, np.int64) for field in _FIELDS] + [("cache_line", np.uint8, 64)])


class Scratch(NamedTuple):
    """One search's."""

    path: Array  # [operation]
    moves: Array  # [4 * operation]
    dragged: Array  # [operation + 1]
    waiting: Array  # [operation + 1]
    forbidden_until: Array  # [hash of an arc]


class TabuSearch:
    """A `ThreadSearch`. It ends when `patience` moves in a row have brought no new best."""

    def __init__(self, shop: Shop, tenure: int, patience: int, seed: int) -> None:
        count = shop.operations
        operations = np.arange(shop.operations)
        self._shop = shop
        self.moves_made = 0
        self._ends = (shop.offsets[1:] - 1).astype(np.uint32)
        self._nodes = np.zeros(count + 1, node_type(np.int32 if shop.horizon < 2**31 else np.int64))
        self._nodes["ticks"][:-1] = shop.ticks
        self._nodes["place"][-1] = count
        self._nodes["job_before"][:-1] = np.where(shop.step_of > 0, operations - 1, count)
        self._nodes["job_after"][:-1] = operations + 1
        self._nodes["job_after"][self._ends] = count
        self._order, self.best_order = np.empty((2, count), dtype=np.uint32)
        self.best_choices: Ints = operations
        self._state = np.zeros(1, _STATE)
        self._state["random"] = seed
        self._state["tenure"] = tenure
        self._state["patience"] = patience
        self._scratch = Scratch(
            np.empty(count, dtype=np.uint32),
            np.empty(4 * count, dtype=MOVE),
            np.zeros(count + 1, dtype=bool),
            np.empty(count + 1, dtype=np.uint32),
            np.zeros(2 ** (16 * count).bit_length() if count < 2**16 else 2**20, dtype=np.int64),
        )

    @property
    def best(self) -> int:
        return int(self._state["best"][0])

    @property
    def ended(self) -> bool:
        return bool(self._state["stalled"][0] >= self._state["patience"][0])

    def start(self, ranks: Array, choices: Ints) -> None:
        """Begin again, from the operations sorted by `ranks`, which rise along every job."""
        self._link(ranks, self._shop.machine_of)

    def _link(self, ranks: Array, machine_of: Ints) -> Ints:
        """The operations machine by machine."""
        nodes = self._nodes
        none = self._shop.operations
        order = np.argsort(ranks, kind="stable")
        self._order[:] = order
        nodes["place"][order] = np.arange(none)
        queued: Ints = order[stable_order(machine_of[order])]
        linked = np.diff(machine_of[queued]) == 0
        nodes["before"][queued] = np.append(none, np.where(linked, queued[:-1], none))
        nodes["after"][queued] = np.append(np.where(linked, queued[1:], none), none)
        self._state["best"] = np.iinfo(np.int64).max
        self._state["stalled"] = 0
        self._state["clock"] += 2 * self._state["tenure"] + 1  # outlives every tabu
        return queued

    def advance(self, moves: int) -> None:
        arrays = (self._nodes, self._order, self.best_order, self._ends, self._state)
        self.moves_made = _advance(*arrays, self._scratch, moves)


@kernel
def _advance(
    nodes: Array,
    order: Array,
    best_order: Array,
    ends: Array,
    states: Array,
    scratch: Scratch,
    moves: int,
) -> int:
    """Look at up to `moves` solutions, and return how many it was."""
    state = states[0]
    low = 0
    high = len(order) - 1
    for made in range(moves):
        update_times(nodes, order, low, high)
        path, makespan = critical_path(nodes, ends, state, scratch.path)
        state.clock += 1
        state.stalled += 1
        if makespan < state.best:
            state.best = makespan
            state.stalled = 0
            copy(order, best_order)
        listed = scratch.moves[: list_moves(nodes, path, scratch.moves)]
        choice = choose(nodes, path, listed, scratch.forbidden_until, state)
        if choice < 0:
            choice = any_safe(nodes, path, listed, state)
        if choice < 0 or state.stalled >= state.patience:
            state.stalled = state.patience
            return made + 1
        low, high = make(nodes, order, path, listed[choice], scratch, state)
    return moves


@helper
def make(
    nodes: Array, order: Array, path: Array, move: Record, scratch: Scratch, state: Record
) -> tuple[int, int]:
    """Make a move and forbid its undoing. Returns the places between which the order changes."""
    source = signed(move.moved)
    target = signed(move.pivot)
    until = state.clock + state.tenure + draw(state, state.tenure + 1)
    for passed in range(min(source + 1, target), max(source, target + 1)):
        arc = path[min(source, passed)], path[max(source, passed)]
        scratch.forbidden_until[_slot(arc[0], arc[1], scratch.forbidden_until)] = until
    low = nodes[path[min(source, target)]].place
    high = nodes[path[max(source, target)]].place
    move_past(nodes, order, path[source], path[target], scratch.dragged, scratch.waiting)
    return signed(low), signed(high)


@helper
def choose(nodes: Array, path: Array, moves: Array, forbidden_until: Array, state: Record) -> int:
    """The best safe move that is allowed, or -1."""
    choice = -1
    lowest = np.iinfo(np.int64).max
    ties = 0
    for index in range(len(moves)):
        move = moves[index]
        if move.estimate > lowest or not is_safe(nodes, path[move.moved], path[move.pivot]):
            continue
        if move.estimate >= state.best and _is_tabu(path, move, forbidden_until, state.clock):
            continue
        ties = ties + 1 if move.estimate == lowest else 1
        lowest = move.estimate
        if ties == 1 or draw(state, ties) == 0:
            choice = index
    return choice


@helper
def any_safe(nodes: Array, path: Array, moves: Array, state: Record) -> int:
    """One at random, or -1."""
    choice = -1
    ties = 0
    for index in range(len(moves)):
        if is_safe(nodes, path[moves[index].moved], path[moves[index].pivot]):
            ties += 1
            if draw(state, ties) == 0:
                choice = index
    return choice


@helper
def _is_tabu(path: Array, move: Record, forbidden_until: Array, clock: int) -> bool:
    source = signed(move.moved)
    target = signed(move.pivot)
    for passed in range(min(source + 1, target), max(source, target + 1)):
        slot = _slot(path[max(source, passed)], path[min(source, passed)], forbidden_until)
        if forbidden_until[slot] > clock:
            return True
    return False


@helper
def _slot(earlier: int, later: int, table: Array) -> Any:
    return np.uint64(
        (np.int64(earlier) * 40503 + np.int64(later) * 2654435761 >> 4) & (len(table) - 1)
    )
