"""What the host's beam searches do: keep a level's best children, and trace a leaf to the root."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.beam_data import NO_CUTOFF, Level, codes_of, decode, order_along
from gpusched.backends.protocol import LANES, Nodes, Task


class HostBeam:
    def __init__(self, nodes: Nodes, width: int) -> None:
        self.nodes, self._width, self._count = nodes, width, 1
        self.history: list[Ints] = []  # each level's codes

    def advance(self, level: Level, pause: Task, until_a_drop: bool) -> tuple[int, bool]:
        keys, dropped = best_children(
            self.nodes, level, self._count, self._width, pause, until_a_drop
        )
        self._count, codes = len(keys), np.sort(codes_of(keys))
        self.history.append(codes.astype(np.uint32))
        if len(codes) and not (dropped and until_a_drop):
            self.nodes.branch(codes)
        return self._count, dropped

    def best(self) -> tuple[Ints, int]:
        leaf, cost = self.nodes.shortest()
        return order_of(self.history, leaf), cost


def best_children(
    nodes: Nodes, level: Any, count: int, width: int, pause: Task, until_a_drop: bool = False
) -> tuple[Ints, bool]:
    """The keys of the `width` best children of `count` nodes, and whether there were more.

    Nodes go in growing slices, each of which tightens the cutoff for the next.
    """
    kept, cutoff, first = np.empty(0, dtype=np.int64), NO_CUTOFF, 0
    while first < count and not (until_a_drop and cutoff != NO_CUTOFF):
        size = max(8 * LANES, 2 * first, 2 * width // level.unscheduled)
        size = max(1, min(size, nodes.capacity // level.unscheduled) // LANES) * LANES
        if first:
            pause()
        keys = nodes.expand(level, first, min(first + size, count), cutoff)
        kept = np.concatenate([kept, keys]) if first else keys
        first += size
        if len(kept) > width:
            kept.partition(width - 1)
            kept, cutoff = kept[:width], int(kept[width - 1])
    return kept, cutoff != NO_CUTOFF


def order_of(history: Sequence[Ints], node: int) -> Ints:
    """Follow a leaf's parents back to the root."""
    path = np.empty(len(history), dtype=np.int64)
    for depth, codes in reversed(list(enumerate(history))):
        path[depth] = code = int(codes[node])
        node = decode(code, len(history))[0]
    return order_along(path)
