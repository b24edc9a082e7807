"""Our own threads for compiled calls that release the GIL.

Numba's threading layers abort after a fork or when two callers enter at once; these do neither.
"""

import math
import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

from gpusched.runtime.clock import this_thread

Item = TypeVar("Item")
Answer = TypeVar("Answer")

MOST_THREADS = 1024
SCALAR_WORK = 20  # a step of code that cannot be vectorised, in the unit of `for_rows`
_LEAST_SHARED = 1_000_000  # less work than this (about 0.1 ms) is not worth waking a thread
_WORTH_A_PART = 5_000_000
_MOST_IN_A_CALL = 100_000_000  # keeps calls short, so that Ctrl-C gets through


def usable_cores() -> int:
    """The cores that the affinity mask and a container's quota leave to this process."""
    from loky import cpu_count

    return int(cpu_count())


def at_once(threads: int) -> int:
    """How many of these threads can really run at the same time."""
    if threads == 1:
        return 1
    mask = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 0
    return min(threads, _cores_under(mask))


def for_each(task: Callable[[Item], object], items: Iterable[Item], threads: int) -> None:
    """Run `task` on every item, on the calling thread and up to `threads` - 1 more.

    No task may wait for another, since no more threads are started than there are cores.
    """
    queue = deque(items)
    clock = this_thread.clock

    def drain() -> None:
        this_thread.clock = clock
        while True:
            try:
                item = queue.popleft()
            except IndexError:
                return
            task(item)

    running = at_once(max(1, min(threads, len(queue))))
    helpers = [_pool(os.getpid()).submit(drain) for _ in range(running - 1)]
    try:
        drain()
    except BaseException:
        queue.clear()
        wait(helpers)
        raise
    for helper in helpers:
        helper.result()


def in_the_background(work: Callable[[], Answer]) -> Future[Answer]:
    """On one more thread, for work that mostly waits for a GPU. It shares the caller's clock."""
    clock = this_thread.clock

    def on_that_clock() -> Answer:
        this_thread.clock = clock
        return work()

    return _pool(os.getpid()).submit(on_that_clock)


def is_small(work: int) -> bool:
    """Whether `for_rows` would leave all of it to the calling thread, in one slice."""
    return work < 2 * _LEAST_SHARED


def for_rows(
    task: Callable[[slice], object], rows: int, row_work: int, threads: int, multiple: int = 1
) -> None:
    """Run `task` on slices that cover `rows`. A unit of work is one vectorised addition."""
    work = rows * row_work
    if is_small(work) or rows == 1:
        if rows:
            task(slice(0, rows))
        return
    threads = at_once(threads)
    # Where work allows, several parts for each thread, so that a slowed one holds nobody up.
    to_stay_short = math.ceil(work / _MOST_IN_A_CALL / threads)
    to_balance = min(4, work // _WORTH_A_PART // threads)
    parts = min(threads * max(to_stay_short, to_balance, 1), work // _LEAST_SHARED)
    size = math.ceil(rows / parts / multiple) * multiple
    for_each(task, (slice(at, min(at + size, rows)) for at in range(0, rows, size)), threads)


@cache
def _cores_under(mask_size: int) -> int:
    """Asking is slow, so it is repeated only when the affinity mask has changed."""
    return usable_cores()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process: threads do not survive a fork."""
    return ThreadPoolExecutor(MOST_THREADS, thread_name_prefix="gpusched")
