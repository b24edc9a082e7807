"""Selection: each function gives the row numbers of `count` parents. Lower costs are fitter."""

import numpy as np

from gpusched.arrays import Floats, Ints, Rng
from gpusched.released import makespan_keywords


@makespan_keywords
def tournament_selection(rng: Rng, costs: Ints, count: int, size: int = 2) -> Ints:
    """The best of `size` individuals, drawn with replacement."""
    entrants = rng.integers(len(costs), size=(count, size))
    return entrants[np.arange(count), costs[entrants].argmin(axis=1)]


@makespan_keywords
def rank_selection(rng: Rng, costs: Ints, count: int, pressure: float = 2.0) -> Ints:
    """Linear ranking: the best is drawn `pressure` times as often as the average."""
    weights = np.linspace(pressure, 2 - pressure, len(costs))
    return np.argsort(costs, kind="stable")[_spin(rng, weights, count)]


@makespan_keywords
def roulette_selection(rng: Rng, costs: Ints, count: int) -> Ints:
    """In proportion to 1 / cost."""
    return _spin(rng, 1 / np.maximum(costs, 1e-12), count)


def _spin(rng: Rng, weights: Floats, count: int) -> Ints:
    return rng.choice(len(weights), size=count, p=weights / weights.sum())
