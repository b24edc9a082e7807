"""The jobs as cities. The last city is the depot: a job that takes no time."""

from functools import partial
from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.lanes import least, minimum
from gpusched.runtime.simd.memory import load
from gpusched.runtime.threads import for_each
from gpusched.search import Search

NEAREST = 24
_CELLS_IN_A_CALL = 50_000_000  # about 10 ms


class Cities(NamedTuple):
    """A job's times count from its own start. The machines are padded to whole vectors."""

    machines: int
    starts: Array  # [city, machine]
    ends: Array
    total_starts: Array  # [city]
    total_ends: Array
    nearest: Array  # [city, rank]: its successors
    distances: Array  # to those


def cities_of(search: Search) -> Cities:
    """Those of its shop, with their nearest successors."""
    shop = search.shop
    assert isinstance(shop, FlowShop)
    count = shop.jobs + 1
    kind = np.int16 if shop.table.sum(axis=1).max() < 2**15 else np.int32
    starts, ends = np.zeros((2, count, -(-shop.machines // LANES) * LANES), kind)
    ends[:-1, : shop.machines] = shop.table.cumsum(axis=1)
    starts[:-1, 1 : shop.machines] = ends[:-1, : shop.machines - 1]
    nearest, distances = np.zeros((2, count, NEAREST), dtype=np.int32)
    totals = starts.sum(axis=1), ends.sum(axis=1)
    cities = Cities(shop.machines, starts, ends, *totals, nearest, distances)
    at_once = max(1, _CELLS_IN_A_CALL // starts.size)
    threads = search.backends.threads
    for first in range(0, count, at_once * threads):
        search.pause()
        firsts = range(first, min(count, first + at_once * threads), at_once)
        for_each(partial(_list_nearest, cities, at_once), firsts, threads)
    return cities


@helper
def idle_time(cities: Cities, city: int, successor: int) -> int:
    """Of all machines, between these two."""
    one = np.uint64(city)
    other = np.uint64(successor)
    slack = load(cities.starts, (other, 0)) - load(cities.ends, (one, 0))
    for machine in range(LANES, cities.machines, LANES):
        later = load(cities.starts, (other, machine)) - load(cities.ends, (one, machine))
        slack = minimum(slack, later)
    return cities.total_starts[other] - cities.total_ends[one] - cities.machines * least(slack)


@kernel
def _list_nearest(cities: Cities, how_many: int, first: int) -> None:
    count = len(cities.ends)
    for city in range(first, min(count, first + how_many)):
        nearest = cities.nearest[city]
        distances = cities.distances[city]
        for rank in range(NEAREST):
            distances[rank] = 2**31 - 1
        for other in range(count):
            distance = idle_time(cities, city, other)
            rank = NEAREST - 1
            if distance >= distances[rank] or other == city:
                continue
            while rank and distances[rank - 1] > distance:
                distances[rank] = distances[rank - 1]
                nearest[rank] = nearest[rank - 1]
                rank -= 1
            distances[rank] = distance
            nearest[rank] = other
