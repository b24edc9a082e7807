"""Forward passes as fresh starts for a local search.

For tardiness, two passes with slightly different guides end in quite different orders, and chains
improve each of them much. So several narrow passes that are polished beat one wide pass.
"""

from gpusched.algorithms.beam.forward.passes import ForwardPasses
from gpusched.algorithms.beam.widening import GROWTH, Widening
from gpusched.algorithms.portfolio import Polisher
from gpusched.search import Search

_LONGEST_PASS = 0.07  # of the time limit
_LAST_START = 0.7  # after this share of the time limit, the chains go on from the best
# If polishing takes a larger share off a wide pass's cost, the chains do better alone. That happens
# where few jobs are late.
_MOST_POLISH = 0.02


class ForwardStarts(Widening):
    """A `Tactic` for a timed run. Each polished order is the guide of the next pass."""

    _passes: ForwardPasses

    def __init__(self, search: Search, memory_mb: int | None, polisher: Polisher) -> None:
        super().__init__(search, ForwardPasses(search, memory_mb))
        self._polisher = polisher
        self._order = search.best
        self._cost = search.best_cost
        self._is_outclassed = False

    def weight(self, gap: float) -> float:
        is_wanted = self._search.fraction < _LAST_START and not self._is_outclassed
        return 1e6 if is_wanted and self._affordable() else 0

    def take_turn(self) -> None:
        began = self._search.seconds
        self._run(self._pass)
        self._width = min(GROWTH * self._width, self._passes.widest)
        seconds = self._search.seconds - began
        self._order, polished = self._polisher.polish(self._order, self._cost, seconds)
        is_wide = GROWTH * seconds > self._seconds()
        self._is_outclassed = is_wide and polished < (1 - _MOST_POLISH) * self._cost

    def _pass(self, width: int) -> None:
        self._order, self._cost = self._passes.run(width, self._order)

    def _seconds(self) -> float:
        return _LONGEST_PASS * (self._search.seconds + self._search.seconds_left)
