"""Waits, travel and precedence between jobs, as `Links` has them.

Numba drops the branch on `links is None` as it compiles, provided that `links` is an argument.
"""

import numpy as np

from gpusched.arrays import Array
from gpusched.evaluator.job_tables import Links
from gpusched.runtime.simd.jit import helper, subroutine
from gpusched.runtime.simd.scalars import signed

# The columns of a decoder's jobs. Only a shop with links has the last, which is a choice.
FREE, UPCOMING, CAME_FROM = range(3)
HELD, BLOCKERS, LEFT, NEXT_FREE = range(4)  # the columns of the scratch of `put_in_order`
_NONE = -1


@helper
def arrival(links: Links, operation: int, end: int, ticks: int, source: int, target: int) -> int:
    """When its job can go on at `target`, if the operation took `ticks` on `source`."""
    lag = links.waits[np.uint64(operation)]
    if len(links.travel):
        lag += links.travel[np.uint64(source), np.uint64(target)]
    if len(links.breaks) == 1 or not lag:
        return end + lag
    return _through_the_breaks(links.breaks, end + (ticks == 0), end + lag)


@subroutine
def _through_the_breaks(breaks: Array, since: int, ready: int) -> int:
    """Each break from `since` on that comes before the lag is over takes its length off that."""
    at = 0
    size = len(breaks) - 1
    while size:
        half = size >> 1
        is_past = breaks[np.uint64(at + half), 0] < since
        at = at + half + 1 if is_past else at
        size = size - half - 1 if is_past else half
    while breaks[np.uint64(at), 0] < ready:
        ready = max(breaks[np.uint64(at), 0], ready - breaks[np.uint64(at), 1])
        at = at + 1
    return ready


@helper
def awaited_by(links: Links, operation: int) -> range:
    """Where `links.awaited` has the operations of other jobs that must end before it."""
    offsets = links.awaited_offsets[np.uint64(operation) :]
    return range(offsets[0], offsets[1])


@helper
def followers_of(links: Links, operation: int) -> range:
    """Where `links.followers` has the operations of other jobs that await it."""
    offsets = links.follower_offsets[np.uint64(operation) :]
    return range(offsets[0], offsets[1])


@helper
def release_followers(
    links: Links | None, jobs: Array, job: int, blockers: Array, freed: Array
) -> int:
    """After a push of this job: lists the jobs that may now start, and counts them.

    `jobs` are a decoder's, and `blockers` has the number of jobs that each still awaits.
    """
    count = 0
    if links is not None:
        for at in followers_of(links, jobs[job, UPCOMING] - 1):
            follower = links.job_of[links.followers[at]]
            blockers[follower] -= 1
            jobs[follower, FREE] = max(jobs[follower, FREE], jobs[job, FREE])
            if not blockers[follower]:
                freed[count] = follower
                count += 1
    return count


@subroutine
def put_in_order(links: Links, offsets: Array, sequence: Array, jobs: Array, out: Array) -> None:
    """`After.in_order`. The rest of `out` is -1 if that was no operation sequence."""
    for job in range(len(jobs)):
        jobs[job, HELD] = 0
        jobs[job, BLOCKERS] = len(awaited_by(links, offsets[job]))
        jobs[job, LEFT] = offsets[job + 1] - offsets[job]
    count = 0
    for position in range(len(out)):
        named = np.uint64(sequence[position])
        if named >= len(jobs) or jobs[named, HELD] == jobs[named, LEFT]:
            break
        jobs[named, HELD] += 1
        jobs[named, NEXT_FREE] = _NONE
        free = _NONE if jobs[named, BLOCKERS] else signed(named)  # the top of a stack
        while free != _NONE:
            job = free
            own = jobs[job]
            free = own[NEXT_FREE]
            for _ in range(own[HELD]):
                out[count] = job
                count += 1
            own[LEFT] -= own[HELD]
            own[HELD] = 0
            if own[LEFT]:
                continue
            for at in followers_of(links, offsets[job + 1] - 1):
                follower = links.job_of[links.followers[at]]
                jobs[follower, BLOCKERS] -= 1
                if not jobs[follower, BLOCKERS]:
                    jobs[follower, NEXT_FREE] = free
                    free = follower
    for position in range(count, len(out)):
        out[position] = _NONE
