"""What both beam searches do: keep a level's best children, and trace a leaf back to the root."""

from typing import Any

import numpy as np

from gpusched.arrays import AnyArray, Ints
from gpusched.backends.beam_data import NO_CUTOFF, decode
from gpusched.backends.protocol import LANES, Beam
from gpusched.search import Search


def best_children(
    search: Search, beam: Beam, level: Any, nodes: int, width: int, until_a_drop: bool = False
) -> tuple[AnyArray, bool]:
    """The keys of the `width` best children, and whether there were more.

    Nodes go in growing slices, each of which tightens the cutoff for the next.
    """
    kept, cutoff, first = None, NO_CUTOFF, 0
    while first < nodes and not (until_a_drop and cutoff != NO_CUTOFF):
        size = max(8 * LANES, 2 * first, 2 * width // level.unscheduled)
        size = max(1, min(size, beam.capacity // level.unscheduled) // LANES) * LANES
        size = search.afford(min(size, nodes - first))
        keys = beam.expand(level, first, first + size, cutoff)
        search.spend(size)
        first += size
        kept = keys if kept is None else np.concatenate([kept, keys])
        if len(kept) > width:
            kept.partition(width - 1)
            kept, cutoff = kept[:width], int(kept[width - 1])
    return kept, cutoff != NO_CUTOFF


def order_of(history: list[AnyArray], node: int) -> Ints:
    """Follow a leaf's parents back to the root."""
    middle_out: tuple[list[int], list[int]] = ([], [])
    for codes in reversed(history):
        node, job, side = decode(int(codes[node]), len(history))
        middle_out[side].append(job)
    return np.array(middle_out[0][::-1] + middle_out[1], dtype=np.int32)
