"""Picks a way to prove, and shares the budget between the default solver and that."""

import math
from collections.abc import Callable
from typing import Any

from gpusched.algorithms.algorithm import short_time
from gpusched.algorithms.exact import outside, size
from gpusched.algorithms.flowshop import auto
from gpusched.algorithms.flowshop.beam import BeamParams
from gpusched.algorithms.flowshop.greedy import GreedyParams
from gpusched.algorithms.flowshop.ladder import Ladder
from gpusched.algorithms.flowshop.neh import neh
from gpusched.algorithms.flowshop.tours import is_a_tour
from gpusched.backends.line_data import shortest_line_of
from gpusched.errors import log
from gpusched.problems import FlowShop, Shop
from gpusched.search import Budget, Search

# The last two are modules beside this one, which run in a process of their own.
DIVES, HIGHS, CP_SAT = "dives", "tsp", "cp_sat"
Chooser = Callable[[Shop], str]

_FIRST_SHARE = 0.2  # of the budget, at most, for the default solver
_FIRST_TIME = {HIGHS: 0.2, CP_SAT: 1.0}  # and at most so much of its own default time
_EARLY_WEIGHT, _LATE_WEIGHT = 6.0, 60.0  # of the dives; the default's tactics have about 6 together


def for_a_flow_shop(shop: Shop) -> str:
    assert isinstance(shop, FlowShop)
    return DIVES if shop.is_classic else HIGHS if is_a_tour(shortest_line_of(shop)) else CP_SAT


def exact(choose: Chooser, default: Callable[..., object], search: Search, *parts: Any) -> None:
    way = choose(search.shop)
    if way == DIVES:
        _dive(search, *parts)
        return
    # How many windows matter is known only once there is a good schedule.
    obstacle = size.too_many_constraints(search.shop, with_windows=False) if way == CP_SAT else None
    if not obstacle:
        with search.first_phase(_first_budget(search, _FIRST_TIME[way])):
            default(search, *parts)
        if way == CP_SAT:
            obstacle = size.obstacle(search.shop, search.best_cost)
    obstacle = obstacle or outside.prove(search, way)
    log.warning("There will be no proof, because %s. The default solver goes on.", obstacle)
    default(search, *parts)


def _first_budget(search: Search, share_of_the_default: float) -> Budget:
    whole = search.budget
    iterations, evaluations = (
        limit and math.ceil(_FIRST_SHARE * limit)
        for limit in (whole.max_iterations, whole.max_evaluations)
    )
    seconds = whole.time_limit
    if search.is_timed:
        usual = share_of_the_default * (short_time(search.shop).time_limit or 0)
        seconds = min(usual, _FIRST_SHARE * (seconds or math.inf))
    return Budget(time_limit=seconds, max_iterations=iterations, max_evaluations=evaluations)


def _dive(search: Search, beam: BeamParams, greedy: GreedyParams) -> None:
    """The default goes on beside the proof, since each shorter order makes that smaller."""
    neh(search, share=0.5)
    if not search.backends.can_compile:
        log.warning("Nothing can be compiled, so only the beam's far slower proofs are tried.")
        auto.take_turns(search, auto.classic(search, beam, greedy))
    auto.take_turns(search, [*auto.classic(search, beam, greedy, may_dive=False), _Dives(search)])


class _Dives(Ladder):
    def weight(self, gap: float) -> float:
        search = self._search
        is_early = (
            search.is_timed and search.seconds < (short_time(search.shop).time_limit or 0) / 4
        )
        return _EARLY_WEIGHT if is_early else _LATE_WEIGHT
