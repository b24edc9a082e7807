"""What a backend needs to expand one level of the bidirectional beam search.

A node has scheduled some jobs at the start of the order (side 0) and some at its end (side 1).
Side 1 is the mirror image of side 0, so each side counts machines in its own direction. A node is

    fronts[side, machine]  when that side frees the machine
    bounds[machine]        both fronts plus the work left on the machine, in side 0's direction
    used[job]
    paid                   the sum of the prices of the used jobs

Bounds are exact integers and decide what is pruned. The guide, which only ranks what is left, is
float32, computed by every backend with the same operations in the same order.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from gpusched.algorithms.forms import form_for
from gpusched.arrays import DeviceArray, Floats, Ints
from gpusched.evaluator.protocol import Backend
from gpusched.problems import FlowShop
from gpusched.runtime import Callback

BOUNDS = 2  # where the bounds lie, after the two fronts, in a node's packed state
FEWER_CHILDREN = 2  # as `Level.side`: each node picks the side that leaves it fewer children


class Guide(NamedTuple):
    """The tables that stay the same throughout a pass."""

    target_rises: Ints  # [side, machine]: how far a front should rise from the machine before
    target_waits: Ints  # [side, job, machine]: that rise less the job's time, or 0
    tilts: Floats  # [machine]: the cost of a tick of the front
    slopes: Floats  # [side, job]: the tilts applied to the job's times
    prices: Floats  # [job]: the credit for having scheduled it


class Level(NamedTuple):
    """What changes from level to level."""

    limit: int  # a child whose bound reaches this is pruned
    side: int  # 0, 1 or FEWER_CHILDREN
    unscheduled: int  # jobs left in each node
    cushion: np.float32  # added to each machine's slack
    idle_weight: np.float32
    tilt_weight: np.float32
    shortfall_weight: np.float32  # for each tick by which a front rises less than its target
    price_weight: np.float32
    bound_weight: np.float32


def side_at(depth: int, balanced: bool) -> int:
    """A balanced pass branches where a node has fewer children; otherwise the sides alternate."""
    return FEWER_CHILDREN if balanced and depth > 1 else depth % 2


def shortest(bounds: Ints | DeviceArray) -> tuple[int, int]:
    """The best node and its makespan, from the bounds[machine, node] of complete orders."""
    makespans = bounds.max(axis=0)
    return int(makespans.argmin()), int(makespans.min())


class Beam(Protocol):
    """One pass, which begins with the empty schedule."""

    @property
    def history(self) -> Any:
        """Each level's codes, where the backend keeps them."""

    def advance(self, level: Level, pause: Callback, until_a_drop: bool) -> tuple[int, bool]:
        """Replace the nodes by their best children: how many that is, and whether there were more.

        Long work calls `pause` now and then. With `until_a_drop`, the beam may be given up as soon
        as there are more.
        """

    def best(self) -> tuple[Ints, int]:
        """Once all jobs are scheduled: the order of the first best node, and its cost."""


def open_beam(backend: Backend, shop: FlowShop, threads: int, guide: Guide, width: int) -> Beam:
    """This backend's form, with up to `width` nodes."""
    return form_for(backend, __package__).open_beam(backend, shop, threads, guide, width)
