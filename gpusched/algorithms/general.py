"""The general search: annealing that needs only costs and moves, so it takes any objective or rule.

Each step evaluates one batch of neighbours. At first the batch is spread over many chains. As they
cool, fewer moves are accepted, so the worse chains give their part of the batch to the better ones.
"""

import math

import numpy as np

from gpusched.algorithms.neighbours import Neighbours, Thermostat, after, allowances, batch_size, winners
from gpusched.algorithms.parameters import Count, Probability, parameters
from gpusched.algorithms.scope import ANY_SHOP
from gpusched.arrays import Floats, Ints, to_host
from gpusched.operators.move_kinds import REASSIGN
from gpusched.operators.placing import beside
from gpusched.runtime import LANES
from gpusched.search import Search
from gpusched.search.budget import Pace

SCOPE = ANY_SHOP

import os

_T = lambda n, d: float(os.environ.get(n, d))
_FIRST_EACH = int(_T("FE", 8))  # neighbours of a chain at the start, at least
_TRIES_FOR_A_CHAIN = _T("TR", 100)  # times the square of a sequence's length
_HOT = _T("HOT", 0.05)
_COLD = _T("COLD", 0.002)
_COMBINED = 8
_CF = 1
_TRIAL = 0.02


@parameters
class GeneralParams:
    """The shares of the rises in cost that are accepted, at the start and at the end."""

    batch: Count | None = None  # neighbours in a step
    hot: Probability = _HOT
    cold: Probability = _COLD


def anneal(search: Search, params: GeneralParams) -> None:
    """From the search's best."""
    shop = search.shop
    neighbours = Neighbours(shop, search.rng)
    thermostat = Thermostat()
    pace = Pace(params.batch or batch_size(search), search.budget)
    pace.size = min(pace.most, LANES) if search.is_timed else pace.most
    rows = search.best.astype(np.int32)[np.newaxis]
    costs = np.array([search.best_cost])
    if search.backends.name == "cuda":
        rows = search.backends.take(prefer_gpu=True).upload(rows)
    began = search.fraction
    tried = search.evaluations
    first_chains = 0
    for _ in search.iterations():
        if search.best_cost <= search.lower_bound:
            search.break_tie(search.best, is_last=True)
        done = (search.fraction - began) / max(1 - began, 1e-9)
        if not first_chains and done >= _TRIAL:
            first_chains = _chains_for(search, (search.evaluations - tried) / done, pace.size)
        chains = max(1, round(first_chains ** (1 - done)))
        if chains != len(rows):
            kept = np.resize(costs.argsort(kind="stable"), chains)
            rows = rows[kept]
            costs = costs[kept]
        each = max(1, pace.size // chains)
        with pace.slice(chains * each):
            trials, moves = neighbours.of(rows, each)
            values = to_host(search.evaluate(trials))
        rises = values.reshape(chains, each) - costs[:, None]
        thermostat.adjust(rises, params.hot ** (1 - done) * params.cold**done)
        allowed = allowances(search.rng, rises, thermostat.temperature)
        margins = allowed - rises
        if chains * _COMBINED <= LANES * _CF and each >= LANES and _COMBINED > 1:
            combinations, allowed = _combined(moves, margins, allowed)
            trials = after(rows, beside(rows, combinations))
            values = to_host(search.evaluate(trials))
            margins = allowed - (values.reshape(chains, -1) - costs[:, None])
        moving, taken = winners(margins)
        rows[moving] = trials[taken]
        costs = costs.astype(values.dtype, copy=False)
        costs[moving] = values[taken]


def _chains_for(search: Search, evaluations: float, batch: int) -> int:
    """As many as can each settle within so many evaluations."""
    affordable = evaluations / (_TRIES_FOR_A_CHAIN * len(search.shop.genes) ** 2)
    return max(1, min(batch // _FIRST_EACH, math.floor(affordable)))


def _combined(moves: Ints, margins: Floats, allowed: Floats) -> tuple[Ints, Floats]:
    """For each chain: its best move, its best two, and so on; and their allowances together.

    A move is left out if it was not accepted, or if it overlaps a better one.
    """
    chains, each = margins.shape
    best = (-margins).argsort(axis=1, kind="stable")[:, :_COMBINED]
    best += np.arange(0, chains * each, each)[:, None]
    chosen = moves[best]
    is_reassigning = chosen[:, :, :1] == REASSIGN
    places = np.where(is_reassigning, -1 - chosen[:, :, 1:2], chosen[:, :, 1:])
    low = np.minimum(places[:, :, 0], places[:, :, 1])
    high = np.maximum(places[:, :, 0], places[:, :, 1])
    is_better = np.tri(_COMBINED, k=-1, dtype=bool)
    overlaps = (low[:, :, None] <= high[:, None]) & (low[:, None] <= high[:, :, None]) & is_better
    is_made = (margins.take(best) >= 0) & ~overlaps.any(axis=2)
    is_included = is_made[:, None] & ~is_better.T
    combinations = np.where(is_included[..., None], chosen[:, None], 0)  # which moves nothing
    together = np.where(is_made, allowed.take(best), 0).cumsum(axis=1)
    return combinations.reshape(-1, _COMBINED, 3), together
