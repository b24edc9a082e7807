"""Selection: each function gives the row numbers of `count` parents. Lower costs are fitter."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from gpusched.arrays import Floats, Ints, Rng, to_host
from gpusched.operators.choosing import backend_for
from gpusched.operators.placing import beside
from gpusched.released import makespan_keywords


@makespan_keywords
def tournament_selection(rng: Rng, costs: Ints, count: int, size: int = 2) -> Ints:
    """Select the best of a few individuals, which are drawn with replacement.

    Args:
        rng: The NumPy generator that draws the choices.
        costs: Each individual's cost. Lower is better.
        count: How many individuals to select.
        size: How many individuals meet in a tournament.

    Returns:
        The row numbers of those selected, with repeats.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> tournament_selection(np.random.default_rng(0), [30, 10, 20], count=6)
        array([1, 1, 0, 0, 2, 1])
    """
    entrants = backend_for(None).integers(rng, 0, len(costs), (count, size))
    winners = to_host(costs).take(entrants).argmin(axis=1) + np.arange(0, count * size, size)
    return beside(costs, entrants.take(winners).astype(np.int64))


@makespan_keywords
def rank_selection(rng: Rng, costs: Ints, count: int, pressure: float = 2.0) -> Ints:
    """Select by linear ranking.

    Args:
        rng: The NumPy generator that draws the choices.
        costs: Each individual's cost. Lower is better.
        count: How many individuals to select.
        pressure: How many times as often the best is drawn as the average, from 1 to 2.

    Returns:
        The row numbers of those selected, with repeats.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> rank_selection(np.random.default_rng(0), [30, 10, 20], count=6)
        array([1, 1, 1, 1, 2, 2])
    """
    ranks = _spin(rng, _wheel_of_ranks(len(costs), float(pressure)), count)
    return beside(costs, to_host(costs).argsort(kind="stable")[ranks])


@makespan_keywords
def roulette_selection(rng: Rng, costs: Ints, count: int) -> Ints:
    """Select in proportion to 1 / cost.

    Negative costs are shifted, until the worst is twice the best.

    Args:
        rng: The NumPy generator that draws the choices.
        costs: Each individual's cost. Lower is better.
        count: How many individuals to select.

    Returns:
        The row numbers of those selected, with repeats.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> roulette_selection(np.random.default_rng(0), [30, 10, 20], count=6)
        array([1, 1, 0, 0, 2, 2])
    """
    values = to_host(costs)
    if values.min() < 0:
        values = values - values.min() + np.ptp(values)
    return beside(costs, _spin(rng, _wheel(1 / np.maximum(values, 1e-12)), count))


def _spin(rng: Rng, wheel: Floats, count: int) -> Ints:
    """What `rng.choice` draws, in a fraction of its time."""
    return wheel.searchsorted(rng.random(count), side="right")


def _wheel(weights: Floats) -> Floats:
    shares = (weights / weights.sum()).cumsum()
    if not shares[-1] > 0 or weights.min() < 0:
        raise ValueError("the weights must be numbers from 0 up")
    return shares / shares[-1]


@lru_cache(maxsize=4)
def _wheel_of_ranks(size: int, pressure: float) -> Floats:
    return _wheel(np.linspace(pressure, 2 - pressure, size))
