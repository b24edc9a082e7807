"""The first schedule of a job shop."""

from typing import Any

import numpy as np

from gpusched.arrays import Floats, Ints
from gpusched.backends.plant_data import Queueing
from gpusched.backends.protocol import Backend, JobShopBackend
from gpusched.problems import JobShop
from gpusched.search import Search

_GOLDEN = 0.6180339887498949  # its multiples spread evenly between 0 and 1
_LIKING_FOR_SPEED, _BALANCING_ROUNDS = 4, 12


def dispatch(search: Search, backend: JobShopBackend) -> None:
    """No machine waits while it has work. If time runs out halfway, the jobs finish in rounds."""
    shop = search.shop
    assert isinstance(shop, JobShop)
    chosen = balanced_choices(shop, np.arange(shop.operations) * _GOLDEN % 1)
    queueing, pieces = _queueing(shop, chosen), []
    for piece in backend.dispatch(queueing):
        pieces.append(piece)
        if search.seconds_left <= 0:
            break
    solution = shop.completed(np.concatenate(pieces)[len(queueing.ticks) - shop.operations :])
    if shop.is_flexible:
        solution[shop.operations :] = shop.choices.machines[chosen]
    search.spend(1)
    judge: Backend = search.backends.take(True) if search.backends.name == "cuda" else backend
    search.offer(solution, int(judge.costs(solution[np.newaxis], check=False)[0]))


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


def _queueing(shop: JobShop, chosen: Ints) -> Queueing:
    """For the makespan, the most work remaining goes first; for a sum, urgent and short jobs."""
    tails, firsts = shop.heads_and_tails()[1] + shop.ticks, shop.offsets[:-1]
    machine_of, ticks, turn = shop.choices.machines[chosen], shop.choices.ticks[chosen], -tails
    if (since := shop.since) is not None:
        lightness = shop.weight_ticks.mean() / np.maximum(shop.weight_ticks, 0.1)
        dates = since + tails[firsts] * lightness
        turn = np.argsort(np.argsort(dates[shop.job_of] - tails / 2, kind="stable"))
    if shop.rules.setups is not None:
        ticks = ticks + int(shop.rules.setups.mean())
    if shop.rules.release is None:
        return Queueing(shop.offsets, machine_of, ticks, turn)
    # Each job first waits for its release, on a machine of its own.
    waits: Any = shop.machines + np.arange(shop.jobs), shop.rules.release, 0
    columns = (
        np.insert(each, firsts, wait) for each, wait in zip((machine_of, ticks, turn), waits)
    )
    return Queueing(shop.offsets + np.arange(shop.jobs + 1), *columns)
