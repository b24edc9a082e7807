"""Beam passes that widen until memory, or the time left, allows nothing new."""

from typing import Any

from gpusched.backends.protocol import LANES
from gpusched.search import Search

GROWTH = 3
_LEAST_GROWTH = 1.1
_SHARE_OF_TIME_LEFT = 0.85  # for one pass, which is worth nothing unless it ends


class Widening:
    def __init__(self, search: Search, passes: Any) -> None:
        self._search, self._passes = search, passes
        self._width, self._spent_width = min(LANES, passes.widest), 0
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

    def _run(self, *arguments: Any, **keywords: Any) -> bool:
        search, width = self._search, max(1, self._affordable())
        best, began, evaluations = search.best_cost, search.seconds, search.evaluations
        self._passes.run(width, *arguments, **keywords)
        if (nodes := search.evaluations - evaluations) > width * search.jobs // 2:
            self._seconds_per_node = (search.seconds - began) / nodes
        self._width = width
        return search.best_cost < best

    def _widen(self) -> None:
        self._spent_width, self._width = (
            self._width,
            min(GROWTH * self._width, self._passes.widest),
        )
