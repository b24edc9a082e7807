"""Operators on random keys: real numbers, one a job, that the LRV rule turns into an order."""

from __future__ import annotations

import numpy as np

from gpusched.arrays import Floats, HostOrDevice, Ints, Rng, on_device
from gpusched.operators.choosing import backend_for, host_backend
from gpusched.operators.placing import shaped


def random_keys(rng: Rng, shape: tuple[int, ...], *, like: HostOrDevice | None = None) -> Floats:
    """What `rng.random(shape)` gives. If `like` is on a GPU, they are drawn there.

    >>> random_keys(np.random.default_rng(0), (1, 3)).round(2)
    array([[0.64, 0.27, 0.04]])
    """
    return backend_for(like).uniform(rng, shape)


def largest_rank_value(keys: Floats) -> Ints:
    """The LRV rule: each row's jobs in descending order of their keys, ties by job number.

    >>> largest_rank_value([0.1, 0.5, 0.8, 0.2])
    array([2, 1, 3, 0], dtype=int32)
    """
    is_exact = on_device(keys) or (np.can_cast(keys.dtype, np.float64) and keys.dtype.kind == "f")
    backend = backend_for(keys) if is_exact else host_backend("numpy")
    return backend.rank_keys(keys)


def keys_for(sequences: Ints, like: Floats) -> Floats:
    """The keys of `like`, rearranged in each row so that the LRV rule gives `sequences`.

    A row with equal keys has them spread out a little, lest job numbers decide.

    >>> keys_for([2, 0, 1], like=[0.1, 0.5, 0.8])
    array([0.5, 0.1, 0.8])
    """
    keys = backend_for(like).write_keys(shaped(sequences, like.shape), _reals(like))
    if like.dtype != keys.dtype and (keys.astype(like.dtype) == keys).all():
        return keys.astype(like.dtype)
    return keys


def uniform_crossover(
    rng: Rng, first: Floats, second: Floats, rate: float = 0.5
) -> tuple[Floats, Floats]:
    """The parents exchange each key with probability `rate`.

    >>> uniform_crossover(np.random.default_rng(0), [1, 2, 3], [7, 8, 9])
    (array([1, 8, 9]), array([7, 2, 3]))
    """
    exchanged = random_keys(rng, first.shape, like=first) < rate
    return np.where(exchanged, second, first), np.where(exchanged, first, second)


def arithmetic_crossover(
    rng: Rng, first: Floats, second: Floats, weight: float | None = None
) -> tuple[Floats, Floats]:
    """weight * one parent + (1 - weight) * the other; by default a random weight for each pair.

    >>> arithmetic_crossover(np.random.default_rng(0), [0, 4], [4, 8], weight=0.25)
    (array([3., 7.]), array([1., 5.]))
    """
    share = random_keys(rng, (len(first), 1), like=first) if weight is None else weight
    return share * first + (1 - share) * second, share * second + (1 - share) * first


def uac_crossover(
    rng: Rng, first: Floats, second: Floats, rate: float = 0.8, weight: float = 0.8
) -> tuple[Floats, Floats]:
    """Uniform arithmetic crossover.

    With probability `rate` a key is weight * own + U(0, 1) * other; else it is the other's.

    >>> uac_crossover(np.random.default_rng(0), [1, 2, 3], [7, 8, 9])[0].round(2)
    array([5.26, 8.  , 9.  ])
    """
    uac = backend_for(first).uac
    first = _reals(first)
    second = _reals(second)
    return uac(rng, first, second, rate, weight), uac(rng, second, first, rate, weight)


def _reals(keys: Floats) -> Floats:
    return keys.astype(np.float64, copy=False)
