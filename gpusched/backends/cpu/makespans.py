"""Flow shop makespans, one permutation a lane.

Shapes: groups[group, job, GROUP]; rows[row, position]; offsets[LANES, LANES];
work[LANES + padded machines, LANES], of which the first LANES rows carry ends from one group of
machines to the next, and the others hold the front.
"""

from typing import Any

import numpy as np

from gpusched.backends.cpu.jit import Array, helper, kernel
from gpusched.backends.cpu.lanes import bits, convert, lane_of, load, maximum, store, where
from gpusched.backends.cpu.transpose import GROUP, group_times
from gpusched.backends.protocol import INVALID, LANES


@kernel
def flow_makespans(groups: Array, rows: Array, offsets: Array, work: Array, out: Array) -> None:
    for first in range(0, len(rows), LANES):
        ends, strays = tile_makespans(groups, rows, first, offsets, work)
        for lane in range(min(LANES, len(rows) - first)):
            out[first + lane] = INVALID if strays >> lane & 1 else lane_of(ends, lane)


@kernel
def mark_repeats(rows: Array, seen: Array, out: Array) -> None:
    """A row without strays is a permutation if it touches every entry of seen[job]."""
    for row in range(len(rows)):
        if out[row] != INVALID:
            for job in range(len(seen)):
                seen[job] = 0
            for position in range(len(seen)):
                seen[np.uint64(rows[row, position])] = 1
            everyone = np.uint8(1)
            for job in range(len(seen)):
                everyone = np.uint8(everyone & seen[job])
            if not everyone:
                out[row] = INVALID


@helper
def tile_makespans(groups: Array, rows: Array, first: int, offsets: Array, work: Array) -> Any:
    """Makespans of the rows from `first` on, and a bit for each that holds a stray job number."""
    length, strays = rows.shape[1], 0
    for machine in range(LANES, len(work)):
        store(work, machine, 0)
    for start in range(0, length, LANES):
        count = min(LANES, length - start)
        strays |= read_offsets(rows, first, start, groups.shape[1], offsets)
        for position in range(count):
            store(work, position, 0)
        for group in range(len(groups)):
            _through_group(groups, group, offsets, count, work)
    return load(work, len(work) - 1), strays


@helper
def read_offsets(rows: Array, first: int, start: int, jobs: int, offsets: Array) -> int:
    """Fill offsets from rows[first:, start:]. Strays become job 0, and set their row's bit."""
    count, strays = min(LANES, rows.shape[1] - start), 0
    for lane in range(LANES):
        row = min(first + lane, len(rows) - 1)
        # A vector may run on into the next rows, but not past the end of the array.
        if (len(rows) - row) * rows.shape[1] - start >= LANES:
            numbers = load(rows, (row, start))
            known = (numbers > -1) & (numbers < jobs)
            store(offsets, lane, where(known, convert(numbers, offsets) * GROUP, 0))
            strays |= (~bits(known) & ((1 << count) - 1) != 0) << lane
        else:
            for position in range(count):
                job = rows[row, start + position]
                offsets[lane, position] = job * GROUP if 0 <= job < jobs else 0
                strays |= (not 0 <= job < jobs) << lane
    return strays


@helper
def _through_group(groups: Array, group: int, offsets: Array, count: int, work: Array) -> None:
    """Send `count` jobs through eight machines, whose front stays in registers meanwhile."""
    at = LANES + group * GROUP
    f0, f1, f2, f3 = load(work, at), load(work, at + 1), load(work, at + 2), load(work, at + 3)
    f4, f5, f6, f7 = load(work, at + 4), load(work, at + 5), load(work, at + 6), load(work, at + 7)
    for position in range(count):
        times = group_times(groups, group, offsets, (0, position))
        f0 = maximum(f0, load(work, position)) + times[0]
        f1 = maximum(f1, f0) + times[1]
        f2 = maximum(f2, f1) + times[2]
        f3 = maximum(f3, f2) + times[3]
        f4 = maximum(f4, f3) + times[4]
        f5 = maximum(f5, f4) + times[5]
        f6 = maximum(f6, f5) + times[6]
        f7 = maximum(f7, f6) + times[7]
        store(work, position, f7)
    front = (f0, f1, f2, f3, f4, f5, f6, f7)
    for machine in range(GROUP):
        store(work, at + machine, front[machine])
