"""The default solvers: a first schedule, and then a pool that local searches improve in turns."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from gpusched.algorithms.jobshop.annealing import AnnealingParams, generations, suits_annealing
from gpusched.algorithms.jobshop.cooling import CoolingParams, sweeps_for
from gpusched.algorithms.jobshop.passes import priced_passes
from gpusched.algorithms.jobshop.pool import Pool, PoolParams
from gpusched.algorithms.jobshop.start import dispatch
from gpusched.algorithms.jobshop.tabu import TabuParams, suits_tabu, tabu_rounds
from gpusched.errors import log
from gpusched.operators import plain as operators
from gpusched.search import Search

_MOVES_IN_AN_ITERATION = 256


def auto(
    search: Search,
    pooling: PoolParams,
    walks: TabuParams,
    cooling: CoolingParams,
    chains: AnnealingParams,
) -> None:
    """Tabu search where it applies; with backend "cuda", a timed run also anneals on the GPU."""
    if not search.backends.can_compile or not suits_tabu(search.shop):
        anneal(search, pooling, chains)
        return
    pool = _begin(search, pooling)
    rounds = tabu_rounds(search, pool, walks, sweeps_for(search.shop, cooling))
    if search.backends.name == "cuda" and search.is_timed and suits_annealing(search.shop):
        rounds = _beside_the_gpu(search, pool, chains, rounds)
    _iterate(search, rounds)


def tabu(search: Search, pooling: PoolParams, walks: TabuParams) -> None:
    search.backends.compiled()
    _iterate(search, tabu_rounds(search, _begin(search, pooling), walks))


def anneal(search: Search, pooling: PoolParams, chains: AnnealingParams) -> None:
    """Priced beam passes, then annealing. A timed run with a GPU has chains on both."""
    backends = search.backends
    if not backends.can_compile or not suits_annealing(search.shop):
        why = "the times are too large" if backends.can_compile else "nothing can be compiled"
        log.warning("A much weaker descent takes the place of the solver, because %s.", why)
        _descend(search)
        return
    pool = _begin(search, pooling)
    start = pool.incumbent()
    order = np.argsort(start.ranks, kind="stable")
    pool.report(pool.score(order, start.choices), order, start.choices)
    on_gpu = backends.name == "cuda" and not search.is_timed
    backend = backends.take(prefer_gpu=True) if on_gpu else backends.compiled()
    rounds = generations(search, pool, chains, backend)
    if search.is_timed and backends.has_gpu:
        rounds = _beside_the_gpu(search, pool, chains, rounds)
    _iterate(search, chain(priced_passes(search, pool, chains.beam_share), rounds))


def _begin(search: Search, pooling: PoolParams) -> Pool:
    dispatch(search, search.backends.compiled())
    return Pool(search, pooling)


def _iterate(search: Search, rounds: Iterator[None]) -> None:
    for _ in zip(search.iterations(), rounds):
        pass


def _beside_the_gpu(
    search: Search, pool: Pool, chains: AnnealingParams, rounds: Iterator[None]
) -> Iterator[None]:
    """The CPU takes its `rounds` while the GPU's chains are under way. All share the pool."""
    try:
        gpu = search.backends.take(True)
        yield from generations(search, pool, chains, gpu, gpu.free_bytes(), rounds.__next__)
    except MemoryError as error:
        log.warning("The GPU is out of memory, so the CPU goes on. %s", error)
    yield from rounds


def _descend(search: Search) -> None:
    shop, rng, shape = search.shop, search.rng, (1, _MOVES_IN_AN_ITERATION)
    dispatch(search, search.backends.on_the_host())
    rows = search.best.reshape(1, -1)
    for _ in search.iterations():
        if not search.best_cost:
            search.break_tie(search.best, is_last=True)
        moves = operators.random_moves(rng, operators.INSERT, shop.operations, shape)
        if shop.is_flexible:
            moves[:, ::2] = operators.machine_moves(rng, shop, moves[:, ::2].shape[:2])
        rows, _ = search.descend(rows, moves)
