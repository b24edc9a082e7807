"""Jackson's preemptive bound: the largest, over all sets of a machine's operations, of the least
head, plus their work, plus the least tail."""

import heapq

import numpy as np

from gpusched.arrays import Ints


def one_machine_bound(heads: Ints, ticks: Ints, tails: Ints, longest_job: int) -> int:
    """A head and a tail gain at most `longest_job`, so the best set leaves out no more work.

    On a busy machine most operations are therefore in it for certain, and count as one.
    """
    rows = np.column_stack([heads, ticks, tails])
    if ticks.sum() > 2 * longest_job:
        head = _past(longest_job, ticks, heads)
        tail = _past(longest_job, ticks, tails)
        certain = (heads >= head) & (tails >= tail)
        if certain.any():
            rows = np.vstack([rows[~certain], [head, ticks[certain].sum(), tail]])
    return _longest_tail_first(sorted(rows.tolist()))


def _past(work: int, ticks: Ints, values: Ints) -> int:
    """The least value up to which the operations take more than `work`."""
    order = np.argsort(values)
    return int(values[order[np.searchsorted(ticks[order].cumsum(), work, side="right")]])


def _longest_tail_first(operations: list[list[int]]) -> int:
    """The preemptive schedule of (head, duration, tail), sorted by head."""
    waiting: list[tuple[int, int]] = []
    now = 0
    bound = 0
    for head, duration, tail in [*operations, [2**63, 0, 0]]:
        while waiting and now < head:
            priority, left = heapq.heappop(waiting)
            if now + left > head:
                heapq.heappush(waiting, (priority, now + left - head))
                break
            now += left
            bound = max(bound, now - priority)
        now = head
        heapq.heappush(waiting, (-tail, duration))
    return bound
