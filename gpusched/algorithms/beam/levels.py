"""What the host's beam searches do: keep a level's best children, and trace a leaf to the root."""

from collections.abc import Sequence
from typing import Protocol, TypeVar

import numpy as np

from gpusched.algorithms.beam.codes import NO_CUTOFF, order_along
from gpusched.arrays import Ints
from gpusched.runtime import LANES, Callback

HOST_MEMORY_MB = 1024  # for one pass, unless the user says otherwise


class _Level(Protocol):
    @property
    def unscheduled(self) -> int: ...


LevelKind = TypeVar("LevelKind", bound=_Level, contravariant=True)


class Nodes(Protocol[LevelKind]):
    """One level of a pass on the host, in the backend's own layout."""

    capacity: int  # children that one short call of `expand` can handle

    def expand(self, level: LevelKind, first: int, last: int, cutoff: int) -> Ints:
        """Keys of the children of nodes first..last; those above `cutoff` may be left out.

        `first` is a multiple of LANES.
        """

    def branch(self, codes: Ints) -> None:
        """Replace the nodes by the children with these codes, in that order."""

    def shortest(self) -> tuple[int, int]:
        """Once all jobs are scheduled: the first best node, and its cost."""


def best_children(
    nodes: Nodes[LevelKind],
    level: LevelKind,
    count: int,
    width: int,
    pause: Callback,
    until_a_drop: bool = False,
) -> tuple[Ints, bool]:
    """The keys of the `width` best children of `count` nodes, and whether there were more.

    Nodes go in growing slices, each of which tightens the cutoff for the next.
    """
    kept: Ints = np.empty(0, dtype=np.int64)
    cutoff = NO_CUTOFF
    first = 0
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
            kept = kept[:width]
            cutoff = int(kept[-1])
    return kept, cutoff != NO_CUTOFF


def order_of(history: Sequence[Ints], node: int) -> Ints:
    """Follow a leaf's parents back to the root."""
    path = np.empty(len(history), dtype=np.int64)
    for depth, codes in reversed(list(enumerate(history))):
        path[depth] = codes[node]
        node = int(path[depth]) // (2 * len(history))
    return order_along(path)
