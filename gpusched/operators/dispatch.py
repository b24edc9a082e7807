"""A quick, dense job shop schedule."""

import heapq
from collections.abc import Iterator

from gpusched.problems import JobShop


def most_work_remaining(shop: JobShop) -> Iterator[int]:
    """The jobs of a non-delay sequence: a free machine takes the job with the most work left."""
    ticks, machine_of, offsets = (a.tolist() for a in (shop.ticks, shop.machine_of, shop.offsets))
    job_of, urgency = shop.job_of.tolist(), (-shop.heads_and_tails()[1] - shop.ticks).tolist()
    queues: list[list[tuple[int, int]]] = [[] for _ in range(shop.machines)]
    busy = [False] * shop.machines
    running: list[tuple[int, int]] = []
    for first in offsets[:-1]:
        heapq.heappush(queues[machine_of[first]], (urgency[first], first))
    now, woken = 0, list(range(shop.machines))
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
            heapq.heappush(queues[machine_of[following]], (urgency[following], following))
            woken.append(machine_of[following])
