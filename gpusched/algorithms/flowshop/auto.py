"""The default: beam passes and iterated greedy in turns, each going on from the other's best."""

from gpusched.algorithms.flowshop.beam import BeamParams, beam_tactics
from gpusched.algorithms.flowshop.greedy import Chains, GreedyParams
from gpusched.algorithms.flowshop.neh import neh
from gpusched.algorithms.flowshop.portfolio import Portfolio, effort
from gpusched.search import Search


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

    def promise(self, gap: float) -> float:
        shop = self._search.shop
        return max(0.1, min(4, (shop.machines / 20) ** 0.7 * (75 / shop.jobs) ** 2))

    def take_turn(self) -> bool:
        search, best, began = self._search, self._search.best_makespan, effort(self._search)
        self._chains.advance(from_the_best=best < self._own_best)
        while effort(search) - began < 0.2 * self._spent:
            self._chains.advance()
        self._spent += effort(search) - began
        self._own_best = search.best_makespan
        return self._own_best < best
