"""The classic constructions for the flow shop. They see only the times[job, machine].

Ties go to the job with the lowest number.
"""

from collections.abc import Callable, Iterator

import numpy as np

from gpusched.algorithms.scope import Scope
from gpusched.arrays import Bools, Ints
from gpusched.problems import FlowShop
from gpusched.search import Search

SCOPE = Scope("flowshop", rules=("release", "setups", "blocking", "no-wait", "no-idle"))


def best_of(search: Search, orders: Callable[[Ints], Iterator[Ints]]) -> None:
    """The shop's own objective and rules decide between a construction's orders."""
    assert isinstance(search.shop, FlowShop)
    for order in orders(search.shop.table):
        search.evaluate(order.astype(np.int32)[np.newaxis])


def johnson(times: Ints) -> Iterator[Ints]:
    """Johnson (1954), optimal on two machines. Of more, the middle one is in both halves."""
    yield _by_johnson(times, (times.shape[1] + 1) // 2)


def cds(times: Ints) -> Iterator[Ints]:
    """Campbell, Dudek and Smith (1970): Johnson's rule on the first k and the last k machines."""
    for count in range(1, max(2, times.shape[1])):
        yield _by_johnson(times, count)


def palmer(times: Ints) -> Iterator[Ints]:
    """Palmer (1965): first come the jobs whose times rise most from machine to machine."""
    machines = times.shape[1]
    slopes = times.astype(object) @ np.arange(1 - machines, machines, 2).astype(object)
    yield np.argsort(-slopes, kind="stable")


def gupta(times: Ints) -> Iterator[Ints]:
    """Gupta (1971): by descending sign / the least time on two machines in a row.

    The sign is 1 if a job's first time is shorter than its last, and else -1.
    """
    pairs = times[:, :-1] + times[:, 1:] if times.shape[1] > 1 else times
    least = pairs.min(axis=1)
    yield _rising_then_falling(times[:, 0] < times[:, -1], least, least)


def _by_johnson(times: Ints, count: int) -> Ints:
    first = times[:, :count].sum(axis=1)
    second = times[:, -count:].sum(axis=1)
    return _rising_then_falling(first <= second, first, second)


def _rising_then_falling(is_early: Bools, rising: Ints, falling: Ints) -> Ints:
    return np.lexsort((np.where(is_early, rising, -falling), ~is_early))
