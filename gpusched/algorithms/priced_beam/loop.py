"""Passes of the priced beam, each wider than the last.

Local search is poor at deciding which jobs go first, and these passes are good at it. They differ
at random in how they expect jobs to wait, so they fill a pool with unlike schedules.
"""

import math
from collections.abc import Iterator

import numpy as np

from gpusched.algorithms.pool import Pool, advance_together
from gpusched.algorithms.priced_beam import fitted
from gpusched.algorithms.priced_beam.settings import PassSettings, node_work
from gpusched.algorithms.working_time import WorkingTime, usual_lags
from gpusched.evaluator.job_tables import DATE, FIRST_WINDOW, JobTables, job_tables
from gpusched.problems import JobShop
from gpusched.runtime.clock import compiling
from gpusched.search import Search

# of a table by choice and bucket
_MOST_CELLS = 4_000_000
_LEAST_BUCKETS = 8
_MOST_BUCKETS_AN_OPERATION = 16
_MOST_BYTES = 2**28  # for the nodes of all threads
_SECONDS_FOR_A_JOB = 1.2e-7  # in a node, on a slow CPU. A pass is worth nothing unless it ends
_MOST_MOVES = 2**20


def seconds_for_a_pass(shop: JobShop) -> float:
    """About how long the narrowest takes, without its prices."""
    return _SECONDS_FOR_A_JOB * node_work(job_tables(shop)) * shop.operations


def priced_passes(search: Search, pool: Pool, share: float) -> Iterator[None]:
    """Until `share` of the budget is spent."""
    shop = pool.shop
    threads = search.backends.threads
    fit = fitted.FIT
    real = job_tables(shop)
    if not share or seconds_for_a_pass(shop) > search.seconds_left:
        return
    with compiling():
        from gpusched.algorithms.priced_beam.one_pass import PricedPass
    clock = WorkingTime(real)
    tables = clock.tables(real)
    passes = [PricedPass(tables) for _ in range(threads)]
    node_bytes = 8 * (shop.operations + 4 * shop.jobs + 6 * shop.machines + 50)
    widest = min(_MOST_BYTES // (threads * node_bytes), 2 ** min(shop.operations, 30))
    width = 1
    rounds = fit.first_rounds
    while width:
        began = search.fraction
        makespan = max(1.0, float(clock(shop.end_ticks(search.best).max())))
        for each in passes:
            each.start(_settings(search, tables, makespan, width, rounds))
        while not all(each.ended for each in passes):
            advance_together(search, passes, _MOST_MOVES)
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


def _settings(
    search: Search, tables: JobTables, makespan: float, width: int, rounds: int
) -> PassSettings:
    shop = search.shop
    rng = search.rng
    fit = fitted.FIT
    mean = max(1.0, float(shop.ticks.mean()))
    span = fit.span * makespan
    most = _MOST_CELLS // (len(tables.choices) + shop.jobs + shop.machines)
    most = min(most, _MOST_BUCKETS_AN_OPERATION * shop.operations)  # dates may lie far apart
    buckets = max(_LEAST_BUCKETS, min(most, math.ceil(span / (fit.bucket * mean))))
    dates = tables.jobs[:, DATE].astype(float)
    if not tables.cost_form.is_sum or not search.best_cost:
        dates = np.minimum(dates, fit.target * makespan)
    setup = 0.0 if shop.rules.setups is None else float(shop.rules.setups.ticks.mean())
    still = np.diff(np.minimum(tables.windows, span))[:, 0]
    uptime = 1 - np.add.reduceat(still, tables.machines[:, FIRST_WINDOW]) / span
    slowness = 1 / np.maximum(uptime, 0.01)[tables.choices[:, 0]]
    lags = usual_lags(tables).repeat(np.diff(tables.choice_offsets))
    return PassSettings(
        bucket=span / (buckets - 1),
        buckets=buckets,
        dates=dates,
        softness=rng.uniform(*fit.softness) * mean,
        holding=slowness * (tables.choices[:, 1] + fit.setup_share * setup),
        lasting=slowness * (tables.choices[:, 1] + rng.uniform(0, fit.most_waiting) * mean) + lags,
        reach=fit.reach * mean,
        early_setup=setup,
        step=fit.step,
        rounds=rounds,
        width=width,
    )
