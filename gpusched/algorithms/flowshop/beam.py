"""Iterative beam search: the ways to use ever wider passes."""

import math
from typing import Annotated

from gpusched.algorithms.flowshop import fitted
from gpusched.algorithms.flowshop.forward import ForwardPasses
from gpusched.algorithms.flowshop.ladder import Ladder
from gpusched.algorithms.flowshop.neh import neh
from gpusched.algorithms.flowshop.passes import Passes
from gpusched.algorithms.flowshop.portfolio import Portfolio, Tactic
from gpusched.algorithms.flowshop.widening import GROWTH, Widening
from gpusched.algorithms.parameters import Range, parameters
from gpusched.search import Search

_FIRST_PROOF_NODES = 4096
_NODES_TO_DIVE, _WEIGHT_WITHIN_REACH = 20_000, 20
_WIDTH_FOR_A_LEARNING_PASS, _MOST_LEARNING_PASSES = 1000, 16


@parameters
class BeamParams:
    memory_mb: Annotated[int, Range(1, 2**20)] | None = None  # see `Passes.widest`


def beam(search: Search, params: BeamParams) -> None:
    neh(search)
    portfolio = Portfolio(search, beam_tactics(search, params))
    for _ in search.iterations():
        if not portfolio.take_turn():
            return


def beam_tactics(
    search: Search, params: BeamParams, share: float = 1.0, *, may_dive: bool = False
) -> list[Tactic]:
    if not search.shop.is_classic:
        return [Forward(search, ForwardPasses(search, params.memory_mb), share)]
    passes = Passes(search, params.memory_mb)
    return [
        Sweep(search, passes),
        (DeepProof if may_dive else Proof)(search, passes),
        Aim(search, passes),
    ]


class Forward(Widening):
    """The passes for a line. They get `share` of the run; in a timed one, its first part."""

    def __init__(self, search: Search, passes: ForwardPasses, share: float) -> None:
        super().__init__(search, passes)
        self._share = share

    def weight(self, gap: float) -> float:
        if not self._affordable():
            return 0
        return 1e6 if self._search.is_timed else self._share / (1 - self._share + 1e-6)

    def take_turn(self) -> bool:
        best = self._search.best_cost
        self._passes.learn(
            min(_MOST_LEARNING_PASSES, self._affordable() // _WIDTH_FOR_A_LEARNING_PASS)
        )
        self._run()
        self._widen()
        if self._fitting() < (1 + GROWTH) * self._width:  # one last pass beats two narrower ones
            self._width = self._passes.widest
        return self._search.best_cost < best

    def _seconds(self) -> float:
        limit = self._search.budget.time_limit
        return min(
            super()._seconds(), self._share * limit - self._search.seconds if limit else math.inf
        )


class Sweep(Widening):
    """Alternating sides, pruned at the best: the cheapest pass, and best when the bound is weak."""

    def weight(self, gap: float) -> float:
        return (gap + fitted.SHARES.sweep_at_no_gap) / (gap + 1) if self._affordable() else 0

    def take_turn(self) -> bool:
        improved = self._run(self._search.best_cost, balanced=False)
        self._widen()
        return improved


class Aim(Widening):
    """Balanced passes with a limit well below the best.

    When one machine is the bottleneck, its idle time is decided in the first few levels, and only
    a tight limit makes the beam spare it there.
    """

    _SHARES = (0.35, 0.7, 1.0)  # of the gap between the lower bound and the best
    _misses = 0

    def weight(self, gap: float) -> float:
        fit = fitted.SHARES
        return fit.aim / (1 + (gap / fit.aim_half_gap) ** 2) if self._affordable() else 0

    def take_turn(self) -> bool:
        low, best = self._search.lower_bound, self._search.best_cost
        limits = sorted(
            {min(best, low + math.ceil(share * (best - low))) for share in self._SHARES}
        )
        limit = limits[min(self._misses, len(limits) - 1)]
        improved = self._run(limit, balanced=True)
        self._misses += not improved
        if limit == best:
            self._misses = 0
            self._widen()
        return improved


class Proof:
    """Exhaustive passes: at the best, to prove it optimal, then below it, to raise the bound."""

    def __init__(self, search: Search, passes: Passes) -> None:
        self._search, self._passes = search, passes
        self._nodes, self._step, self._stuck_at = (
            _FIRST_PROOF_NODES,
            math.ceil(search.shop.ticks.mean() / 4),
            0,
        )

    def weight(self, gap: float) -> float:
        is_stuck = self._stuck_at == self._search.best_cost
        return 0 if is_stuck else fitted.SHARES.least_proof + 1 / (1 + gap) ** 2

    def take_turn(self) -> bool:
        search = self._search
        bound, until = search.lower_bound, search.evaluations + 2 * self._nodes
        self._try(search.best_cost)
        while search.evaluations < until:
            limit = min(search.best_cost - 1, search.lower_bound + self._step)
            if limit > search.lower_bound and self._try(limit):
                self._step *= 2
            elif limit - search.lower_bound <= 1:
                break
            else:
                self._step = max(1, (limit - search.lower_bound) // 3)
        improved, most = search.lower_bound > bound, self._passes.widest * search.jobs
        if self._nodes >= most and not improved:
            self._stuck_at = search.best_cost
        self._nodes = min(GROWTH * self._nodes, most)
        return improved

    def _try(self, limit: int) -> bool:
        return self._passes.run(self._nodes // 4, limit, balanced=True, proof_nodes=self._nodes)


class DeepProof(Proof):
    """Depth first, once a proof turns out large. That is faster, but has code to compile."""

    _ladder: Ladder | None = None

    def weight(self, gap: float) -> float:
        is_within_reach = self._ladder and self._ladder.is_within_reach
        return _WEIGHT_WITHIN_REACH if is_within_reach else super().weight(gap)

    def take_turn(self) -> bool:
        if self._nodes < _NODES_TO_DIVE:
            return super().take_turn()
        self._ladder = self._ladder or Ladder(self._search)
        return self._ladder.take_turn()
