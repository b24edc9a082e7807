"""The first schedule of a job shop."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusched.arrays import Floats, Ints
from gpusched.backends.plant_data import Queueing, plant_of
from gpusched.backends.price_data import WorkingTime
from gpusched.backends.protocol import Backend, JobShopBackend
from gpusched.backends.selection import Selection
from gpusched.problems import JobShop, Shop
from gpusched.search import Search

_GOLDEN = 0.6180339887498949  # its multiples spread evenly between 0 and 1
_LIKING_FOR_SPEED, _BALANCING_ROUNDS = 4, 12


def dispatch(search: Search, backend: JobShopBackend) -> None:
    """No machine waits while it has work. If time runs out halfway, the jobs finish in rounds."""
    solution = _dispatched(search.shop, backend, None, lambda: search.seconds_left <= 0)
    search.spend(1)
    judge: Backend = search.backends.take(True) if search.backends.name == "cuda" else backend
    search.offer(solution, int(judge.costs(solution[np.newaxis], check=False)[0]))


def dispatched_in_turn(shop: Shop, turns: Ints) -> Ints:
    """With a turn for each job."""
    return _dispatched(shop, Selection(shop, "numpy", 1, None).on_the_host(), turns, lambda: False)


def _dispatched(
    shop: Shop, backend: JobShopBackend, turns: Ints | None, is_late: Callable[[], bool]
) -> Ints:
    assert isinstance(shop, JobShop)
    chosen = balanced_choices(shop, np.arange(shop.operations) * _GOLDEN % 1)
    queueing, pieces = (
        _queueing(shop, chosen, _urgency(shop) if turns is None else turns[shop.job_of]),
        [],
    )
    for piece in backend.dispatch(queueing):
        pieces.append(piece)
        if is_late():
            break
    solution = shop.completed(np.concatenate(pieces)[len(queueing.ticks) - shop.operations :])
    if shop.is_flexible:
        solution[shop.operations :] = shop.choices.machines[chosen]
    return solution


def balanced_choices(shop: JobShop, draws: Floats) -> Ints:
    """Each operation's choice by its draw, with odds that favour fast and little used machines."""
    if (choices := shop.rules.choices) is None:
        return np.arange(shop.operations)
    owners, firsts = choices.owners, choices.offsets[:-1]
    odds = ((shop.ticks[owners] + 1) / (choices.ticks + 1)) ** _LIKING_FOR_SPEED
    for _ in range(_BALANCING_ROUNDS):
        loads = np.bincount(choices.machines, odds * choices.ticks) + 1
        odds *= np.clip(loads.mean() / loads, 0.5, 2)[choices.machines]
        odds /= np.add.reduceat(odds, firsts)[owners]
    chosen = np.searchsorted(odds.cumsum(), np.arange(shop.operations) + draws)
    return np.clip(chosen, firsts, choices.offsets[1:] - 1)


def _urgency(shop: JobShop) -> Ints:
    """For the makespan, the most work remaining goes first; for a sum, urgent and short jobs."""
    tails = shop.heads_and_tails()[1] + shop.ticks
    if (since := shop.since) is None:
        return -tails
    lightness = shop.weight_ticks.mean() / np.maximum(shop.weight_ticks, 0.1)
    dates = since + tails[shop.offsets[:-1]] * lightness
    return np.argsort(np.argsort(dates[shop.job_of] - tails / 2, kind="stable"))


def _queueing(shop: JobShop, chosen: Ints, turn: Ints) -> Queueing:
    machine_of, ticks, firsts = (
        shop.choices.machines[chosen],
        shop.choices.ticks[chosen],
        shop.offsets[:-1],
    )
    if shop.rules.setups is not None:
        ticks = ticks + int(shop.rules.setups.mean())
    if shop.rules.release is None:
        return Queueing(shop.offsets, machine_of, ticks, turn)
    # Each job first waits for its release, on a machine of its own.
    waits: Any = (
        shop.machines + np.arange(shop.jobs),
        WorkingTime(plant_of(shop))(shop.rules.release),
        0,
    )
    columns = (
        np.insert(each, firsts, wait) for each, wait in zip((machine_of, ticks, turn), waits)
    )
    return Queueing(shop.offsets + np.arange(shop.jobs + 1), *columns)
