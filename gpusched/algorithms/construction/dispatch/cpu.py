"""The dispatch rule of `numpy.py`, on binary heaps in flat arrays.

A heap's entries are (key, operation), and the least comes first. Each machine's queue owns the
stretch of `entries` from starts[machine] on; the running operations are one more heap after them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpusched.algorithms.construction.dispatch.arrays import Queueing
from gpusched.arrays import Array, Ints
from gpusched.runtime.simd.jit import helper, kernel

_OPERATIONS_IN_A_CALL = 200_000  # about 20 ms


class _Queues(NamedTuple):
    entries: Array  # [operation + machine, 2]
    starts: Array  # [machine + 1]
    sizes: Array  # [machine + 1]
    busy: Array  # [machine]
    operations: Array  # [operation, 4]: machine, ticks, priority, job


def dispatched(shop: Queueing) -> Iterator[Ints]:
    """A non-delay sequence, in pieces."""
    machines = int(shop.machine_of.max()) + 1
    queues = _Queues(
        np.empty((len(shop.ticks) + machines, 2), dtype=np.int64),
        np.append(0, np.bincount(shop.machine_of, minlength=machines).cumsum()),
        np.zeros(machines + 1, dtype=np.int64),
        np.zeros(machines, dtype=bool),
        np.column_stack([shop.machine_of, shop.ticks, shop.priority, shop.job_of]),
    )
    firsts = shop.offsets[:-1].copy()
    piece = np.empty(_OPERATIONS_IN_A_CALL + machines, np.int32)
    while count := _dispatch(queues, firsts, piece):
        yield piece[:count].copy()
        firsts = firsts[:0]


@kernel
def _dispatch(queues: _Queues, firsts: Array, jobs: Array) -> int:
    """Release the operations `firsts`, and list the jobs that start until `jobs` is nearly full."""
    operations = queues.operations
    running = len(queues.busy)
    count = 0
    for operation in firsts:
        _push(queues, operations[operation, 0], operations[operation, 2], operation)
    for machine in range(len(queues.busy) if len(firsts) else 0):
        count = _start(queues, machine, 0, jobs, count)
    while queues.sizes[running] and count + 2 <= len(jobs):
        now, ended = _pop(queues, running)
        machine = operations[ended, 0]
        woken = machine
        queues.busy[machine] = False
        if ended + 1 < len(operations) and operations[ended + 1, 3] == operations[ended, 3]:
            woken = operations[ended + 1, 0]
            _push(queues, woken, operations[ended + 1, 2], ended + 1)
        count = _start(queues, machine, now, jobs, count)
        count = _start(queues, woken, now, jobs, count)
    return count


@helper
def _start(queues: _Queues, machine: int, now: int, jobs: Array, count: int) -> int:
    if queues.busy[machine] or not queues.sizes[machine]:
        return count
    _, operation = _pop(queues, machine)
    _push(queues, len(queues.busy), now + queues.operations[operation, 1], operation)
    queues.busy[machine] = True
    jobs[count] = queues.operations[operation, 3]
    return count + 1


@helper
def _push(queues: _Queues, number: int, key: int, operation: int) -> None:
    heap = queues.entries[queues.starts[number] :]
    at = queues.sizes[number]
    queues.sizes[number] += 1
    while at and (key, operation) < _entry(heap, (at - 1) >> 1):
        heap[at, 0], heap[at, 1] = _entry(heap, (at - 1) >> 1)
        at = (at - 1) >> 1
    heap[at, 0] = key
    heap[at, 1] = operation


@helper
def _pop(queues: _Queues, number: int) -> tuple[int, int]:
    queues.sizes[number] -= 1
    heap = queues.entries[queues.starts[number] :]
    size = queues.sizes[number]
    at = 0
    least = _entry(heap, 0)
    last = _entry(heap, size)
    while 2 * at + 1 < size:
        left = 2 * at + 1
        right = min(2 * at + 2, size - 1)
        child = right if _entry(heap, right) < _entry(heap, left) else left
        if last < _entry(heap, child):
            break
        heap[at, 0], heap[at, 1] = _entry(heap, child)
        at = child
    heap[at, 0], heap[at, 1] = last
    return least


@helper
def _entry(heap: Array, at: int) -> tuple[int, int]:
    return heap[at, 0], heap[at, 1]
