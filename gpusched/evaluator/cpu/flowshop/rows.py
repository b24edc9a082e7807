"""Reads 32 rows of a population side by side, as offsets into a table of the jobs."""

from typing import Any

import numpy as np

from gpusched.arrays import Array
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper
from gpusched.runtime.simd.lanes import bits, convert, lane_numbers
from gpusched.runtime.simd.memory import load, store
from gpusched.runtime.simd.transpose import GROUP


@helper
def read_offsets(rows: Array, first: int, start: int, jobs: int, offsets: Array) -> int:
    """Fill offsets from rows[first:, start:]. A job out of range is replaced, and sets a bit."""
    length = rows.shape[1]
    present = min(LANES, len(rows) - first)
    # A vector may run on into the next rows, but not past the end of the array.
    in_vectors = present
    while in_vectors and (len(rows) - first - in_vectors + 1) * length - start < LANES:
        in_vectors -= 1
    known = lane_numbers() >= 0
    for lane in range(in_vectors):
        numbers = load(rows, (first + lane, start))
        known = known & (numbers > -1) & (numbers < jobs)
        store(offsets, lane, convert(numbers, offsets) * GROUP)
    out_of_range = 0
    done = in_vectors if bits(known) == 2**LANES - 1 else 0
    for lane in range(done, present):
        for position in range(min(LANES, length - start)):
            job = rows[first + lane, start + position]
            offsets[lane, position] = job * GROUP if 0 <= job < jobs else 0
            out_of_range |= (not 0 <= job < jobs) << lane
    for lane in range(present, LANES):
        store(offsets, lane, 0)
    return out_of_range


@helper
def job_in(offsets: Array, lane: int, position: int) -> Any:
    """The job that `read_offsets` has put there, as an index with no sign."""
    return np.uint64(offsets[lane, position]) // np.uint64(GROUP)
