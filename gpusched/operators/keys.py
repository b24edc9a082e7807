"""Operators on random keys: real numbers, one a job, that the LRV rule turns into an order."""

import numpy as np

from gpusched.arrays import Floats, Ints, Rng


def keys_for(sequences: Ints, like: Floats) -> Floats:
    """The keys of `like`, rearranged in each row so that the LRV rule gives `sequences`."""
    values = -np.sort(-like, axis=1)
    tied = (values[:, 1:] == values[:, :-1]).any(axis=1)
    if tied.any():  # equal keys would fall back on job numbers
        spread = 1e-9 * (1 + abs(values[tied]).max(axis=1, keepdims=True))
        values = values.astype(np.float64)
        values[tied] -= spread * np.arange(values.shape[1])
    keys = np.empty_like(values)
    np.put_along_axis(keys, sequences, values, axis=1)
    return keys


def uniform_crossover(
    rng: Rng, first: Floats, second: Floats, rate: float = 0.5
) -> tuple[Floats, Floats]:
    """The parents exchange each key with probability `rate`."""
    exchanged = rng.random(first.shape) < rate
    return np.where(exchanged, second, first), np.where(exchanged, first, second)


def arithmetic_crossover(
    rng: Rng, first: Floats, second: Floats, weight: float | None = None
) -> tuple[Floats, Floats]:
    """weight * one parent + (1 - weight) * the other; by default a random weight for each pair."""
    share = rng.random((len(first), 1)) if weight is None else weight
    return share * first + (1 - share) * second, share * second + (1 - share) * first


def uac_crossover(
    rng: Rng, first: Floats, second: Floats, rate: float = 0.8, weight: float = 0.8
) -> tuple[Floats, Floats]:
    """With probability `rate` a key is weight * own + U(0, 1) * other; else it is the other's."""

    def child(own: Floats, other: Floats) -> Floats:
        blend = weight * own + rng.random(own.shape) * other
        return np.where(rng.random(own.shape) < rate, blend, other)

    return child(first, second), child(second, first)
