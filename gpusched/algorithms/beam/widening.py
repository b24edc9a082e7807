"""Beam passes that widen until memory, or the time left, allows nothing new."""

from collections.abc import Callable
from typing import Protocol

from gpusched.runtime import LANES
from gpusched.search import Search

GROWTH = 3
_LEAST_GROWTH = 1.1
_SHARE_OF_TIME_LEFT = 0.85  # for one pass, which is worth nothing unless it ends


class _Passes(Protocol):
    narrowest: int
    widest: int
    nodes: int  # that all passes so far have expanded


class Widening:
    """The part of a tactic that chooses the next pass's width."""

    def __init__(self, search: Search, passes: _Passes) -> None:
        self._search = search
        self._passes = passes
        self._width = min(passes.narrowest, passes.widest)
        self._spent_width = 0
        self._seconds_per_node = 1e-10 * search.shop.operations  # a guess, until a pass is timed

    def _affordable(self) -> int:
        """The next pass's width, or 0."""
        fits = self._fitting()
        width = int(min(self._width, fits))
        # Fewer nodes than lanes take no less time.
        return width if width > _LEAST_GROWTH * self._spent_width and fits >= LANES else 0

    def _fitting(self) -> float:
        return self._seconds() / (self._seconds_per_node * self._search.jobs)

    def _seconds(self) -> float:
        """How long the next pass may take."""
        return _SHARE_OF_TIME_LEFT * self._search.seconds_left

    def _run(self, run_pass: Callable[[int], object]) -> bool:
        """Run a pass of the next width, and say whether it improved the best."""
        search = self._search
        width = max(1, self._affordable())
        best = search.best_cost
        began = search.seconds
        nodes_before = self._passes.nodes
        run_pass(width)
        nodes = self._passes.nodes - nodes_before
        if nodes > width * search.jobs // 2:
            self._seconds_per_node = (search.seconds - began) / nodes
        self._width = width
        return search.best_cost < best

    def _widen(self) -> None:
        self._spent_width = self._width
        self._width = min(GROWTH * self._width, self._passes.widest)
