"""Classic flow shop makespans, one permutation a lane.

Shapes: groups[group, job, GROUP]; rows[row, position]; offsets[LANES, LANES];
work[LANES + padded machines, LANES], of which the first LANES rows carry ends from one group of
machines to the next, and the others hold the front.
"""

from typing import Any

from gpusched.backends.cpu.simd.jit import Array, helper
from gpusched.backends.cpu.simd.lanes import bits, convert, maximum, where
from gpusched.backends.cpu.simd.memory import load, prefetch, store
from gpusched.backends.cpu.simd.transpose import GROUP, group_times
from gpusched.backends.protocol import LANES

HALF_GROUP = 8  # machines are padded to a multiple of this


@helper
def tile_makespans(groups: Array, rows: Array, first: int, scratch: Any) -> Any:
    offsets, work = scratch
    length, out_of_range = rows.shape[1], 0
    for machine in range(LANES, len(work)):
        store(work, machine, 0)
    for start in range(0, length, LANES):
        count = min(LANES, length - start)
        out_of_range |= read_offsets(rows, first, start, groups.shape[1], offsets)
        for position in range(count):
            store(work, position, 0)
        for group in range(len(groups)):
            _through_group(
                groups, group, offsets, count, work, rows, (first + LANES, start * LANES)
            )
    return load(work, len(work) - 1), out_of_range


@helper
def read_offsets(rows: Array, first: int, start: int, jobs: int, offsets: Array) -> int:
    """Fill offsets from rows[first:, start:]. A job out of range becomes 0, and sets a bit."""
    count, out_of_range = min(LANES, rows.shape[1] - start), 0
    for lane in range(LANES):
        row = min(first + lane, len(rows) - 1)
        # A vector may run on into the next rows, but not past the end of the array.
        if (len(rows) - row) * rows.shape[1] - start >= LANES:
            numbers = load(rows, (row, start))
            known = (numbers > -1) & (numbers < jobs)
            store(offsets, lane, where(known, convert(numbers, offsets) * GROUP, 0))
            out_of_range |= (~bits(known) & ((1 << count) - 1) != 0) << lane
        else:
            for position in range(count):
                job = rows[row, start + position]
                offsets[lane, position] = job * GROUP if 0 <= job < jobs else 0
                out_of_range |= (not 0 <= job < jobs) << lane
    return out_of_range


@helper
def _through_group(
    groups: Array, group: int, offsets: Array, count: int, work: Array, rows: Array, ahead: Any
) -> None:
    """Send `count` jobs through a group of machines, whose front stays in registers meanwhile.

    The hardware cannot foresee 32 rows read in turns, so the next tile is fetched from `ahead` on.
    """
    at = LANES + group * GROUP
    front = _load_front(work, at)
    if at + HALF_GROUP == len(work):
        for position in range(count):
            prefetch(rows, (ahead[0], ahead[1] + position * LANES))
            times = group_times(groups, group, offsets, (0, position), work)
            front = _push(front, load(work, position), times[:8])
    else:
        back = _load_front(work, at + HALF_GROUP)
        for position in range(count):
            prefetch(rows, (ahead[0], ahead[1] + position * LANES))
            times = group_times(groups, group, offsets, (0, position), work)
            front = _push(front, load(work, position), times[:8])
            back = _push(back, front[-1], times[8:])
            store(work, position, back[-1])
        _store_front(work, at + HALF_GROUP, back)
    _store_front(work, at, front)


@helper
def _push(front: Any, arrival: Any, times: Any) -> Any:
    """Written out, because a tuple lives in registers and an array does not."""
    end0 = maximum(front[0], arrival) + times[0]
    end1 = maximum(front[1], end0) + times[1]
    end2 = maximum(front[2], end1) + times[2]
    end3 = maximum(front[3], end2) + times[3]
    end4 = maximum(front[4], end3) + times[4]
    end5 = maximum(front[5], end4) + times[5]
    end6 = maximum(front[6], end5) + times[6]
    end7 = maximum(front[7], end6) + times[7]
    return end0, end1, end2, end3, end4, end5, end6, end7


@helper
def _load_front(work: Array, at: int) -> Any:
    first = load(work, at), load(work, at + 1), load(work, at + 2), load(work, at + 3)
    return first + (load(work, at + 4), load(work, at + 5), load(work, at + 6), load(work, at + 7))  # noqa: RUF005


@helper
def _store_front(work: Array, at: int, front: Any) -> None:
    for machine in range(HALF_GROUP):
        store(work, at + machine, front[machine])
