"""A job shop solution as a graph, kept in topological order while operations move.

nodes[operation] is a record (see `node_type`); the last one stands for "none", with no time and
a place after all others. order[place] lists the operations so that every arc points forward.
"""

from typing import Any

import numpy as np

from gpusched.backends.cpu.simd.jit import Array, helper


def node_type(time: Any) -> Any:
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
    following, other = nodes[moved].job_after, nodes[pivot]
    link = nodes[following]
    return link.place > other.place or (following != pivot and link.tail - link.ticks < other.tail)


@helper
def may_precede(nodes: Array, moved: int, pivot: int) -> bool:
    previous, other = nodes[moved].job_before, nodes[pivot]
    link = nodes[previous]
    if previous == len(nodes) - 1 or link.place < other.place:
        return True
    return previous != pivot and link.head - link.ticks < other.head


@helper
def move_past(
    nodes: Array, order: Array, moved: int, pivot: int, dragged: Array, waiting: Array
) -> None:
    """Make a safe move on one machine."""
    node, other = nodes[moved], nodes[pivot]
    nodes[node.before].after, nodes[node.after].before = node.after, node.before
    is_later = node.place < other.place
    node.before, node.after = (pivot, other.after) if is_later else (other.before, pivot)
    nodes[node.before].after = nodes[node.after].before = moved
    drag_past(nodes, order, moved, pivot, dragged, waiting)


@helper
def drag_past(
    nodes: Array, order: Array, moved: int, pivot: int, dragged: Array, waiting: Array
) -> bool:
    """Take `moved` past `pivot` in the order, with what depends on it. False if the pivot does.

    Scratch: dragged[node], all 0 before and after; waiting[operation].
    """
    origin, goal = np.int64(nodes[moved].place), np.int64(nodes[pivot].place)
    step = 1 if origin < goal else -1
    dragged[moved], waiting[0], count, free = 1, moved, 1, origin
    for place in range(origin + step, goal + step, step):
        operation = order[np.uint64(place)]
        each = nodes[operation]
        by_job, by_machine = (
            (each.job_before, each.before) if step > 0 else (each.job_after, each.after)
        )
        dragged[operation] = follows = dragged[by_job] | dragged[by_machine]
        # Written to both lists and counted in one, because a branch here is mispredicted often.
        waiting[count] = order[np.uint64(free)] = operation
        each.place = free
        count += follows
        free += 0 if follows else step
    is_acyclic = not dragged[pivot]
    for index in range(count):
        operation = waiting[index]
        order[np.uint64(free)], nodes[operation].place, dragged[operation] = operation, free, 0
        free += step
    return is_acyclic
