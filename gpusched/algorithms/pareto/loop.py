"""Weighted sums fill the front, and Pareto local search finishes it.

This follows Dubois-Lacoste, López-Ibáñez and Stützle (2011). Each weighted sum has a chain that
anneals, and every neighbour that any chain tries is offered to the archive.
"""

import os
from collections.abc import Sequence

import numpy as np

from gpusched.algorithms.neighbours import Neighbours, Thermostat, allowances, batch_size, winners
from gpusched.algorithms.pareto.archive import Archive
from gpusched.arrays import Array, Floats, Ints, to_host
from gpusched.evaluator import Evaluator
from gpusched.runtime import LANES
from gpusched.search import Search
from gpusched.search.budget import Pace

_T = lambda n, d: float(os.environ.get(n, d))
_CHAINS = int(_T("CH", 16))
_TRIES = _T("PT", 100)  # of a chain in one cooling, times the square of a sequence's length
_HOT = _T("PH", 0.03)  # the shares of the rises that are accepted
_COLD = _T("PC", 0.003)
_LOCAL_SEARCH = _T("PL", 0.1)  # of the budget, at its end
_NEIGHBOURHOOD = _T("PN", 3)  # neighbours of a member, times the square of a sequence's length
_BATCHES = int(_T("PB", 2))


class FrontSearch:
    """`search` keeps the budget and draws the numbers. A row counts once, for all objectives."""

    def __init__(self, search: Search, evaluators: Sequence[Evaluator], archive: Archive) -> None:
        self._search = search
        self._evaluators = [each.unchecked for each in evaluators]
        self._archive = archive
        self._neighbours = Neighbours(search.shop, search.rng)
        self._pace = Pace(_BATCHES * batch_size(search), search.budget)
        self._pace.size = min(self._pace.most, LANES) if search.is_timed else self._pace.most

    def take_in(self, solution: Ints) -> None:
        """Give the archive a solution from elsewhere. That is not counted."""
        rows = solution.astype(np.int32)[np.newaxis]
        self._archive.add(rows, self._costs(rows))

    def evaluate(self, rows: Ints) -> Array:
        """The costs by [row, objective]. The archive gets them too."""
        allowed = self._search.afford(len(rows))
        costs = self._costs(rows[:allowed])
        self._search.spend(allowed)
        self._archive.add(rows, costs)
        if allowed < len(rows):
            self._search.afford(1)
        return costs

    def run(self) -> None:
        """Until the budget is spent. The archive must hold something."""
        search = self._search
        while True:
            if search.fraction < 1 - _LOCAL_SEARCH:
                self._cool(until=1 - _LOCAL_SEARCH)
            elif self._archive.is_explored.all():
                self._cool(until=1)
            else:
                self._explore()

    def _costs(self, rows: Ints) -> Array:
        return np.column_stack([to_host(each.costs(rows)) for each in self._evaluators])

    def _cool(self, until: float) -> None:
        """One cooling of all chains, each from the member that is best for its weights."""
        search = self._search
        archive = self._archive
        weights = self._weights()
        members = _weighted(archive.costs[:, None], weights).argmin(axis=0)
        rows = self._placed(archive.rows[members])
        sums = _weighted(archive.costs[members], weights)
        chains = len(weights)
        thermostat = Thermostat()
        tries = chains * _TRIES * len(search.shop.genes) ** 2
        began = search.fraction
        first = search.evaluations
        for _ in search.iterations():
            by_budget = (search.fraction - began) / max(until - began, 1e-9)
            done = max((search.evaluations - first) / tries, by_budget)
            if done >= 1:
                return
            each = max(1, self._pace.size // chains)
            with self._pace.slice(chains * each):
                trials, _ = self._neighbours.of(rows, each)
                costs = self.evaluate(trials)
            values = _weighted(costs.reshape(chains, each, -1), weights[:, None])
            rises = values - sums[:, None]
            thermostat.adjust(rises, _HOT ** (1 - done) * _COLD**done)
            moving, taken = winners(allowances(search.rng, rises, thermostat.temperature) - rises)
            rows[moving] = trials[taken]
            sums[moving] = values.take(taken)

    def _explore(self) -> None:
        """Try the neighbours of a random member, which is then explored with some probability."""
        search = self._search
        archive = self._archive
        next(search.iterations())
        member = search.rng.choice(np.flatnonzero(~archive.is_explored))
        size = self._pace.size
        enough = _NEIGHBOURHOOD * len(search.shop.genes) ** 2
        archive.is_explored[member] = search.rng.random() * enough < size
        with self._pace.slice(size):
            self.evaluate(self._neighbours.of(self._placed(archive.rows[member][None]), size)[0])

    def _weights(self) -> Floats:
        """[chain, objective]: spread evenly at random, for costs that are scaled to the front."""
        rng = self._search.rng
        objectives = len(self._evaluators)
        strata = [rng.permutation(_CHAINS) + rng.random(_CHAINS) for _ in range(objectives - 1)]
        cuts = np.sort(np.column_stack(strata) / _CHAINS, axis=1)
        return np.diff(cuts, prepend=0, append=1, axis=1) / self._archive.ranges

    def _placed(self, rows: Ints) -> Ints:
        backends = self._search.backends
        return backends.take(prefer_gpu=True).upload(rows) if backends.name == "cuda" else rows


def _weighted(costs: Array, weights: Floats) -> Floats:
    """Term by term, since a product of matrices may round otherwise on another CPU."""
    return sum(costs[..., at] * weights[..., at] for at in range(costs.shape[-1]))  # type: ignore[return-value]
