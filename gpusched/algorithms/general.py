"""The general search: annealing that needs only costs and moves, so it takes any objective or rule.

Each step evaluates one batch of neighbours. At first the batch is spread over many chains. As they
cool, fewer moves are accepted, so the worse chains give their part of the batch to the better ones.
"""

import math
from typing import Annotated

import numpy as np

from gpusched.algorithms.neighbours import Neighbours, Thermostat, accepted, batch_pace, placed
from gpusched.algorithms.parameters import Range, parameters
from gpusched.algorithms.scope import ANY_SHOP
from gpusched.arrays import to_host
from gpusched.search import Search

SCOPE = ANY_SHOP

_TRIAL = 0.02  # of the budget. One chain spends it, which shows how many the rest can carry
_TRIES_FOR_A_CHAIN = 100  # times the square of a sequence's length
_FEWEST_NEIGHBOURS = 8  # of a chain in a step

Share = Annotated[float, Range(1e-9, 0.9)]


@parameters
class GeneralParams:
    """`hot` and `cold` are the shares of the rises that are accepted, at the start and the end."""

    batch: Annotated[int, Range(1, 2**20)] | None = None  # neighbours in a step
    hot: Share = 0.3
    cold: Share = 0.005


def anneal(search: Search, params: GeneralParams) -> None:
    """From the search's best."""
    shop = search.shop
    neighbours = Neighbours(shop, search.rng)
    thermostat = Thermostat()
    pace = batch_pace(search, params.batch)
    rows = placed(search, search.best.astype(np.int32)[np.newaxis])
    costs = np.array([search.best_cost])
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
            trials = neighbours.of(rows, each)
            values = to_host(search.evaluate(trials))
        rises = values.reshape(chains, each) - costs[:, None]
        thermostat.adjust(rises, params.hot ** (1 - done) * params.cold**done)
        moving, taken = accepted(search.rng, rises, thermostat.temperature)
        rows[moving] = trials[taken]
        costs = costs.astype(values.dtype, copy=False)
        costs[moving] = values[taken]


def _chains_for(search: Search, evaluations: float, batch: int) -> int:
    """As many as can each settle within so many evaluations."""
    affordable = evaluations / (_TRIES_FOR_A_CHAIN * len(search.shop.genes) ** 2)
    return max(1, min(batch // _FEWEST_NEIGHBOURS, math.floor(affordable)))
