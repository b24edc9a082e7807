"""The methods that `auto`, `tabu` and `anneal` combine for a job shop."""

from collections.abc import Iterator
from functools import partial
from itertools import chain

import numpy as np

from gpusched.algorithms import (
    annealing,
    job_order,
    priced_beam,
    projections,
    sweep_annealing,
)
from gpusched.algorithms.annealing import AnnealingParams, annealing_rounds
from gpusched.algorithms.baselines import try_all_rules
from gpusched.algorithms.construction.dispatch.rule import dispatch
from gpusched.algorithms.gpu_islands import beside_the_gpus
from gpusched.algorithms.pool import Pool, PoolParams
from gpusched.algorithms.priced_beam import priced_passes, seconds_for_a_pass
from gpusched.algorithms.rehearsal import rehearsing
from gpusched.algorithms.sweep_annealing import CoolingParams, Coolings, sweeps_for
from gpusched.algorithms.tabu import TabuParams, tabu_rounds
from gpusched.algorithms.wiring.any_shop import finish_generally, general_search
from gpusched.search import Search

_SHARE_FOR_A_RIVAL = 0.05  # of the budget, for the passes that the job order must beat
_OPERATIONS_FOR_ALL_RULES = 200


def sweeps_and_tabu(
    search: Search,
    pooling: PoolParams,
    searches: TabuParams,
    cooling: CoolingParams,
    chains: AnnealingParams,
) -> None:
    """With backend "cuda", a timed run also anneals on the GPU."""
    pool = _first_pool(search, pooling)
    if projections.SCOPE.applies(search):
        projections.project(search)
    coolings = None
    if sweep_annealing.SCOPE.covers(search.shop) and (sweeps := sweeps_for(search.shop, cooling)):
        coolings = Coolings(search, pool, sweeps)
    rounds = tabu_rounds(search, pool, searches, coolings)
    if search.backends.name != "cuda" or not annealing.SCOPE.covers(search.shop):
        _iterate(search, rounds)
        return
    with beside_the_gpus(search, partial(_annealing_on_a_gpu, pooling=pooling, chains=chains)):
        _iterate(search, rounds)


def priced_beam_and_annealing(
    search: Search,
    pooling: PoolParams,
    searches: TabuParams,
    cooling: CoolingParams,
    chains: AnnealingParams,
) -> None:
    """For job shops with rules, or with a sum as their objective."""
    anneal_alone(search, pooling, chains)


def job_order_then_general(search: Search, *params: object) -> None:
    """For large job shops that the annealing does not take."""
    first_schedule(search)
    job_order.anneal_job_order(search)
    finish_generally(search)


def tabu_alone(search: Search, pooling: PoolParams, searches: TabuParams) -> None:
    """The algorithm `tabu`."""
    _iterate(search, tabu_rounds(search, _first_pool(search, pooling), searches))


def anneal_alone(search: Search, pooling: PoolParams, chains: AnnealingParams) -> None:
    """The algorithm `anneal`: priced passes, then chains. A timed run with a GPU has both kinds."""
    if not annealing.SCOPE.applies(search):
        general_search(search)
        return

    def chains_alone(own: Search) -> None:
        next(annealing_rounds(own, Pool(own, pooling), chains, own.backends.compiled()))

    with rehearsing(search, chains_alone):
        _beam_then_chains(search, pooling, chains)


def first_schedule(search: Search) -> None:
    """In a small shop, any search passes the dispatching rules at once."""
    is_first = not search.evaluations
    dispatch(search, search.backends.compiled())
    if is_first and search.shop.operations >= _OPERATIONS_FOR_ALL_RULES:
        try_all_rules(search)


def _beam_then_chains(search: Search, pooling: PoolParams, chains: AnnealingParams) -> None:
    first_schedule(search)
    has_a_beam = priced_beam.SCOPE.covers(search.shop)
    if job_order.SCOPE.applies(search):
        rivals = Pool(search, pooling)
        # The job order gives up unless it beats these passes.
        if has_a_beam and seconds_for_a_pass(rivals.shop) < 0.1 * search.seconds_left:
            share = min(chains.beam_share, _SHARE_FOR_A_RIVAL)
            _iterate(search, priced_passes(search, rivals, share))
        job_order.anneal_job_order(search)
    pool = Pool(search, pooling)
    start = pool.incumbent()
    order = np.argsort(start.ranks, kind="stable")
    pool.report(pool.score(order, start.choices), order, start.choices)
    backends = search.backends
    takes_a_gpu = annealing.GPU_SCOPE.covers(search.shop)
    on_gpu = takes_a_gpu and backends.name == "cuda" and not search.is_timed
    backend = backends.take(prefer_gpu=True) if on_gpu else backends.compiled()
    rounds = annealing_rounds(search, pool, chains, backend)
    if has_a_beam and search.fraction < chains.beam_share:
        rounds = chain(priced_passes(search, pool, chains.beam_share), rounds)
    if not takes_a_gpu:
        _iterate(search, rounds)
        return
    with beside_the_gpus(search, partial(_annealing_on_a_gpu, pooling=pooling, chains=chains)):
        _iterate(search, rounds)


def _first_pool(search: Search, pooling: PoolParams) -> Pool:
    dispatch(search, search.backends.compiled())
    return Pool(search, pooling)


def _iterate(search: Search, rounds: Iterator[None]) -> None:
    for _ in zip(search.iterations(), rounds):
        pass


def _annealing_on_a_gpu(search: Search, pooling: PoolParams, chains: AnnealingParams) -> None:
    gpu = search.backends.take(prefer_gpu=True)
    free_bytes = search.backends.free_gpu_bytes()
    _iterate(search, annealing_rounds(search, Pool(search, pooling), chains, gpu, free_bytes))
