"""Crossovers of sequences. The plain forms give the child that takes after `first`.

`order_based` and `pmx` also take operation sequences, in which jobs repeat.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import Bools, Ints, Rng
from gpusched.operators.choosing import backend_for
from gpusched.operators.placing import shaped, whole


def order_based(first: Ints, second: Ints, kept_jobs: Bools) -> Ints:
    """OX2: jobs marked in kept_jobs[row, job] stay put; the rest follow the order of `second`.

    Args:
        first: The first parents, one in each row.
        second: The second parents, in the same shape.
        kept_jobs: By [row, job], whether that job keeps its positions.

    Returns:
        A child for each pair of parents.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> order_based([0, 1, 2, 3], [3, 2, 1, 0], [False, True, False, False])
        array([3, 1, 2, 0])
    """
    kept = shaped(kept_jobs.astype(bool, copy=False), (len(first), kept_jobs.shape[1]))
    return backend_for(first).order_based(first, shaped(second, first.shape), kept)


def sbox(first: Ints, second: Ints, cut: ArrayLike) -> Ints:
    """Similar block order crossover (Ruiz, Maroto and Alcaraz, 2006).

    Keeps the positions before `cut`, and runs of two or more on which the parents agree.

    Args:
        first: The first parents, one in each row.
        second: The second parents, in the same shape.
        cut: The first position that need not come from `first`, for all rows or for each.

    Returns:
        A child for each pair of parents.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> sbox([0, 1, 2, 3, 4, 5], [5, 4, 2, 3, 1, 0], cut=1)
        array([0, 5, 2, 3, 4, 1])
    """
    backend = backend_for(first)
    second = shaped(second, first.shape)
    kept = backend.similar_blocks(first, second, _for_each(first, cut))
    return backend.order_based(first, second, kept)


def lcsx(first: Ints, second: Ints) -> Ints:
    """Longest common subsequence crossover (Iyer and Saxena, 2004): keeps that subsequence.

    Args:
        first: The first parents, one in each row.
        second: The second parents, in the same shape.

    Returns:
        A child for each pair of parents.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> lcsx([0, 1, 2, 3, 4], [4, 1, 2, 0, 3])
        array([4, 1, 2, 3, 0])
    """
    return order_based(first, second, _common_subsequence(first, second))


def pmx(first: Ints, second: Ints, start: ArrayLike, stop: ArrayLike) -> Ints:
    """Positions start..stop - 1 come from `first`, the others from `second`.

    The repair changes as few entries as it can: outside the segment, a job's surplus
    appearances (its last) make way for the missing jobs, in ascending order.

    Args:
        first: The first parents, one in each row.
        second: The second parents, in the same shape.
        start: The first position of the segment, for all rows or for each.
        stop: The position after its last.

    Returns:
        A child for each pair of parents.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> pmx([0, 1, 2, 3, 4], [3, 4, 0, 2, 1], start=1, stop=3)
        array([3, 1, 2, 0, 4])
    """
    segment = _for_each(first, start), _for_each(first, stop)
    return backend_for(first).pmx(first, shaped(second, first.shape), *segment)


def order_based_crossover(rng: Rng, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Apply `order_based` both ways, keeping a random number of random jobs.

    Args:
        rng: The NumPy generator that draws the choices.
        first: The first parents, one in each row.
        second: The second parents, in the same shape.

    Returns:
        Two arrays of children, each in the shape of the parents.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> order_based_crossover(np.random.default_rng(1), [0, 1, 2, 3, 4], [4, 1, 3, 0, 2])
        (array([1, 3, 2, 0, 4]), array([4, 0, 1, 3, 2]))
    """
    backend = backend_for(first)
    jobs = int(first.max()) + 1 if first.size else 1
    kept = backend.uniform(rng, (len(first), jobs)) < backend.uniform(rng, (len(first), 1))
    return order_based(first, second, kept), order_based(second, first, kept)


def sbox_crossover(rng: Rng, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Apply `sbox` both ways, at a random cut.

    Args:
        rng: The NumPy generator that draws the choices.
        first: The first parents, one in each row.
        second: The second parents, in the same shape.

    Returns:
        Two arrays of children, each in the shape of the parents.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> sbox_crossover(np.random.default_rng(1), [0, 1, 2, 3, 4], [4, 1, 3, 0, 2])
        (array([0, 1, 4, 3, 2]), array([4, 1, 0, 2, 3]))
    """
    backend = backend_for(first)
    second = shaped(second, first.shape)
    cut = backend.integers(rng, 1, max(2, first.shape[1]), (len(first),))
    return (
        backend.order_based(first, second, backend.similar_blocks(first, second, cut)),
        backend.order_based(second, first, backend.similar_blocks(second, first, cut)),
    )


def lcsx_crossover(rng: Rng, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Apply `lcsx` both ways. Both children keep the same subsequence.

    Args:
        rng: Unused, since this crossover draws nothing.
        first: The first parents, one in each row.
        second: The second parents, in the same shape.

    Returns:
        Two arrays of children, each in the shape of the parents.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> lcsx_crossover(np.random.default_rng(0), [0, 1, 2, 3, 4], [4, 1, 3, 0, 2])
        (array([4, 1, 0, 3, 2]), array([0, 1, 3, 2, 4]))
    """
    kept = _common_subsequence(first, second)
    return order_based(first, second, kept), order_based(second, first, kept)


def pmx_crossover(rng: Rng, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Apply `pmx` both ways, on a random segment.

    Args:
        rng: The NumPy generator that draws the choices.
        first: The first parents, one in each row.
        second: The second parents, in the same shape.

    Returns:
        Two arrays of children, each in the shape of the parents.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> pmx_crossover(np.random.default_rng(0), [0, 1, 2, 3, 4], [4, 1, 3, 0, 2])
        (array([0, 1, 2, 3, 4]), array([3, 1, 4, 0, 2]))
    """
    ends = backend_for(first).integers(rng, 0, first.shape[1], (2, len(first)))
    start = np.minimum(ends[0], ends[1])
    stop = np.maximum(ends[0], ends[1]) + 1
    return pmx(first, second, start, stop), pmx(second, first, start, stop)


def _common_subsequence(first: Ints, second: Ints) -> Bools:
    return backend_for(first).common_subsequence(first, shaped(second, first.shape))


def _for_each(rows: Ints, positions: ArrayLike) -> Ints:
    return shaped(whole(positions).reshape(-1), (len(rows),))
