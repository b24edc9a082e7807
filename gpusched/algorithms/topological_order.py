"""Keeps a job shop's operations in topological order while one of them moves. Compiled.

nodes[operation] is a record with its `place` in the order, and its neighbours in its job
(`job_before`, `job_after`) and on its machine (`before`, `after`).
"""

import numpy as np

from gpusched.arrays import Array
from gpusched.evaluator.cpu.jobshop.links import awaited_by, followers_of
from gpusched.evaluator.job_tables import Links
from gpusched.runtime.simd.jit import helper


@helper
def drag_past(
    links: Links | None,
    nodes: Array,
    order: Array,
    moved: int,
    pivot: int,
    dragged: Array,
    waiting: Array,
) -> bool:
    """Take `moved` past `pivot` in the order, with what depends on it. False if the pivot does.

    Scratch: dragged[node], all 0 before and after; waiting[operation].
    """
    origin = np.int64(nodes[moved].place)
    goal = np.int64(nodes[pivot].place)
    step = 1 if origin < goal else -1
    dragged[moved] = 1
    waiting[0] = moved
    count = 1
    free = origin
    for place in range(origin + step, goal + step, step):
        operation = order[np.uint64(place)]
        each = nodes[operation]
        by_job = each.job_before if step > 0 else each.job_after
        by_machine = each.before if step > 0 else each.after
        follows = dragged[by_job] | dragged[by_machine]
        if _follows_another_job(links, dragged, operation, step):
            follows = np.uint32(1)
        dragged[operation] = follows
        # Written to both lists and counted in one, because a branch here is mispredicted often.
        waiting[count] = operation
        order[np.uint64(free)] = operation
        each.place = free
        count += follows
        free += 0 if follows else step
    is_acyclic = not dragged[pivot]
    for index in range(count):
        operation = waiting[index]
        order[np.uint64(free)] = operation
        nodes[operation].place = free
        dragged[operation] = 0
        free += step
    return is_acyclic


@helper
def _follows_another_job(links: Links | None, dragged: Array, operation: int, step: int) -> bool:
    if links is None:
        return False
    others = links.awaited if step > 0 else links.followers
    follows = False
    for at in awaited_by(links, operation) if step > 0 else followers_of(links, operation):
        follows |= dragged[others[at]] != 0
    return follows
