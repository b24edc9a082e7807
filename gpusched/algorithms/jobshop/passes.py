"""Passes of the priced beam (see `backends/price_data.py`), each wider than the last.

Local search is poor at deciding which jobs go first, and these passes are good at it. They differ
at random in how they expect jobs to wait, so they fill a pool with unlike schedules.
"""

import math
from collections.abc import Iterator

import numpy as np

from gpusched.algorithms.jobshop import fitted
from gpusched.algorithms.jobshop.pool import Pool
from gpusched.backends.plant_data import FIRST_WINDOW, SINCE, Plant, plant_of
from gpusched.backends.price_data import Outlook, WorkingTime, node_work
from gpusched.backends.protocol import WalkingBackend
from gpusched.search import Search

_MOST_CELLS, _LEAST_BUCKETS = 4_000_000, 8  # of a table by choice and bucket
_MOST_BUCKETS_AN_OPERATION = 16
_MOST_BYTES = 2**28  # for the nodes of all threads
_SECONDS_FOR_A_JOB = 1.2e-7  # in a node, on a slow CPU. A pass is worth nothing unless it ends
_MOST_MOVES = 2**20


def priced_passes(search: Search, pool: Pool, share: float) -> Iterator[None]:
    """Until `share` of the budget is spent."""
    shop, threads, fit = pool.shop, search.backends.threads, fitted.FIT
    real = plant_of(shop)
    if not share or _SECONDS_FOR_A_JOB * node_work(real) * shop.operations > search.seconds_left:
        return
    backend: WalkingBackend = search.backends.compiled()
    clock = WorkingTime(real)
    plant = clock.plant(real)
    passes = [backend.priced_pass(plant) for _ in range(threads)]
    node_bytes = 8 * (shop.operations + 4 * shop.jobs + 6 * shop.machines + 50)
    widest = min(_MOST_BYTES // (threads * node_bytes), 2 ** min(shop.operations, 30))
    width, rounds = 1, fit.first_rounds
    while width:
        began, makespan = search.fraction, max(1.0, float(clock(shop.end_ticks(search.best).max())))
        for each in passes:
            each.start(_outlook(search, plant, makespan, width, rounds))
        while not all(each.ended for each in passes):
            search.spend(backend.advance_walks(passes, search.afford(_MOST_MOVES, each=threads)))
            if not all(each.ended for each in passes):
                yield
        for each in passes:
            score = pool.score(each.best_order, each.best_choices)
            pool.report(score, each.best_order, each.best_choices)
            pool.add(score, each.best_order, each.best_choices)
        yield
        room = (share - search.fraction) / max(search.fraction - began, 1e-9)
        growth = min(room, fit.widening if room < 30 else 2 * fit.widening)
        width = math.ceil(growth * width) if growth >= 1 and width * growth <= widest else 0
        rounds = min(fit.most_rounds, int(growth * rounds))


def _outlook(search: Search, plant: Plant, makespan: float, width: int, rounds: int) -> Outlook:
    shop, rng, fit = search.shop, search.rng, fitted.FIT
    mean, span = max(1.0, float(shop.ticks.mean())), fit.span * makespan
    most = _MOST_CELLS // (len(plant.choices) + shop.jobs + shop.machines)
    most = min(most, _MOST_BUCKETS_AN_OPERATION * shop.operations)  # dates may lie far apart
    buckets = max(_LEAST_BUCKETS, min(most, math.ceil(span / (fit.bucket * mean))))
    dates = plant.jobs[:, SINCE].astype(float)
    if not plant.sums or not search.best_cost:
        dates = np.minimum(dates, fit.target * makespan)
    setup = 0.0 if shop.rules.setups is None else float(shop.rules.setups.mean())
    still = np.diff(np.minimum(plant.windows, span))[:, 0]
    uptime = 1 - np.add.reduceat(still, plant.machines[:, FIRST_WINDOW]) / span
    slowness = 1 / np.maximum(uptime, 0.01)[plant.choices[:, 0]]
    return Outlook(
        bucket=span / (buckets - 1),
        buckets=buckets,
        dates=dates,
        softness=rng.uniform(*fit.softness) * mean,
        holding=slowness * (plant.choices[:, 1] + fit.setup_share * setup),
        lasting=slowness * (plant.choices[:, 1] + rng.uniform(0, fit.most_waiting) * mean),
        reach=fit.reach * mean,
        early_setup=setup,
        step=fit.step,
        rounds=rounds,
        blur=rng.uniform(0, fit.most_blur),
        width=width,
    )
