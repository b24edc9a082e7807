"""Generations of chains, which start from a pool's children and give it their results."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from gpusched.algorithms.annealing import fitted
from gpusched.algorithms.annealing.arrays import (
    BEST_CHOICES,
    BEST_ENDS,
    BEST_ORDER,
    STATE,
    ChainArrays,
    annealer,
    scratch_for,
    started,
)
from gpusched.algorithms.parameters import Amount, Probability, Range, parameters
from gpusched.algorithms.pool import Pool, Start
from gpusched.arrays import Ints
from gpusched.evaluator.job_tables import WEIGHT, job_tables
from gpusched.evaluator.protocol import Backend
from gpusched.search import Search
from gpusched.search.budget import Pace

_GPU_CHAINS = 512  # a few warps for each multiprocessor, since every chain must get far
_MOST_CHILDREN = 256
_MOST_RESULTS = 32
_MOST_BYTES = 2**30
_OPERATIONS_A_THREAD = 1000
_MOST_CHAINS_A_THREAD = 4
_OPERATIONS_IN_A_SLICE = 4_000_000  # steps * operations: about 10 ms
_LEAST_SLICES = 8  # in a generation, each at one temperature
_CHANCES = -np.log(np.arange(0.5, 256) / 256)


@parameters
class AnnealingParams:
    """Of the chains, and of the beam that goes before them."""

    temperature: Amount = 0.9  # at a chain's start, in mean times for a job of mean weight
    chains: Annotated[int, Range(1, 2**20)] | None = None
    beam_share: Probability = 0.45  # of the budget


def annealing_rounds(
    search: Search,
    pool: Pool,
    params: AnnealingParams,
    backend: Backend,
    free_bytes: int | None = None,
) -> Iterator[None]:
    """Yields after each round of a few milliseconds.

    Given its `free_bytes`, the chains fill a GPU.
    """
    shop = pool.shop
    fit = fitted.FIT
    tables = job_tables(pool.shop)
    anneal = annealer(backend, shop, search.backends.threads)
    size = shop.operations
    each = max(1, min(_MOST_CHAINS_A_THREAD, _OPERATIONS_A_THREAD // size))
    count = params.chains or each * search.backends.threads
    if free_bytes is not None and not params.chains:
        room = min(_MOST_BYTES, free_bytes // 4)
        chain_bytes = sum(array.nbytes for array in scratch_for(tables, 1))
        count = max(1, min(_GPU_CHAINS, room // chain_bytes))
    scratch = list(map(backend.upload, scratch_for(tables, count)))
    steps = max(fit.least_steps * size, int(fit.steps * size**2))
    pace = Pace(min(steps // _LEAST_SLICES, _OPERATIONS_IN_A_SLICE // (size * each)), search.budget)
    mean = max(shop.ticks.mean(), tables.setups.mean(), 1)
    heat = params.temperature * mean * tables.jobs[:, WEIGHT].mean()
    starts = [pool.incumbent(), *(Start(each.ranks, each.choices) for each in pool.members[1:])]
    while True:
        solutions = _taken(pool, starts, count)
        seeds = search.rng.integers(2**63, size=count)
        chains = ChainArrays._make(
            [*scratch, *map(backend.upload, started(tables, *solutions, seeds))]
        )
        began = search.fraction
        done = 0
        cooled = 0.0
        best = None
        while cooled < 1:
            # If the budget will end first, the chains cool by it, and are never as hot.
            spent = (search.fraction - began) / max(1 - began, 1e-9)
            hurry = min(1.0, done / steps / spent) if spent else 1.0
            temperature = heat * hurry ** (1 / 3) * fit.last_heat ** max(cooled, spent)
            allowances = backend.upload((temperature * _CHANCES).astype(np.int64))
            now = search.afford(pace.size, each=count)
            with pace.slice(now):
                anneal(chains, allowances, now)
                backend.wait()
                scores = backend.download(chains.states).view(STATE)["best"][:, 0]
            search.spend(now * count)
            if best is None or scores.min() < best:
                best = int(scores.min())
                pool.report(best, *_solution(backend, chains, int(scores.argmin())))
            done += now
            cooled = done / steps
            yield
        for chain in np.argsort(scores, kind="stable")[:_MOST_RESULTS].tolist():
            pool.add(int(scores[chain]), *_solution(backend, chains, chain))


def _taken(pool: Pool, starts: list[Start], count: int) -> tuple[Ints, Ints]:
    """Orders and choices: the first of `starts`, which are used up, and then children."""
    taken = starts[:count]
    del starts[:count]
    while len(taken) < min(count, _MOST_CHILDREN) and pool.members:
        taken.append(pool.blend(*pool.parents()))
    ranks, choices = map(np.array, zip(*taken))
    return np.argsort(ranks, kind="stable"), choices


def _solution(backend: Backend, chains: ChainArrays, chain: int) -> tuple[Ints, Ints]:
    """A chain's best, with the operations in the order of their ends."""
    best = backend.download(chains.best[chain])
    order = best[BEST_ORDER]
    return order[np.argsort(best[BEST_ENDS, order], kind="stable")], best[BEST_CHOICES]
