"""Selection: each function gives the row numbers of `count` parents. Lower makespans are fitter."""

import numpy as np

from gpusched.arrays import Floats, Ints, Rng


def tournament_selection(rng: Rng, makespans: Ints, count: int, size: int = 2) -> Ints:
    """The best of `size` individuals, drawn with replacement."""
    entrants = rng.integers(len(makespans), size=(count, size))
    return entrants[np.arange(count), makespans[entrants].argmin(axis=1)]


def rank_selection(rng: Rng, makespans: Ints, count: int, pressure: float = 2.0) -> Ints:
    """Linear ranking: the best is drawn `pressure` times as often as the average."""
    weights = np.linspace(pressure, 2 - pressure, len(makespans))
    return np.argsort(makespans, kind="stable")[_spin(rng, weights, count)]


def roulette_selection(rng: Rng, makespans: Ints, count: int) -> Ints:
    """In proportion to 1 / makespan."""
    return _spin(rng, 1 / np.maximum(makespans, 1e-12), count)


def _spin(rng: Rng, weights: Floats, count: int) -> Ints:
    return rng.choice(len(weights), size=count, p=weights / weights.sum())
