"""Evaluates solutions under all objectives, within one budget, and offers them to the archive."""

from collections.abc import Sequence

import numpy as np

from gpusched.algorithms.pareto.archive import Archive
from gpusched.arrays import Array, Ints, to_host
from gpusched.evaluator import Evaluator
from gpusched.search import Search


class Weighing:
    """`search` keeps the budget and draws the numbers. A row counts once, for all objectives."""

    def __init__(self, search: Search, evaluators: Sequence[Evaluator], archive: Archive) -> None:
        self.search = search
        self.archive = archive
        self.shops = [each.shop for each in evaluators]
        self._evaluators = [each.unchecked for each in evaluators]

    def evaluate(self, rows: Ints) -> Array:
        """The costs by [row, objective]."""
        allowed = self.search.afford(len(rows))
        self.search.spend(allowed)
        costs = self.take_in(rows[:allowed])
        if allowed < len(rows):
            self.search.afford(1)  # which ends the run
        return costs

    def take_in(self, rows: Ints) -> Array:
        """The same for rows that were counted elsewhere."""
        costs = np.column_stack([to_host(each.costs(rows)) for each in self._evaluators])
        self.archive.add(rows, costs)
        return costs
