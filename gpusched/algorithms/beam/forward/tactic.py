"""When to run a forward pass, and how wide."""

import math

from gpusched.algorithms.beam.forward.passes import ForwardPasses
from gpusched.algorithms.beam.widening import GROWTH, Widening
from gpusched.search import Search

_WIDTH_FOR_A_LEARNING_PASS = 1000
_MOST_LEARNING_PASSES = 16


class ForwardTactic(Widening):
    """The passes get `share` of the run; in a timed one, its first part."""

    def __init__(self, search: Search, memory_mb: int | None, share: float) -> None:
        passes = ForwardPasses(search, memory_mb)
        super().__init__(search, passes)
        self._pass = passes.run
        self._learn = passes.learn
        self._share = share

    def weight(self, gap: float) -> float:
        if not self._affordable():
            return 0
        return 1e6 if self._search.is_timed else self._share / (1 - self._share + 1e-6)

    def take_turn(self) -> None:
        self._learn(min(_MOST_LEARNING_PASSES, self._affordable() // _WIDTH_FOR_A_LEARNING_PASS))
        self._run(self._pass)
        self._widen()
        if self._fitting() < (1 + GROWTH) * self._width:  # one last pass beats two narrower ones
            self._width = self._passes.widest

    def _seconds(self) -> float:
        limit = self._search.budget.time_limit
        left_of_its_share = self._share * limit - self._search.seconds if limit else math.inf
        return min(super()._seconds(), left_of_its_share)
