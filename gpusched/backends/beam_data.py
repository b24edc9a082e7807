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

from typing import NamedTuple

import numpy as np

from gpusched.arrays import AnyArray, Floats, Ints

BOUNDS = 2  # where the bounds lie, after the two fronts, in a node's packed state
FEWER_CHILDREN = 2  # as `Level.side`: each node picks the side that leaves it fewer children
NO_CUTOFF = np.iinfo(np.int64).max


class Guide(NamedTuple):
    """The tables that stay the same throughout a pass."""

    target_rises: Ints  # [side, machine]: how far a front should rise from the machine before
    target_waits: Ints  # [side, job, machine]: that rise less the job's time, or 0
    tilts: Floats  # [machine]: the cost of a tick of the front
    slopes: Floats  # [side, job]: the tilts applied to the job's times
    prices: Floats  # [job]: the credit for having scheduled it


class Level(NamedTuple):
    limit: int  # a child whose bound reaches this is pruned
    side: int  # 0, 1 or FEWER_CHILDREN
    unscheduled: int  # jobs left in each node
    cushion: np.float32  # added to each machine's slack
    idle_weight: np.float32
    tilt_weight: np.float32
    shortfall_weight: np.float32  # for each tick by which a front rises less than its target
    price_weight: np.float32
    bound_weight: np.float32


def mirrored(table: Ints) -> Ints:
    """Times by [side, job, machine]."""
    return np.stack([table, table[:, ::-1]])


def child_keys(guides: Floats, codes: Ints) -> Ints:
    """Integers that sort by guide, then by code: (parent * jobs + job) * 2 + side."""
    bits = guides.view(np.int32).astype(np.int64)
    return np.where(bits < 0, bits ^ 0x7FFFFFFF, bits) << 32 | codes


def shortest(bounds: Ints) -> tuple[int, int]:
    """The best node and its makespan, from the bounds[machine, node] of complete orders."""
    makespans = bounds.max(axis=0)
    return int(makespans.argmin()), int(makespans.min())


def codes_of(keys: AnyArray) -> AnyArray:
    return keys & 0xFFFFFFFF


def decode(codes: AnyArray, jobs: int) -> tuple[AnyArray, AnyArray, AnyArray]:
    """(parent, job, side) of each code."""
    return codes // (2 * jobs), codes // 2 % jobs, codes % 2


def order_along(path: Ints) -> Ints:
    """The order that the codes from the root to a leaf have built."""
    _, jobs, sides = decode(path, len(path))
    return np.concatenate([jobs[sides == 0], jobs[sides == 1][::-1]]).astype(np.int32)
