"""Shares a run between tactics, which are ways to search that can take turns.

A tactic's share is its weight for this shop, times a credit that follows its recent success.
"""

import math
from collections.abc import Sequence
from typing import Protocol

from gpusched.algorithms.flowshop import fitted
from gpusched.search import Search

_MOST_CREDIT = 2.0


class Tactic(Protocol):
    def weight(self, gap: float) -> float:
        """0 if it can do no more. `gap` is in mean processing times."""

    def take_turn(self) -> bool:
        """Work for a while, longer from turn to turn, and say whether that improved anything."""


def effort(search: Search) -> float:
    """Seconds if time alone limits the run; otherwise evaluations, which keeps it repeatable."""
    return search.seconds if search.is_timed else search.evaluations


class Portfolio:
    def __init__(self, search: Search, tactics: Sequence[Tactic]) -> None:
        self._search, self._mean = search, float(search.shop.ticks.mean()) or 1.0
        self._spent = dict.fromkeys(tactics, 0.0)
        self._credit = dict.fromkeys(tactics, 1.0)

    def take_turn(self) -> bool:
        """Give a turn to the tactic that is furthest behind its share. False if none is left."""
        search = self._search
        gap = (search.best_cost - search.lower_bound) / self._mean
        shares = {tactic: tactic.weight(gap) * credit for tactic, credit in self._credit.items()}
        tactic = min(
            shares, key=lambda each: self._spent[each] / shares[each] if shares[each] else math.inf
        )
        if not shares[tactic]:
            return False
        began = effort(search)
        improved = tactic.take_turn()
        self._spent[tactic] += effort(search) - began
        change = fitted.SHARES.reward if improved else fitted.SHARES.penalty
        self._credit[tactic] = min(
            _MOST_CREDIT, max(1 / _MOST_CREDIT, self._credit[tactic] * change)
        )
        return True
