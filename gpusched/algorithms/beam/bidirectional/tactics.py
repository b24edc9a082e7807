"""The three ways to use bidirectional passes: two that look for orders, and one that proves."""

import math
from collections.abc import Callable
from functools import partial
from typing import Protocol

from gpusched.algorithms.beam.bidirectional import fitted
from gpusched.algorithms.beam.bidirectional.passes import Passes
from gpusched.algorithms.beam.widening import GROWTH, Widening
from gpusched.algorithms.portfolio import Polisher, Tactic
from gpusched.algorithms.stretches import Filler
from gpusched.search import Search

_FIRST_PROOF_NODES = 4096
_NODES_FOR_DEPTH_FIRST = 20_000
_WEIGHT_WITHIN_REACH = 20


class DepthFirst(Protocol):
    """A faster way to a large proof."""

    @property
    def is_within_reach(self) -> bool:
        """Whether it seems to have time to finish."""

    def take_turn(self) -> None:
        """See `Tactic`."""


def bidirectional_tactics(
    search: Search,
    memory_mb: int | None,
    depth_first: Callable[[Search], DepthFirst] | None = None,
    filler: Filler | None = None,
    polisher: Polisher | None = None,
) -> list[Tactic]:
    """A proof that turns out large goes on by `depth_first`, if that is given."""
    passes = Passes(search, memory_mb, filler)
    return [
        AlternatingPasses(search, passes, polisher),
        ExhaustivePasses(search, passes, depth_first),
        TargetedPasses(search, passes),
    ]


class AlternatingPasses(Widening):
    """Alternating sides: the cheapest pass, and the best when the bound is weak.

    With a polisher, a pass is pruned a little above the best, so that it ends in an order to
    polish. Otherwise it is pruned at the best.
    """

    _passes: Passes

    def __init__(self, search: Search, passes: Passes, polisher: Polisher | None) -> None:
        super().__init__(search, passes)
        self._polisher = polisher
        self._spent = 0.0  # seconds

    def weight(self, gap: float) -> float:
        return (gap + fitted.ALTERNATING_AT_NO_GAP) / (gap + 1) if self._affordable() else 0

    def take_turn(self) -> None:
        search = self._search
        began = search.seconds
        self._run(partial(self._passes.run, limit=self._limit(), balanced=False))
        if self._polisher and self._passes.found:
            self._polisher.polish(*self._passes.found, fitted.POLISH * (search.seconds - began))
        self._spent += search.seconds - began
        self._widen()
        is_the_main_tactic = self._spent > fitted.MAIN_SHARE * search.seconds
        last_width = fitted.LAST_PASS * self._fitting()
        if search.is_timed and is_the_main_tactic and last_width < fitted.LAST_GROWTH * self._width:
            self._width = min(max(self._width, int(last_width)), self._passes.widest)

    def _limit(self) -> int:
        search = self._search
        if not self._polisher:
            return search.best_cost
        by_the_gap = fitted.SLACK_BY_GAP * (search.best_cost - search.lower_bound)
        slack = int(min(by_the_gap, fitted.SLACK * search.shop.ticks.mean()))
        return min(search.best_cost + slack, search.shop.horizon)  # which the lanes can hold


class TargetedPasses(Widening):
    """Balanced passes with a limit well below the best.

    When one machine is the bottleneck, its idle time is decided in the first few levels, and only
    a tight limit makes the beam spare it there.
    """

    _SHARES = (0.35, 0.7, 1.0)  # of the gap between the lower bound and the best
    _passes: Passes
    _misses = 0

    def weight(self, gap: float) -> float:
        if not self._affordable():
            return 0
        shop = self._search.shop
        length = min(1, shop.jobs / shop.machines / fitted.TARGETED_JOBS_A_MACHINE)
        return fitted.TARGETED * length**3 / (1 + (gap / fitted.TARGETED_HALF_GAP) ** 2)

    def take_turn(self) -> None:
        low = self._search.lower_bound
        best = self._search.best_cost
        limits = {min(best, low + math.ceil(share * (best - low))) for share in self._SHARES}
        limit = sorted(limits)[min(self._misses, len(limits) - 1)]
        improved = self._run(partial(self._passes.run, limit=limit, balanced=True))
        if not improved:
            self._misses += 1
        if limit == best:
            self._misses = 0
            self._widen()


class ExhaustivePasses:
    """Passes that drop no node: at the best, to prove it optimal, then below, for a bound."""

    def __init__(
        self, search: Search, passes: Passes, depth_first: Callable[[Search], DepthFirst] | None
    ) -> None:
        self._search = search
        self._passes = passes
        self._open_depth_first = depth_first  # not at once, since it has code to compile
        self._depth_first: DepthFirst | None = None
        self._nodes = _FIRST_PROOF_NODES
        self._step = math.ceil(search.shop.ticks.mean() / 4)
        self._stuck_at = 0

    def weight(self, gap: float) -> float:
        if self._depth_first and self._depth_first.is_within_reach:
            return _WEIGHT_WITHIN_REACH
        is_stuck = self._stuck_at == self._search.best_cost
        return 0 if is_stuck else fitted.LEAST_PROOF + 1 / (1 + gap) ** 2

    def take_turn(self) -> None:
        if self._open_depth_first is None or self._nodes < _NODES_FOR_DEPTH_FIRST:
            self._by_passes()
            return
        if self._depth_first is None:
            self._depth_first = self._open_depth_first(self._search)
        self._depth_first.take_turn()

    def _by_passes(self) -> None:
        search = self._search
        bound = search.lower_bound
        until = self._passes.nodes + 2 * self._nodes
        self._try(search.best_cost)
        while self._passes.nodes < until:
            limit = min(search.best_cost - 1, search.lower_bound + self._step)
            if limit > search.lower_bound and self._try(limit):
                self._step *= 2
            elif limit - search.lower_bound <= 1:
                break
            else:
                self._step = max(1, (limit - search.lower_bound) // 3)
        improved = search.lower_bound > bound
        most = self._passes.widest * search.jobs
        if self._nodes >= most and not improved:
            self._stuck_at = search.best_cost
        self._nodes = min(GROWTH * self._nodes, most)

    def _try(self, limit: int) -> bool:
        return self._passes.run(self._nodes // 4, limit, balanced=True, proof_nodes=self._nodes)
