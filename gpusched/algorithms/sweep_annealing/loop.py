"""Fills the pool by annealing in sweeps, as far as the budget allows.

A sweep tries as many moves as the shop has operations, in the time that tabu search takes for a
few. So a large shop spends its budget on one cooling for each thread, and a small one fills its
pool in a moment. The pool keeps the size that it has reached.
"""

from collections.abc import Callable, Generator
from typing import Annotated

import numpy as np

from gpusched.algorithms.parameters import Range, parameters
from gpusched.algorithms.pool import Pool, Start, ThreadSearch
from gpusched.algorithms.sweep_annealing import fitted
from gpusched.problems import Shop
from gpusched.runtime.clock import compiling
from gpusched.search import Search


@parameters
class CoolingParams:
    """The sweeps in one cooling, from hot to cold. 0 turns them off."""

    sweeps: Annotated[int, Range(0, 10**12)] | None = None


def sweeps_for(shop: Shop, params: CoolingParams) -> int:
    """The length of a cooling, or 0 if none is wanted."""
    if params.sweeps is not None:
        return params.sweeps
    if shop.operations < fitted.FIT.least_operations:
        return 0
    return round(fitted.FIT.sweeps * shop.operations**2)


class Coolings:
    """Gives tabu search its first starts."""

    def __init__(self, search: Search, pool: Pool, sweeps: int) -> None:
        self._search = search
        self._pool = pool
        self._sweeps = sweeps
        self._fit = fitted.FIT
        self._mean = float(search.shop.ticks.mean())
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
        search = self._search
        due = self._fit.first_trial
        gap = search.best_cost - search.lower_bound

        def goes_on(makespan: int) -> bool:
            nonlocal due, gap
            if search.fraction < due:
                return True
            due = 2 * search.fraction
            before = gap
            gap = makespan - search.lower_bound
            return gap <= (1 - self._fit.least_gain) * before

        return goes_on

    def next_start(self) -> Generator[ThreadSearch, None, Start]:
        """One cooling. Yields its search for each round, and returns the best schedule."""
        with compiling():
            from gpusched.algorithms.sweep_annealing.sweep import SweepAnnealing
        search = self._search
        fit = self._fit
        self._begun += 1
        seed = int(search.rng.integers(2**63))
        began = search.fraction
        annealing = SweepAnnealing(search.shop, int(fit.window * self._mean), fit.leniency, seed)
        annealing.start(search.shop.step_of)
        span = max(fit.last_end - began, 1 - fit.last_end)
        done = 0.0
        while done < 1:
            annealing.heat(self._mean * fit.hot * (fit.cold / fit.hot) ** done)
            yield annealing
            self._pool.report(annealing.best, annealing.best_order, annealing.best_choices)
            done = max(annealing.sweeps / self._sweeps, (search.fraction - began) / span)
        return Start(np.argsort(annealing.best_order), annealing.best_choices)
