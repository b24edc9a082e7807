"""Weighted sums and Pareto local search, in turns (Dubois-Lacoste, López-Ibáñez and Stützle, 2011).

A *cooling* takes some chains from hot to cold, each on a random weighted sum of the objectives,
from the archive's best member for that sum. To *explore* a member is to try its neighbours.
"""

from typing import Protocol

import numpy as np

from gpusched.algorithms import iterated_greedy
from gpusched.algorithms.pareto.general_chains import GeneralChains
from gpusched.algorithms.pareto.weighing import Weighing
from gpusched.runtime.clock import compiling

_EXPLORING = 0.3  # of the budget, at most, between the coolings
_LAST_COOLING = 0.92  # has ended by this share of the budget, unless nothing is left to explore


class Form(Protocol):
    """A way to do those two things. Both offer what they find to the archive."""

    def cool(self, until: float) -> None:
        """One cooling, which ends by this share of the budget."""

    def explore(self, member: int) -> None:
        """All of its neighbours, or some. It is marked once it needs no more."""


def search_front(weighing: Weighing) -> None:
    """Until the budget is spent. The archive must hold something."""
    search = weighing.search
    archive = weighing.archive
    form = _form_for(weighing)
    first = search.fraction
    exploring = 0.0
    while True:
        began = search.fraction
        is_late = began >= _LAST_COOLING
        if (is_late or exploring < _EXPLORING * (began - first)) and not archive.is_explored.all():
            next(search.iterations())
            form.explore(search.rng.choice(np.flatnonzero(~archive.is_explored)))
            exploring += search.fraction - began
        else:
            form.cool(until=1 if is_late else _LAST_COOLING)


def _form_for(weighing: Weighing) -> Form:
    makespans = [shop for shop in weighing.shops if shop.cost_function.is_makespan]
    is_a_pair = len(weighing.shops) == 2 and len(makespans) == 1
    is_known = all(map(iterated_greedy.SCOPE.covers, weighing.shops))
    if not (is_a_pair and is_known and weighing.search.backends.can_compile):
        return GeneralChains(weighing)
    with compiling():
        from gpusched.algorithms.pareto.flow_chains import FlowChains
    return FlowChains(weighing)
