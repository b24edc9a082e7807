"""Shares a run between tactics. Effort goes by what each promises and by what it has paid."""

import math
from collections.abc import Sequence
from typing import Protocol

from gpusched.search import Search


class Tactic(Protocol):
    def promise(self, gap: float) -> float:
        """Its claim on the run; 0 if it can do no more. `gap` is in mean processing times."""

    def take_turn(self) -> bool:
        """Work for a while, longer from turn to turn, and say whether that paid."""


def effort(search: Search) -> float:
    """Seconds if time alone limits the run; otherwise evaluations, which keeps it repeatable."""
    budget = search.budget
    counted = budget.max_iterations is not None or budget.max_evaluations is not None
    return search.evaluations if counted else search.seconds


class Portfolio:
    def __init__(self, search: Search, tactics: Sequence[Tactic]) -> None:
        self._search, self._mean = search, float(search.shop.ticks.mean())
        self._spent = dict.fromkeys(tactics, 0.0)
        self._payoff = dict.fromkeys(tactics, 1.0)

    def take_turn(self) -> bool:
        """Give a turn to the tactic that is furthest behind its share. False if none is left."""
        search = self._search
        gap = (search.best_makespan - search.lower_bound) / self._mean
        claims = {tactic: tactic.promise(gap) * payoff for tactic, payoff in self._payoff.items()}
        tactic = min(
            claims, key=lambda each: self._spent[each] / claims[each] if claims[each] else math.inf
        )
        if not claims[tactic]:
            return False
        began = effort(search)
        paid = tactic.take_turn()
        self._spent[tactic] += effort(search) - began
        self._payoff[tactic] = min(2.0, max(0.5, self._payoff[tactic] * (1.3 if paid else 0.85)))
        return True
