"""The general form, for any shop and objectives: many chains anneal, as one batch."""

import numpy as np

from gpusched.algorithms.neighbours import Neighbours, Thermostat, accepted, batch_pace, placed
from gpusched.algorithms.pareto.weighing import Weighing
from gpusched.arrays import Array, Floats

_CHAINS = 16
_BATCHES = 4  # of the general search, in one of ours
_TRIES = 200  # of a chain in one cooling, times the square of a sequence's length
# The shares of the rises that are accepted.
_HOT = 0.1
_COLD = 0.002
_NEIGHBOURS = 4  # that explore a member, times the square of a sequence's length


class GeneralChains:
    """A `Form` of the search for a front."""

    def __init__(self, weighing: Weighing) -> None:
        search = weighing.search
        self._weighing = weighing
        self._search = search
        self._archive = weighing.archive
        self._near = Neighbours(search.shop, search.rng)
        self._anywhere = Neighbours(search.shop, search.rng, are_near=False)
        self._pace = batch_pace(search, times=_BATCHES)
        self._pairs = len(search.shop.genes) ** 2

    def cool(self, until: float) -> None:
        search = self._search
        archive = self._archive
        weights = self._weights()
        members = _weighted(archive.costs[:, None], weights).argmin(axis=0)
        rows = placed(search, archive.rows[members])
        sums = _weighted(archive.costs[members], weights)
        thermostat = Thermostat()
        began = search.fraction
        first = search.evaluations
        for _ in search.iterations():
            by_length = (search.evaluations - first) / (_CHAINS * _TRIES * self._pairs)
            done = max(by_length, (search.fraction - began) / max(until - began, 1e-9))
            if done >= 1:
                return
            each = max(1, self._pace.size // _CHAINS)
            with self._pace.slice(_CHAINS * each):
                trials = self._near.of(rows, each)
                costs = self._weighing.evaluate(trials)
            values = _weighted(costs.reshape(_CHAINS, each, -1), weights[:, None])
            rises = values - sums[:, None]
            thermostat.adjust(rises, _HOT ** (1 - done) * _COLD**done)
            moving, taken = accepted(search.rng, rises, thermostat.temperature)
            rows[moving] = trials[taken]
            sums[moving] = values.take(taken)

    def explore(self, member: int) -> None:
        """One batch of random neighbours. By chance, that is the last which the member needs."""
        search = self._search
        archive = self._archive
        size = self._pace.size
        archive.is_explored[member] = search.rng.random() * _NEIGHBOURS * self._pairs < size
        with self._pace.slice(size):
            rows = placed(search, archive.rows[member][np.newaxis])
            self._weighing.evaluate(self._anywhere.of(rows, size))

    def _weights(self) -> Floats:
        """[chain, objective]: spread evenly at random, for costs that are scaled to the front."""
        rng = self._search.rng
        strata = [rng.permutation(_CHAINS) + rng.random(_CHAINS) for _ in self._weighing.shops[1:]]
        cuts = np.sort(np.column_stack(strata) / _CHAINS, axis=1)
        return np.diff(cuts, prepend=0, append=1, axis=1) / self._archive.ranges


def _weighted(costs: Array, weights: Floats) -> Floats:
    """Term by term, since a product of matrices may round otherwise on another CPU."""
    total = costs[..., 0] * weights[..., 0]
    for objective in range(1, costs.shape[-1]):
        total += costs[..., objective] * weights[..., objective]
    return total
