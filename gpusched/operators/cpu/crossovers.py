"""Crossovers of sequences, a pair of parents at a time. `numpy/backend.py` defines them.

Shapes: first, second and children are [row, position], and kept is [row, job]. Each returns 1 if
it met what is no input, and else 0. Whether a job stays is a coin toss, so no loop branches on it.
"""

import numpy as np

from gpusched.arrays import Array
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.scalars import select


@kernel
def order_based(first: Array, second: Array, kept: Array, listed: Array, children: Array) -> int:
    """listed[positions + 1] is scratch."""
    for row in range(len(first)):
        own = first[row]
        other = second[row]
        stays = kept[row]
        count = 0
        dealt = 0
        if _any_outside(own, other, len(stays)):
            return 1
        for place in range(len(own)):
            listed[np.uint64(count)] = other[place]
            count += not stays[np.uint64(other[place])]
        for place in range(len(own)):
            job = own[place]
            next_listed = listed[np.uint64(dealt)]
            moves = not stays[np.uint64(job)]
            children[row, place] = select(moves, next_listed, job)
            dealt += moves
        if dealt != count:
            return 1
    return 0


@kernel
def similar_blocks(first: Array, second: Array, cuts: Array, kept: Array) -> int:
    jobs = first.shape[1]
    for row in range(len(first)):
        own = first[row]
        other = second[row]
        if _any_outside(own, other, jobs):
            return 1
        before = False
        here = jobs > 0 and own[0] == other[0]
        for place in range(jobs):
            after = place + 1 < jobs and own[place + 1] == other[place + 1]
            in_block = here & (before | after)
            kept[row, np.uint64(own[place])] = in_block | (place < cuts[row])
            before = here
            here = after
    return 0


@kernel
def common_subsequence(first: Array, second: Array, scratch: Array, kept: Array) -> int:
    """It is an increasing run of places in `second`, which patience sorting finds."""
    jobs = first.shape[1]
    places = scratch[0]
    tops = scratch[1]
    piles = scratch[2]
    for row in range(len(first)):
        own = first[row]
        other = second[row]
        longest = 0
        if _any_outside(own, other, jobs):
            return 1
        for place in range(jobs):
            places[other[place]] = place
        for position in range(jobs):
            place = places[own[position]]
            pile = 0
            for at in range(longest):
                pile += tops[at] < place
            tops[pile] = place
            piles[position] = pile
            longest = max(longest, pile + 1)
        for position in range(jobs - 1, -1, -1):
            belongs = piles[position] == longest - 1
            kept[row, own[position]] = belongs
            longest -= belongs
    return 0


@kernel
def pmx(
    first: Array,
    second: Array,
    starts: Array,
    stops: Array,
    room: Array,
    holes: Array,
    children: Array,
) -> int:
    """Scratch: room[job], for how many more of it belong outside, and holes[positions + 1]."""
    length = first.shape[1]
    for row in range(len(first)):
        own = first[row]
        other = second[row]
        child = children[row]
        count = 0
        if _any_outside(own, other, len(room)):
            return 1
        start = min(max(starts[row], 0), length)
        stop = min(max(stops[row], start), length)
        for job in range(len(room)):
            room[job] = 0
        for place in range(length):
            is_outside = (place < start) | (place >= stop)
            room[np.uint64(own[place])] += is_outside
            child[place] = other[place] if is_outside else own[place]
        for outside in range(length - (stop - start)):
            place = outside if outside < start else outside + stop - start
            wanted = np.uint64(other[np.uint64(place)])
            holes[np.uint64(count)] = place
            count += room[wanted] <= 0
            room[wanted] -= 1
        count = 0
        for job in range(len(room)):
            for _ in range(room[job]):
                child[np.uint64(holes[np.uint64(count)])] = job
                count += 1
    return 0


@helper
def _any_outside(own: Array, other: Array, jobs: int) -> bool:
    outside = False
    for place in range(len(own)):
        outside |= (min(own[place], other[place]) < 0) | (max(own[place], other[place]) >= jobs)
    return outside
