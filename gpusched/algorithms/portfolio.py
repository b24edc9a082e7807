"""Shares a run between tactics, which are ways to search that can take turns.

A tactic's share is its weight for this shop.
"""

from collections.abc import Sequence
from typing import Protocol

from gpusched.arrays import Ints
from gpusched.search import Search


class Tactic(Protocol):
    """A method that goes on from the search's best whenever it gets a turn."""

    def weight(self, gap: float) -> float:
        """0 if it can do no more. `gap` is in mean processing times."""

    def take_turn(self) -> None:
        """Work for a while, longer from turn to turn."""


class Polisher(Protocol):
    """A local search that can begin anywhere, so that a tactic can hand it its results."""

    def polish(self, order: Ints, cost: int, seconds: float) -> tuple[Ints, int]:
        """The best order that it finds from there in so long, and its cost."""


def effort(search: Search) -> float:
    """Seconds if time alone limits the run; otherwise evaluations, which keeps it repeatable."""
    return search.seconds if search.is_timed else search.evaluations


class Portfolio:
    """Keeps account of what each tactic has had."""

    def __init__(self, search: Search, tactics: Sequence[Tactic]) -> None:
        self._search = search
        self._mean = float(search.shop.ticks.mean()) or 1.0
        self._spent = dict.fromkeys(tactics, 0.0)

    def take_turn(self) -> bool:
        """Give a turn to the tactic that is furthest behind its share. False if none is left."""
        search = self._search
        gap = (search.best_cost - search.lower_bound) / self._mean
        shares = {tactic: tactic.weight(gap) for tactic in self._spent}
        able = [tactic for tactic, share in shares.items() if share]
        if not able:
            return False
        tactic = min(able, key=lambda each: self._spent[each] / shares[each])
        began = effort(search)
        tactic.take_turn()
        self._spent[tactic] += effort(search) - began
        return True


def take_turns(search: Search, tactics: Sequence[Tactic]) -> None:
    """Until the run ends."""
    portfolio = Portfolio(search, tactics)
    while True:
        search.iterations_left()
        if not portfolio.take_turn():
            search.pause()
