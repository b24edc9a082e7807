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
    node, other = nodes[moved], nodes[pivot]
    if node.place < other.place:
        link = nodes[node.job_after]
        return link.place > other.place or (
            node.job_after != pivot and link.tail - link.ticks < other.tail
        )
    link = nodes[node.job_before]
    if node.job_before == len(nodes) - 1 or link.place < other.place:
        return True
    return node.job_before != pivot and link.head - link.ticks < other.head


@helper
def move_past(
    nodes: Array, order: Array, moved: int, pivot: int, dragged: Array, waiting: Array
) -> None:
    """Make a safe move. What depends on `moved` between the two is dragged along in the order.

    Scratch: dragged[operation], all false before and after; waiting[operation].
    """
    node, other = nodes[moved], nodes[pivot]
    origin, goal = np.int64(node.place), np.int64(other.place)
    step = 1 if origin < goal else -1
    nodes[node.before].after, nodes[node.after].before = node.after, node.before
    node.before, node.after = (pivot, other.after) if step > 0 else (other.before, pivot)
    nodes[node.before].after = nodes[node.after].before = moved

    dragged[moved], waiting[0], count, free = True, moved, 1, origin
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
    for index in range(count):
        operation = waiting[index]
        order[np.uint64(free)], nodes[operation].place, dragged[operation] = operation, free, False
        free += step
