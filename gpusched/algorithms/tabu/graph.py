"""A job shop solution as a graph, kept in topological order while operations move.

nodes[operation] is a record (see `node_type`); the last one stands for "none", with no time and
a place after all others. order[place] lists the operations so that every arc points forward.
"""

import numpy as np
from numpy.typing import DTypeLike

from gpusched.algorithms.topological_order import drag_past
from gpusched.arrays import Array
from gpusched.runtime.simd.jit import helper


def node_type(time: DTypeLike) -> np.dtype[np.void]:
    """The record of an operation, with times of this type."""
    links = ("job_before", "job_after", "before", "after", "place")  # before, after: on the machine
    times = ("ticks", "head", "tail")  # the longest paths to and from it, with its own time
    return np.dtype(
        [(name, np.uint32) for name in links] + [(name, time) for name in times], align=True
    )


@helper
def update_times(nodes: Array, order: Array, low: int, high: int) -> None:
    """Heads from place `low` on and tails from `high` back; the others cannot have changed."""
    for place in range(low, len(order)):
        node = nodes[order[np.uint64(place)]]
        node.head = max(nodes[node.job_before].head, nodes[node.before].head) + node.ticks
    for place in range(high, -1, -1):
        node = nodes[order[np.uint64(place)]]
        node.tail = max(nodes[node.job_after].tail, nodes[node.after].tail) + node.ticks


@helper
def is_safe(nodes: Array, moved: int, pivot: int) -> bool:
    """Whether `moved` can go just past `pivot` on their machine without closing a cycle.

    Going later, a cycle needs a path from its job's next operation to `pivot`. Such a path points
    forward in the order, and makes that operation's tail at least its own time plus the pivot's
    tail. Ruling out either is enough, with zero times and repeated visits too.
    """
    if nodes[moved].place < nodes[pivot].place:
        return may_follow(nodes, moved, pivot)
    return may_precede(nodes, moved, pivot)


@helper
def may_follow(nodes: Array, moved: int, pivot: int) -> bool:
    """`is_safe`, for a move to just after the pivot."""
    following = nodes[moved].job_after
    other = nodes[pivot]
    link = nodes[following]
    return link.place > other.place or (following != pivot and link.tail - link.ticks < other.tail)


@helper
def may_precede(nodes: Array, moved: int, pivot: int) -> bool:
    """`is_safe`, for a move to just before the pivot."""
    previous = nodes[moved].job_before
    other = nodes[pivot]
    link = nodes[previous]
    if previous == len(nodes) - 1 or link.place < other.place:
        return True
    return previous != pivot and link.head - link.ticks < other.head


@helper
def move_past(
    nodes: Array, order: Array, moved: int, pivot: int, dragged: Array, waiting: Array
) -> None:
    """Make a safe move on one machine."""
    node = nodes[moved]
    other = nodes[pivot]
    nodes[node.before].after = node.after
    nodes[node.after].before = node.before
    is_later = node.place < other.place
    node.before, node.after = (pivot, other.after) if is_later else (other.before, pivot)
    nodes[node.before].after = moved
    nodes[node.after].before = moved
    drag_past(None, nodes, order, moved, pivot, dragged, waiting)
