"""Iterative beam search: three ways to use ever wider passes."""

import math
from typing import Annotated

from gpusched.algorithms.flowshop import fitted
from gpusched.algorithms.flowshop.neh import neh
from gpusched.algorithms.flowshop.passes import Passes
from gpusched.algorithms.flowshop.portfolio import Portfolio, Tactic
from gpusched.algorithms.parameters import Range, parameters
from gpusched.backends.protocol import LANES
from gpusched.search import Search

_GROWTH = 3
_SHARE_OF_TIME_LEFT = 0.85  # for one pass, which is worth nothing unless it ends
_LEAST_GROWTH = 1.1
_FIRST_PROOF_NODES = 4096


@parameters
class BeamParams:
    memory_mb: Annotated[int, Range(1, 2**20)] = 1024


def beam(search: Search, params: BeamParams) -> None:
    neh(search)
    portfolio = Portfolio(search, beam_tactics(search, params))
    for _ in search.iterations():
        if not portfolio.take_turn():
            return


def beam_tactics(search: Search, params: BeamParams) -> list[Tactic]:
    passes = Passes(search, params.memory_mb)
    return [Sweep(search, passes), Proof(search, passes), Aim(search, passes)]


class _Widening:
    """Passes that widen until memory, or the time left, allows nothing new."""

    def __init__(self, search: Search, passes: Passes) -> None:
        self._search, self._passes = search, passes
        self._width, self._spent_width = min(LANES, passes.widest), 0
        self._seconds_per_node = 1e-10 * search.shop.operations  # a guess, until a pass is timed

    def _affordable(self) -> int:
        """The next pass's width, or 0."""
        fits = (
            _SHARE_OF_TIME_LEFT
            * self._search.seconds_left
            / (self._seconds_per_node * self._search.jobs)
        )
        width = int(min(self._width, fits))
        # Fewer nodes than lanes take no less time.
        return width if width > _LEAST_GROWTH * self._spent_width and fits >= LANES else 0

    def _run(self, limit: int, *, balanced: bool) -> bool:
        search, width = self._search, max(1, self._affordable())
        best, began, evaluations = search.best_cost, search.seconds, search.evaluations
        self._passes.run(width, limit, balanced=balanced)
        if (nodes := search.evaluations - evaluations) > width * search.jobs // 2:
            self._seconds_per_node = (search.seconds - began) / nodes
        self._width = width
        return search.best_cost < best

    def _widen(self) -> None:
        self._spent_width, self._width = (
            self._width,
            min(_GROWTH * self._width, self._passes.widest),
        )


class Sweep(_Widening):
    """Alternating sides, pruned at the best: the cheapest pass, and best when the bound is weak."""

    def weight(self, gap: float) -> float:
        return (gap + fitted.SHARES.sweep_at_no_gap) / (gap + 1) if self._affordable() else 0

    def take_turn(self) -> bool:
        improved = self._run(self._search.best_cost, balanced=False)
        self._widen()
        return improved


class Aim(_Widening):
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
        self._nodes = min(_GROWTH * self._nodes, most)
        return improved

    def _try(self, limit: int) -> bool:
        return self._passes.run(self._nodes // 4, limit, balanced=True, proof_nodes=self._nodes)
