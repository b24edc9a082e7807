"""The default: beam passes and chains in turns, each going on from the other's best."""

import itertools
import math

import numpy as np

from gpusched.algorithms.flowshop import fitted, tours
from gpusched.algorithms.flowshop.beam import BeamParams, beam_tactics
from gpusched.algorithms.flowshop.greedy import Chains, GreedyParams, first_order
from gpusched.algorithms.flowshop.portfolio import Portfolio, Tactic, effort
from gpusched.backends.line_data import shortest_line_of
from gpusched.problems import FlowShop
from gpusched.search import Search

_TURN = 0.2  # a turn of the chains, as a share of all their turns so far
_MOST_JOBS_TO_ENUMERATE = 8
_ORDERS_AT_ONCE = 2048


def auto(search: Search, beam: BeamParams, greedy: GreedyParams) -> None:
    first_order(search)
    take_turns(search, (classic if search.shop.is_classic else _line)(search, beam, greedy))


def take_turns(search: Search, tactics: list[Tactic]) -> None:
    portfolio = Portfolio(search, tactics)
    while True:
        search.iterations_left()
        portfolio.take_turn()


def classic(
    search: Search, beam: BeamParams, greedy: GreedyParams, may_dive: bool = True
) -> list[Tactic]:
    """Iterated greedy is the stronger the fewer jobs there are, and the fewer for each machine."""
    shop, fit = search.shop, fitted.SHARES
    weight = (shop.machines / 20) ** fit.greedy_by_depth * (fit.greedy_jobs / shop.jobs) ** 2
    weight = max(fit.least_greedy, min(fit.most_greedy, weight))
    # Only the CPU dives, and a counted run must be the same on every backend.
    backends = search.backends
    may_dive &= search.is_timed and backends.default.name != "numpy" and backends.can_compile
    return [
        *beam_tactics(search, beam, may_dive=may_dive),
        ChainTurns(search, Chains(search, greedy), weight),
    ]


def _line(search: Search, beam: BeamParams, greedy: GreedyParams) -> list[Tactic]:
    shop = search.shop
    assert isinstance(shop, FlowShop)
    if shop.jobs <= _MOST_JOBS_TO_ENUMERATE:
        _enumerate(search)
    fit = fitted.line_fit(shop)
    chains = ChainTurns(search, Chains(search, greedy, fit.anneals), 1)
    if tours.is_a_tour(line := shortest_line_of(shop)) and search.backends.can_compile:
        # On the CPU the chains add nothing to the tours, but they are what counts iterations.
        is_needed = not search.is_timed or search.backends.has_gpu
        return [tours.Evolution(search, line), *[chains] * is_needed]
    return [*beam_tactics(search, beam, fit.beam_share), chains]


def _enumerate(search: Search) -> None:
    orders = itertools.permutations(range(search.jobs))
    for _ in range(math.ceil(math.factorial(search.jobs) / _ORDERS_AT_ONCE)):
        search.evaluate(np.array(list(itertools.islice(orders, _ORDERS_AT_ONCE)), dtype=np.int32))
    search.prove(search.best_cost)


class ChainTurns:
    def __init__(self, search: Search, chains: Chains, weight: float) -> None:
        self._search, self._chains, self._weight = search, chains, weight
        self._own_best, self._spent = 0, 0.0

    def weight(self, gap: float) -> float:
        return self._weight

    def take_turn(self) -> bool:
        search, best, began = self._search, self._search.best_cost, effort(self._search)
        self._chains.advance(from_the_best=best < self._own_best)
        while effort(search) - began < _TURN * self._spent:
            self._chains.advance()
        self._spent += effort(search) - began
        self._own_best = search.best_cost
        return self._own_best < best
