"""The N7 moves of a critical path (Zhang, Li, Guan and Rao, 2007), each estimated in constant time.

Within a block of one machine, the first or last operation moves inward, or another moves to the
block's start or end. The estimate is the longest path through the operations that change places.
A run of operations is summed up by four longest paths, which grow one operation at a time:
(through it all, from a job arc to its end, from its start to a job arc, from job arc to job arc).
"""

from typing import TypeAlias

import numpy as np

from gpusched.arrays import Array
from gpusched.runtime.simd.jit import Record, helper
from gpusched.runtime.simd.random import draw
from gpusched.runtime.simd.scalars import signed

Paths: TypeAlias = tuple[int, int, int, int]

MOVE = np.dtype([("estimate", np.int64), ("moved", np.uint32), ("pivot", np.uint32)])  # on the path


@helper
def critical_path(nodes: Array, ends: Array, state: Record, path: Array) -> tuple[Array, int]:
    """A random critical path, written to the end of `path`, and the makespan."""
    makespan = -1
    operation = ends[0]
    ties = 0
    for last in ends:
        if nodes[last].head >= makespan:
            ties = ties + 1 if nodes[last].head == makespan else 1
            makespan = nodes[last].head
            if ties == 1 or draw(state, ties) == 0:
                operation = last
    first = len(path)
    coins = draw(state, 1 << 31)
    while True:
        first -= 1
        path[first] = operation
        node = nodes[operation]
        if node.head == node.ticks:
            return path[first:], makespan
        lead = nodes[node.before].head - nodes[node.job_before].head
        operation = node.before if lead + (coins >> first % 31 & 1) > 0 else node.job_before


@helper
def list_moves(nodes: Array, path: Array, moves: Array) -> int:
    """Fill `moves`, and return how many there are."""
    count = 0
    first = 0
    while first < len(path):
        last = first
        while last + 1 < len(path) and nodes[path[last]].after == path[last + 1]:
            last += 1
        # Only a new first operation can shorten the path's last block, and a new last its first.
        if first < last and first > 0:
            count = _at_start(nodes, path, first, last, moves, count)
        if first < last < len(path) - 1:
            count = _at_end(nodes, path, first + 1 if first else 0, last, moves, count)
        first = last + 1
    return count


@helper
def _at_start(nodes: Array, path: Array, first: int, last: int, moves: Array, count: int) -> int:
    head = nodes[nodes[path[first]].before].head
    opener = _run(nodes, path[first])
    rest = _run(nodes, path[first + 1])
    prefix = opener
    for place in range(first + 1, last + 1):
        own = _run(nodes, path[place])
        tail = nodes[nodes[path[place]].after].tail
        if place > first + 1:
            rest = _join(rest, own)
            count = _add(moves, count, _longest(head, _join(own, prefix), tail), place, first)
        count = _add(moves, count, _longest(head, _join(rest, opener), tail), first, place)
        prefix = _join(prefix, own)
    return count


@helper
def _at_end(nodes: Array, path: Array, lowest: int, last: int, moves: Array, count: int) -> int:
    tail = nodes[nodes[path[last]].after].tail
    closer = _run(nodes, path[last])
    rest = _run(nodes, path[last - 1])
    suffix = closer
    for place in range(last - 1, lowest - 1, -1):
        own = _run(nodes, path[place])
        head = nodes[nodes[path[place]].before].head
        if place < last - 1:
            rest = _join(own, rest)
            count = _add(moves, count, _longest(head, _join(suffix, own), tail), place, last)
        count = _add(moves, count, _longest(head, _join(closer, rest), tail), last, place)
        suffix = _join(own, suffix)
    return count


@helper
def _run(nodes: Array, operation: int) -> Paths:
    node = nodes[operation]
    head = nodes[node.job_before].head
    ticks = signed(node.ticks)
    tail = nodes[node.job_after].tail
    return ticks, head + ticks, ticks + tail, head + ticks + tail


@helper
def _join(left: Paths, right: Paths) -> Paths:
    return (
        left[0] + right[0],
        max(left[1] + right[0], right[1]),
        max(left[2], left[0] + right[2]),
        max(left[3], right[3], left[1] + right[2]),
    )


@helper
def _longest(head: int, run: Paths, tail: int) -> int:
    return max(head + run[0] + tail, run[1] + tail, head + run[2], run[3])


@helper
def _add(moves: Array, count: int, estimate: int, moved: int, pivot: int) -> int:
    move = moves[np.uint64(count)]
    move.estimate = estimate
    move.moved = moved
    move.pivot = pivot
    return count + 1
