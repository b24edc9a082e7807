"""`exact`: a good schedule from the default solver, and then a proof. For both kinds of shop."""

import importlib.util
import logging
import math
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

from gpusched.algorithms import branch_and_bound, cp_sat, default, enumeration, outside, tsp
from gpusched.algorithms.algorithm import Algorithm, short_time
from gpusched.algorithms.beam import BeamParams
from gpusched.algorithms.construction.neh import neh
from gpusched.algorithms.cp_sat import size
from gpusched.algorithms.iterated_greedy import GreedyParams
from gpusched.algorithms.portfolio import take_turns
from gpusched.algorithms.wiring import flow_shops
from gpusched.problems import Shop
from gpusched.search import Budget, Search

log = logging.getLogger("gpusched")

SECONDS = 600.0  # the default budget
MOST_SOLUTIONS = 50_000_000  # the orders of 11 jobs, which take about a minute
SCOPE = replace(cp_sat.SCOPE, objectives=lambda each: each.is_own or cp_sat.SCOPE.objectives(each))
_FIRST_SHARE = 0.2  # of the budget, at most, for the default solver
_SEARCH_WEIGHT = 6.0  # about that of the default's tactics together
# Of branch and bound.
_EARLY_WEIGHT = 6.0
_LATE_WEIGHT = 60.0


class OutsideSolver(NamedTuple):
    """Another library's, which runs in a process of its own."""

    module: str  # has `prove(request, report)`
    first_time: float  # before it, the default solver gets at most so much of its default time


_HIGHS = OutsideSolver(f"{tsp.__name__}.proof", 0.2)
_CP_SAT = OutsideSolver(f"{cp_sat.__name__}.proof", 1.0)


def exact(search: Search, *params: Any) -> None:
    """By the first of branch and bound, HiGHS and CP-SAT whose scope has the shop."""
    if search.shop.own_objective:
        enumeration.try_all(search)
        return
    if branch_and_bound.SCOPE.covers(search.shop):
        _by_branch_and_bound(search, *params)
        return
    solver = _HIGHS if tsp.SCOPE.covers(search.shop) else _CP_SAT
    why_not = _by_an_outside_solver(search, solver, params)
    log.warning("There will be no proof, because %s. The default solver goes on.", why_not)
    default.auto(search, *params)


def lacks_or_tools() -> bool:
    """Whether the extra that brings CP-SAT is not installed."""
    return importlib.util.find_spec("ortools") is None


def needs_or_tools(shop: Shop) -> bool:
    """Whether only CP-SAT can prove anything about this shop."""
    has_another_way = branch_and_bound.SCOPE.covers(shop) or tsp.SCOPE.covers(shop)
    return not has_another_way and not shop.own_objective


def is_provable(shop: Shop) -> bool:
    """A user's objective is proved only by trying all solutions."""
    return not shop.own_objective or enumeration.count_solutions(shop) <= MOST_SOLUTIONS


def is_by_branch_and_bound(algorithm: Algorithm, shop: Shop) -> bool:
    """Whether it is `exact`, with a proof whose tree can be shared out."""
    return algorithm.loop is exact and branch_and_bound.SCOPE.covers(shop)


def without_the_proof(search: Search, passes: BeamParams, chains: GreedyParams) -> None:
    """The search that goes on beside branch and bound, for a run whose tree is elsewhere."""
    neh(search, share=0.5)
    flow_shops.classic_flow_search(search, passes, chains, depth_first=False)


def search_beside_a_proof(search: Search) -> float:
    """The seconds that that search now gets for each second of the proof."""
    return _SEARCH_WEIGHT / _proof_weight(search)


def _by_an_outside_solver(search: Search, solver: OutsideSolver, params: Sequence[object]) -> str:
    """This ends the run, unless there will be no proof. Then it returns why."""
    shop = search.shop
    # How many windows matter is known only once there is a good schedule.
    if solver is _CP_SAT and (why_not := size.too_many_constraints(shop, with_windows=False)):
        return why_not
    with search.first_phase(_first_budget(search, solver.first_time)):
        default.auto(search, *params)
    if solver is _CP_SAT and (why_not := size.obstacle(shop, search.best_cost)):
        return why_not
    return outside.prove(search, solver.module)


def _first_budget(search: Search, share_of_the_default: float) -> Budget:
    whole = search.budget
    seconds = whole.time_limit
    if search.is_timed:
        usual = share_of_the_default * (short_time(search.shop).time_limit or 0)
        seconds = min(usual, _FIRST_SHARE * (seconds or math.inf))
    return replace(whole.share(_FIRST_SHARE), time_limit=seconds)


def _by_branch_and_bound(search: Search, passes: BeamParams, chains: GreedyParams) -> None:
    """The default goes on beside the proof, since each shorter order makes that smaller."""
    neh(search, share=0.5)
    if not search.backends.can_compile:
        log.warning("Nothing can be compiled, so only the beam's far slower proofs are tried.")
        flow_shops.classic_flow_search(search, passes, chains, depth_first=False)
        return
    # In a timed run the GPUs work on the proof, so the other tactics keep off them.
    with search.backends.sparing_the_gpu() if search.is_timed else nullcontext():
        tactics = flow_shops.classic_flow_tactics(search, passes, chains, depth_first=False)
        take_turns(search, [*tactics, _ProofTactic(search, uses_gpus=True)])


def _proof_weight(search: Search) -> float:
    early_seconds = (short_time(search.shop).time_limit or 0) / 4
    is_early = search.is_timed and search.seconds < early_seconds
    return _EARLY_WEIGHT if is_early else _LATE_WEIGHT


class _ProofTactic(branch_and_bound.BranchAndBound):
    def weight(self, gap: float) -> float:
        return _proof_weight(self._search)
