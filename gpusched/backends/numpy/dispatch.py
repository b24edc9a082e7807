"""A quick, dense job shop schedule."""

import heapq
from collections.abc import Iterator
from itertools import islice

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.plant_data import Queueing

_OPERATIONS_IN_A_PIECE = 10_000


def dispatched(shop: Queueing) -> Iterator[Ints]:
    """A non-delay sequence, in pieces."""
    jobs = _starting_jobs(shop)
    while piece := list(islice(jobs, _OPERATIONS_IN_A_PIECE)):
        yield np.array(piece, dtype=np.int32)


def _starting_jobs(shop: Queueing) -> Iterator[int]:
    ticks, machine_of, offsets = (a.tolist() for a in (shop.ticks, shop.machine_of, shop.offsets))
    job_of, turn, machines = shop.job_of.tolist(), shop.turn.tolist(), max(machine_of) + 1
    queues: list[list[tuple[int, int]]] = [[] for _ in range(machines)]
    busy = [False] * machines
    running: list[tuple[int, int]] = []
    for first in offsets[:-1]:
        heapq.heappush(queues[machine_of[first]], (turn[first], first))
    now, woken = 0, list(range(machines))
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
        busy[machine_of[ended]], woken = False, [machine_of[ended]]
        if (following := ended + 1) < offsets[job_of[ended] + 1]:
            heapq.heappush(queues[machine_of[following]], (turn[following], following))
            woken.append(machine_of[following])
