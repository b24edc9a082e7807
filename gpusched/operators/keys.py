"""Operators on random keys: real numbers, one a job, that the LRV rule turns into an order."""

from __future__ import annotations

import numpy as np

from gpusched.arrays import Floats, HostOrDevice, Ints, Rng, on_device
from gpusched.operators.choosing import backend_for, host_backend
from gpusched.operators.placing import shaped


def random_keys(rng: Rng, shape: tuple[int, ...], *, like: HostOrDevice | None = None) -> Floats:
    """What `rng.random(shape)` gives. If `like` is on a GPU, they are drawn there.

    Args:
        rng: The NumPy generator that draws the choices.
        shape: Usually (individuals, jobs).
        like: An array that tells where the answer is to lie.

    Returns:
        Real numbers from 0 up to 1.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> random_keys(np.random.default_rng(0), (1, 3)).round(2)
        array([[0.64, 0.27, 0.04]])
    """
    return backend_for(like).uniform(rng, shape)


def largest_rank_value(keys: Floats) -> Ints:
    """The LRV rule: each row's jobs in descending order of their keys, ties by job number.

    Args:
        keys: A real number for each job, in each row.

    Returns:
        A permutation for each row.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> largest_rank_value([0.1, 0.5, 0.8, 0.2])
        array([2, 1, 3, 0], dtype=int32)
    """
    is_exact = on_device(keys) or (np.can_cast(keys.dtype, np.float64) and keys.dtype.kind == "f")
    backend = backend_for(keys) if is_exact else host_backend("numpy")
    return backend.rank_keys(keys)


def keys_for(sequences: Ints, like: Floats) -> Floats:
    """The keys of `like`, rearranged in each row so that the LRV rule gives `sequences`.

    A row with equal keys has them spread out a little, lest job numbers decide.

    Args:
        sequences: The wanted order of each row.
        like: The keys to rearrange.

    Returns:
        Keys in the shape of `like`.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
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

    Args:
        rng: The NumPy generator that draws the choices.
        first: The first parents, one in each row.
        second: The second parents, in the same shape.
        rate: The probability that a key is exchanged.

    Returns:
        Two arrays of children, each in the shape of the parents.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> uniform_crossover(np.random.default_rng(0), [1, 2, 3], [7, 8, 9])
        (array([1, 8, 9]), array([7, 2, 3]))
    """
    exchanged = random_keys(rng, first.shape, like=first) < rate
    return np.where(exchanged, second, first), np.where(exchanged, first, second)


def arithmetic_crossover(
    rng: Rng, first: Floats, second: Floats, weight: float | None = None
) -> tuple[Floats, Floats]:
    """Mix the keys of two parents: weight * one parent + (1 - weight) * the other.

    Args:
        rng: The NumPy generator that draws the choices.
        first: The first parents, one in each row.
        second: The second parents, in the same shape.
        weight: The share of a child's own parent. By default, it is drawn for each pair.

    Returns:
        Two arrays of children, each in the shape of the parents.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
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

    Args:
        rng: The NumPy generator that draws the choices.
        first: The first parents, one in each row.
        second: The second parents, in the same shape.
        rate: The probability that a key is mixed.
        weight: The share of the child's own parent in such a key.

    Returns:
        Two arrays of children, each in the shape of the parents.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> uac_crossover(np.random.default_rng(0), [1, 2, 3], [7, 8, 9])[0].round(2)
        array([5.26, 8.  , 9.  ])
    """
    uac = backend_for(first).uac
    first = _reals(first)
    second = _reals(second)
    return uac(rng, first, second, rate, weight), uac(rng, second, first, rate, weight)


def _reals(keys: Floats) -> Floats:
    return keys.astype(np.float64, copy=False)
