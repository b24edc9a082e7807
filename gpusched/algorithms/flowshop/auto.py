"""The default: beam passes and iterated greedy in turns, each going on from the other's best."""

from gpusched.algorithms.flowshop import fitted
from gpusched.algorithms.flowshop.beam import BeamParams, beam_tactics
from gpusched.algorithms.flowshop.greedy import Chains, GreedyParams
from gpusched.algorithms.flowshop.neh import neh
from gpusched.algorithms.flowshop.portfolio import Portfolio, effort
from gpusched.search import Search

_TURN = 0.2  # a turn of iterated greedy, as a share of all its turns so far


def auto(search: Search, beam: BeamParams, greedy: GreedyParams) -> None:
    neh(search, share=0.5)
    portfolio = Portfolio(search, [*beam_tactics(search, beam), Greedy(search, greedy)])
    while True:
        search.iterations_left()
        portfolio.take_turn()


class Greedy:
    """Iterated greedy is the stronger the fewer jobs there are, and the fewer for each machine."""

    def __init__(self, search: Search, params: GreedyParams) -> None:
        self._search, self._chains = search, Chains(search, params)
        self._own_best, self._spent = 0, 0.0

    def weight(self, gap: float) -> float:
        shop, fit = self._search.shop, fitted.SHARES
        weight = (shop.machines / 20) ** fit.greedy_by_depth * (fit.greedy_jobs / shop.jobs) ** 2
        return max(fit.least_greedy, min(fit.most_greedy, weight))

    def take_turn(self) -> bool:
        search, best, began = self._search, self._search.best_cost, effort(self._search)
        self._chains.advance(from_the_best=best < self._own_best)
        while effort(search) - began < _TURN * self._spent:
            self._chains.advance()
        self._spent += effort(search) - began
        self._own_best = search.best_cost
        return self._own_best < best
