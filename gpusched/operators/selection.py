"""Selection: each function gives the row numbers of `count` parents. Lower costs are fitter."""

import numpy as np

from gpusched.arrays import Floats, Ints, Rng, to_host
from gpusched.operators.placing import beside
from gpusched.released import makespan_keywords


@makespan_keywords
def tournament_selection(rng: Rng, costs: Ints, count: int, size: int = 2) -> Ints:
    """The best of `size` individuals, drawn with replacement."""
    entrants = rng.integers(len(costs), size=(count, size))
    return beside(costs, entrants[np.arange(count), to_host(costs)[entrants].argmin(axis=1)])


@makespan_keywords
def rank_selection(rng: Rng, costs: Ints, count: int, pressure: float = 2.0) -> Ints:
    """Linear ranking: the best is drawn `pressure` times as often as the average."""
    weights = np.linspace(pressure, 2 - pressure, len(costs))
    return beside(costs, to_host(costs).argsort(kind="stable")[_spin(rng, weights, count)])


@makespan_keywords
def roulette_selection(rng: Rng, costs: Ints, count: int) -> Ints:
    """In proportion to 1 / cost."""
    return beside(costs, _spin(rng, 1 / np.maximum(to_host(costs), 1e-12), count))


def _spin(rng: Rng, weights: Floats, count: int) -> Ints:
    """What `rng.choice` draws, in a fraction of its time."""
    shares = (weights / weights.sum()).cumsum()
    if not shares[-1] > 0 or weights.min() < 0:
        raise ValueError("the weights must be numbers from 0 up")
    return (shares / shares[-1]).searchsorted(rng.random(count), side="right")
