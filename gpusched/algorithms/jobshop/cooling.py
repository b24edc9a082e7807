"""Fills the pool by annealing in sweeps, as far as the budget allows.

A sweep tries as many moves as the shop has operations, in the time that tabu search takes for a
few. So a large shop spends its budget on one cooling for each thread, and a small one fills its
pool in a moment. The pool keeps the size that it has reached.
"""

from collections.abc import Callable, Generator
from typing import Annotated

import numpy as np

from gpusched.algorithms.jobshop import fitted
from gpusched.algorithms.jobshop.pool import Pool, Start
from gpusched.algorithms.parameters import Range, parameters
from gpusched.backends.protocol import SweepWalk, Walk, WalkingBackend
from gpusched.problems import Shop
from gpusched.search import Search


@parameters
class CoolingParams:
    sweeps: Annotated[int, Range(0, 10**12)] | None = None


def sweeps_for(shop: Shop, params: CoolingParams) -> int:
    if not shop.is_classic or shop.horizon >= 2**60:
        return 0
    if params.sweeps is not None:
        return params.sweeps
    fit = fitted.SWEEP_FIT
    return round(fit.sweeps * shop.operations**2) * (shop.operations >= fit.least_operations)


class Coolings:
    def __init__(self, search: Search, pool: Pool, sweeps: int) -> None:
        self._search, self._pool, self._sweeps = search, pool, sweeps
        self._fit, self._mean = fitted.SWEEP_FIT, float(search.shop.ticks.mean())
        self._begun = 0

    def are_wanted(self) -> bool:
        """Once they are not, the pool is closed."""
        is_in_time = self._search.fraction < self._fit.last_start or not self._begun
        if is_in_time and self._begun < self._pool.size:
            return True
        self._pool.close(self._begun)
        return False

    def trial(self) -> Callable[[int], bool]:
        """Tells from its makespan whether a tabu search is on its way to the lower bound.

        With many more jobs than machines it often gets there, long before a cooling would end.
        """
        search, due = self._search, self._fit.first_trial
        gap = search.best_cost - search.lower_bound

        def goes_on(makespan: int) -> bool:
            nonlocal due, gap
            if search.fraction < due:
                return True
            due, before, gap = 2 * search.fraction, gap, makespan - search.lower_bound
            return gap <= (1 - self._fit.least_gain) * before

        return goes_on

    def cool(self) -> Generator[Walk, None, Start]:
        """Yields its walk for each round, and returns the best schedule."""
        search, fit = self._search, self._fit
        backend: WalkingBackend = search.backends.compiled()
        self._begun += 1
        seed, began = int(search.rng.integers(2**63)), search.fraction
        walk: SweepWalk = backend.sweep_walk(int(fit.window * self._mean), fit.leniency, seed)
        walk.start(search.shop.step_of)
        span, done = max(fit.last_end - began, 1 - fit.last_end), 0.0
        while done < 1:
            walk.heat(self._mean * fit.hot * (fit.cold / fit.hot) ** done)
            yield walk
            self._pool.report(walk.best, walk.best_order, walk.best_choices)
            done = max(walk.sweeps / self._sweeps, (search.fraction - began) / span)
        return Start(np.argsort(walk.best_order), walk.best_choices)
