"""The dispatch rule of `numpy/dispatch.py`, on binary heaps in flat arrays.

A heap's entries are (key, operation), and the least comes first. Each machine's queue owns the
stretch of `entries` from starts[machine] on; the running operations are one more heap after them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.cpu.simd.jit import Array, helper, kernel
from gpusched.backends.plant_data import Queueing

_OPERATIONS_IN_A_CALL = 200_000  # about 20 ms


class _Floor(NamedTuple):
    entries: Array  # [operation + machine, 2]
    starts: Array  # [machine + 1]
    sizes: Array  # [machine + 1]
    busy: Array  # [machine]
    operations: Array  # [operation, 4]: machine, ticks, turn, job


def dispatched(shop: Queueing) -> Iterator[Ints]:
    machines = int(shop.machine_of.max()) + 1
    floor = _Floor(
        np.empty((len(shop.ticks) + machines, 2), dtype=np.int64),
        np.append(0, np.bincount(shop.machine_of, minlength=machines).cumsum()),
        np.zeros(machines + 1, dtype=np.int64),
        np.zeros(machines, dtype=bool),
        np.column_stack([shop.machine_of, shop.ticks, shop.turn, shop.job_of]),
    )
    firsts, piece = (
        shop.offsets[:-1].copy(),
        np.empty(_OPERATIONS_IN_A_CALL + machines, np.int32),
    )
    while count := _dispatch(floor, firsts, piece):
        yield piece[:count].copy()
        firsts = firsts[:0]


@kernel
def _dispatch(floor: _Floor, firsts: Array, jobs: Array) -> int:
    """Release the operations `firsts`, and list the jobs that start until `jobs` is nearly full."""
    operations, running, count = floor.operations, len(floor.busy), 0
    for operation in firsts:
        _push(floor, operations[operation, 0], operations[operation, 2], operation)
    for machine in range(len(floor.busy) if len(firsts) else 0):
        count = _start(floor, machine, 0, jobs, count)
    while floor.sizes[running] and count + 2 <= len(jobs):
        now, ended = _pop(floor, running)
        machine = woken = operations[ended, 0]
        floor.busy[machine] = False
        if ended + 1 < len(operations) and operations[ended + 1, 3] == operations[ended, 3]:
            woken = operations[ended + 1, 0]
            _push(floor, woken, operations[ended + 1, 2], ended + 1)
        count = _start(floor, woken, now, jobs, _start(floor, machine, now, jobs, count))
    return count


@helper
def _start(floor: _Floor, machine: int, now: int, jobs: Array, count: int) -> int:
    if floor.busy[machine] or not floor.sizes[machine]:
        return count
    _, operation = _pop(floor, machine)
    _push(floor, len(floor.busy), now + floor.operations[operation, 1], operation)
    floor.busy[machine], jobs[count] = True, floor.operations[operation, 3]
    return count + 1


@helper
def _push(floor: _Floor, number: int, key: int, operation: int) -> None:
    heap, at = floor.entries[floor.starts[number] :], floor.sizes[number]
    floor.sizes[number] += 1
    while at and (key, operation) < _entry(heap, (at - 1) >> 1):
        heap[at, 0], heap[at, 1] = _entry(heap, (at - 1) >> 1)
        at = (at - 1) >> 1
    heap[at, 0], heap[at, 1] = key, operation


@helper
def _pop(floor: _Floor, number: int) -> tuple[int, int]:
    floor.sizes[number] -= 1
    heap, size, at = floor.entries[floor.starts[number] :], floor.sizes[number], 0
    least, last = _entry(heap, 0), _entry(heap, size)
    while 2 * at + 1 < size:
        left, right = 2 * at + 1, min(2 * at + 2, size - 1)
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
