"""The CPU's part of a search tree: a few dives for each thread.

They go on in rounds. Between rounds, a dive that has ended takes half of another's highest untried
children. So a run in rounds of so many nodes repeats, however its threads are timed.
"""

from functools import partial
from itertools import accumulate

import numpy as np

from gpusched.algorithms.branch_and_bound.dive import (
    DEPTH,
    FLOOR,
    LEFT,
    LIMIT,
    OPEN,
    TILE,
    UNTRIED,
    Dive,
    DiveTables,
    dive_on,
    enter,
    mark_untried,
)
from gpusched.algorithms.branch_and_bound.dives import Findings, cushion_for, work_to_go
from gpusched.algorithms.stretches import SHORTEST, Speed
from gpusched.arrays import Array, Bools, aligned, aligned_bytes
from gpusched.evaluator.cpu.flowshop.base import lane_type
from gpusched.evaluator.flow_tables import both_sides
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.threads import for_each
from gpusched.search.checkpoint import Branch

_DIVES_A_THREAD = 3
_CACHE_LINE = 64  # bytes
_FIRST_CELLS = 1_000_000  # nodes * operations


class CpuDives:
    """A `Dives`. With `is_shared`, even one thread has several, so that it can give some away."""

    def __init__(self, shop: FlowShop, threads: int, *, is_shared: bool = False) -> None:
        jobs, machines = shop.table.shape
        self._threads = threads
        self._visited = 0  # nodes since the last start
        self._speed = Speed(_FIRST_CELLS // shop.operations)
        kind = lane_type(shop)
        padding = (0, 0), (0, 0), (LANES, -machines % LANES)
        times = both_sides(shop.table)
        padded = aligned(np.pad(times, padding).astype(kind))
        to_go = aligned(np.pad(work_to_go(times), padding).astype(kind))
        self._tables = DiveTables(padded, to_go, machines, float(cushion_for(shop)))
        count = 1 << (-(-jobs // TILE) - 1).bit_length()
        width = self._tables.times.shape[2]
        root = Dive(
            state=np.zeros(3, np.int64),
            nodes=np.zeros((jobs + 1, 2, 2, width), kind),
            lanes=np.zeros((jobs, 2, count), np.int64),
            listed=np.zeros((2 * count, TILE), np.int64),
            tiles=np.zeros((2 * count, machines, LANES), kind),
            pairs=np.zeros((2, 2 * width), kind),
            path=np.zeros(jobs, np.int64),
            best_path=np.zeros(jobs, np.int64),
        )
        root.nodes[0, LEFT] = self._tables.times.sum(axis=1)
        root.listed[count:].flat[:jobs] = np.arange(jobs)
        root.tiles[count:] = (
            times[:, root.listed[count:]].transpose(1, 3, 2, 0).reshape(count, machines, LANES)
        )
        root.lanes[0, OPEN] = 4 ** np.clip(jobs - TILE * np.arange(count), 0, TILE) - 1
        dives = _DIVES_A_THREAD * threads if threads > 1 or is_shared else 1
        # The last is a spare one, which stays at the root.
        self._blocks, self._all = _blocks_for(root, dives + 1)
        self._dives = [Dive._make(each[at] for each in self._all) for at in range(dives)]
        self._states = self._all.state[:dives]
        self.clear()

    @property
    def busy(self) -> int:
        return len(self._under_way())

    def clear(self) -> None:
        self._end(slice(None))

    def start(self) -> None:
        """At the root."""
        self.clear()
        self._visited = 0
        self._blocks[0] = self._blocks[-1]
        self._states[0, [DEPTH, FLOOR]] = -1

    def branches(self) -> list[Branch]:
        return [_branch_of(self._dives[number]) for number in self._under_way()]

    def take(self, branches: list[Branch], limit: int) -> None:
        for number in self._idle()[: len(branches)]:
            branch = branches.pop()
            self._blocks[number] = self._blocks[-1]
            self._states[number, LIMIT] = limit
            enter(self._tables, self._dives[number], branch.path, branch.unpacked())

    def give(self) -> Branch:
        numbers = self._under_way()
        number = numbers[self._offers()[numbers].argmax(axis=1).argmin()]
        branch = _branch_of(self._dives[number])
        self._end(number)
        return branch

    def split(self) -> None:
        idle = self._idle()
        if not idle:
            return
        offers = self._offers()
        highest = offers.argmax(axis=1)
        for taker in idle:
            giver = int(highest.argmin())
            depth = int(highest[giver])
            if depth == offers.shape[1] - 1:
                return
            self._blocks[taker] = self._blocks[giver]
            self._states[taker, :LIMIT] = depth
            kept = _every_other_bit(self._all.lanes[giver, depth, UNTRIED].tolist())
            self._all.lanes[giver, depth, UNTRIED] = kept
            self._all.lanes[taker, depth, UNTRIED] -= kept
            offers[giver, depth] = any(kept)
            highest[giver] = offers[giver].argmax()

    def advance(self, nodes: int, limit: int) -> Findings:
        """Visit up to so many nodes."""
        each = max(1, nodes // len(self._dives))
        return self._advance(self._under_way()[:nodes], each, limit)

    def advance_for(self, seconds: float, limit: int) -> Findings:
        dives = self._under_way()
        turns = len(self._dives) / self._threads
        nodes_each = self._speed.amount(seconds / turns)
        # In a young tree most dives end at once, so the next split should come soon.
        soon = self._speed.amount(SHORTEST / turns)
        if len(dives) >= self._threads:
            soon = max(soon, self._visited // len(self._dives))
        return self._advance(dives, min(nodes_each, soon), limit)

    def _advance(self, numbers: list[int], nodes_each: int, limit: int) -> Findings:
        limits = self._states[:, LIMIT]
        limits[:] = limit
        visited = list[int]()

        def advance_dive(number: int) -> None:
            dive = partial(dive_on, self._tables, self._dives[number])
            visited.append(self._speed.timed(dive, nodes_each))

        for_each(advance_dive, numbers, self._threads)
        self._visited += sum(visited)
        best = int(limits.argmin())
        path = self._all.best_path[best] if limits[best] < limit else None
        return Findings(sum(visited), int(limits[best]), path)

    def _under_way(self) -> list[int]:
        return np.flatnonzero(self._states[:, DEPTH] >= self._states[:, FLOOR]).tolist()

    def _idle(self) -> list[int]:
        return np.flatnonzero(self._states[:, DEPTH] < self._states[:, FLOOR]).tolist()

    def _end(self, dives: int | slice) -> None:
        self._states[dives, DEPTH] = -1
        self._states[dives, FLOOR] = 0

    def _offers(self) -> Bools:
        """[dive, depth]: whether it has untried children there, above its own depth.

        One more depth follows, at which all seem to have some.
        """
        has_children = self._all.lanes[:-1, :, UNTRIED].any(axis=2)
        depths = np.arange(self._all.path.shape[1])
        offers = np.ones((len(self._dives), len(depths) + 1), np.bool_)
        offers[:, :-1] = has_children & (depths < self._states[:, DEPTH, None])
        offers[:, :-1] &= depths >= self._states[:, FLOOR, None]
        return offers


def _blocks_for(dive: Dive, count: int) -> tuple[Array, Dive]:
    """Blocks of bytes for so many dives, and views with a row for each. The last is this one."""
    sizes = [each.nbytes + -each.nbytes % _CACHE_LINE for each in dive]
    blocks = aligned_bytes(count * sum(sizes)).reshape(count, -1)
    views = []
    for each, offset in zip(dive, accumulate([0, *sizes])):
        strides = blocks.strides[0], *each.strides
        views.append(np.ndarray((count, *each.shape), each.dtype, blocks, offset, strides))
        views[-1][-1] = each
    return blocks, Dive._make(views)


def _every_other_bit(words: list[int]) -> list[int]:
    """The second of their set bits, the fourth, and so on."""
    halves = []
    is_kept = False
    for word in words:
        half = 0
        while word:
            lowest = word & -word
            word -= lowest
            if is_kept:
                half += lowest
            is_kept = not is_kept
        halves.append(half)
    return halves


def _branch_of(dive: Dive) -> Branch:
    if dive.state[FLOOR] < 0:  # it has not begun
        return Branch.root(len(dive.path))
    depth = dive.state[DEPTH]
    untried = np.zeros((depth + 1, 2 * len(dive.path)), np.uint8)
    mark_untried(dive, untried)
    return Branch.packed(dive.path[:depth].copy(), untried)
