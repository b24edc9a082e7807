"""A quick, dense job shop schedule."""

import heapq
from collections.abc import Iterator
from itertools import islice

import numpy as np

from gpusched.algorithms.construction.dispatch.arrays import Queueing
from gpusched.arrays import Ints

_OPERATIONS_IN_A_PIECE = 10_000


def dispatched(shop: Queueing) -> Iterator[Ints]:
    """A non-delay sequence, in pieces."""
    jobs = _starting_jobs(shop)
    while piece := list(islice(jobs, _OPERATIONS_IN_A_PIECE)):
        yield np.array(piece, dtype=np.int32)


def _starting_jobs(shop: Queueing) -> Iterator[int]:
    ticks = shop.ticks.tolist()
    machine_of = shop.machine_of.tolist()
    offsets = shop.offsets.tolist()
    job_of = shop.job_of.tolist()
    priority = shop.priority.tolist()
    machines = max(machine_of) + 1
    queues: list[list[tuple[int, int]]] = [[] for _ in range(machines)]
    busy = [False] * machines
    running: list[tuple[int, int]] = []
    for first in offsets[:-1]:
        heapq.heappush(queues[machine_of[first]], (priority[first], first))
    now = 0
    woken = list(range(machines))
    while True:
        for machine in woken:
            if queues[machine] and not busy[machine]:
                _, operation = heapq.heappop(queues[machine])
                heapq.heappush(running, (now + ticks[operation], operation))
                busy[machine] = True
                yield job_of[operation]
        if not running:
            return
        now, ended = heapq.heappop(running)
        busy[machine_of[ended]] = False
        woken = [machine_of[ended]]
        following = ended + 1
        if following < offsets[job_of[ended] + 1]:
            heapq.heappush(queues[machine_of[following]], (priority[following], following))
            woken.append(machine_of[following])
