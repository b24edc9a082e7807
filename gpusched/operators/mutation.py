"""Mutations of sequences. Positions count from 0, and may be given for each row or once for all."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import HostOrDevice, Ints, Rng, on_device
from gpusched.operators.choosing import backend_for
from gpusched.operators.move_kinds import INSERT, INVERSE, SCRAMBLE, SWAP
from gpusched.operators.placing import beside, shaped, whole

_ON_THE_HOST = frozenset([int, np.ndarray])


def as_moves(kind: Ints | int, source: Ints | int, target: Ints | int) -> Ints:
    """Each is a number or an array of whole numbers. If any is on a GPU, so are the moves."""
    parts = [kind, source, target]
    if _ON_THE_HOST.issuperset(map(type, parts)) or not any(map(on_device, parts)):
        moves = np.empty((*np.broadcast(*parts).shape, 3), np.int32)
    else:
        like = next(filter(on_device, parts))
        shape = np.broadcast_shapes(*(getattr(part, "shape", ()) for part in parts))
        moves = backend_for(like).empty((*shape, 3), np.int32)
        parts = [part if isinstance(part, int) else beside(like, part) for part in parts]
    moves[..., 0], moves[..., 1], moves[..., 2] = parts
    return moves


def random_moves(
    rng: Rng,
    kind: int,
    length: int,
    shape: int | tuple[int, ...],
    *,
    like: HostOrDevice | None = None,
) -> Ints:
    """Draw moves of one kind for `descend`, each between two different positions.

    Args:
        rng: The NumPy generator that draws the choices.
        kind: `SWAP`, `INSERT`, `INVERSE` or `SCRAMBLE`.
        length: The number of positions in a sequence.
        shape: How many moves to draw, such as (rows, moves for each row).
        like: If this array is on a GPU, the same moves are drawn there.

    Returns:
        The moves, in the shape [*shape, 3].

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> random_moves(np.random.default_rng(0), INSERT, length=20, shape=(100, 8)).shape
        (100, 8, 3)
    """
    integers = backend_for(like).integers
    shape = tuple(shape) if isinstance(shape, tuple | list) else (shape,)
    source = integers(rng, 0, length, shape)
    target = source + integers(rng, 1, max(2, length), shape)
    target -= target // length * length  # three times as fast as NumPy's %
    kinds = integers(rng, SCRAMBLE, 2**31, shape) if kind == SCRAMBLE else int(kind)
    return as_moves(kinds, source, target)


def apply_moves(sequences: Ints, moves: Ints) -> Ints:
    """Make one given move in each row.

    Args:
        sequences: A sequence in each row.
        moves: A move (kind, source, target) for each row.

    Returns:
        The changed rows, as a new array.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> apply_moves([0, 1, 2, 3], (SWAP, 0, 2))
        array([2, 1, 0, 3])
    """
    count = len(moves) if len(sequences) == 1 else len(sequences)
    sequences = shaped(sequences, (count, sequences.shape[1]))
    return backend_for(sequences).apply_moves(sequences, shaped(whole(moves), (count, 3))[:, None])


def swap(population: Ints, first: ArrayLike, second: ArrayLike) -> Ints:
    """Exchange two positions.

    Args:
        population: A sequence in each row.
        first: One position, for all rows or for each.
        second: The other position.

    Returns:
        The changed rows, as a new array.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> swap([0, 1, 2, 3], 0, 2)
        array([2, 1, 0, 3])
    """
    return _moved(population, SWAP, first, second)


def insert(population: Ints, source: ArrayLike, target: ArrayLike) -> Ints:
    """Take out the job at `source`, and put it back so that it stands at `target`.

    Args:
        population: A sequence in each row.
        source: The position of the job, for all rows or for each.
        target: Its new position.

    Returns:
        The changed rows, as a new array.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> insert([0, 1, 2, 3], 0, 2)
        array([1, 2, 0, 3])
    """
    return _moved(population, INSERT, source, target)


def inverse(population: Ints, first: ArrayLike, last: ArrayLike) -> Ints:
    """Reverse the positions from `first` to `last`, both included.

    Args:
        population: A sequence in each row.
        first: The first position, for all rows or for each.
        last: The last position.

    Returns:
        The changed rows, as a new array.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> inverse([0, 1, 2, 3], 1, 3)
        array([0, 3, 2, 1])
    """
    return _moved(population, INVERSE, first, last)


def mutate(rng: Rng, population: Ints, kind: int) -> Ints:
    """Each row after one random move of this kind."""
    count, length = population.shape
    moves = random_moves(rng, kind, length, count, like=population)
    return backend_for(population).apply_moves(population, moves[:, None])


def swap_mutation(rng: Rng, population: Ints) -> Ints:
    """Apply `swap` to each row, at random positions.

    Args:
        rng: The NumPy generator that draws the choices.
        population: A sequence in each row.

    Returns:
        The changed rows, as a new array.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> swap_mutation(np.random.default_rng(0), [0, 1, 2, 3, 4, 5, 6])
        array([0, 1, 5, 3, 4, 2, 6])
    """
    return mutate(rng, population, SWAP)


def insert_mutation(rng: Rng, population: Ints) -> Ints:
    """Apply `insert` to each row, at random positions.

    Args:
        rng: The NumPy generator that draws the choices.
        population: A sequence in each row.

    Returns:
        The changed rows, as a new array.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> insert_mutation(np.random.default_rng(0), [0, 1, 2, 3, 4, 5, 6])
        array([0, 1, 5, 2, 3, 4, 6])
    """
    return mutate(rng, population, INSERT)


def inverse_mutation(rng: Rng, population: Ints) -> Ints:
    """Apply `inverse` to each row, at random positions.

    Args:
        rng: The NumPy generator that draws the choices.
        population: A sequence in each row.

    Returns:
        The changed rows, as a new array.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> inverse_mutation(np.random.default_rng(0), [0, 1, 2, 3, 4, 5, 6])
        array([0, 1, 5, 4, 3, 2, 6])
    """
    return mutate(rng, population, INVERSE)


def scramble_mutation(rng: Rng, population: Ints) -> Ints:
    """Shuffle the jobs between two random positions.

    Args:
        rng: The NumPy generator that draws the choices.
        population: A sequence in each row.

    Returns:
        The changed rows, as a new array.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> scramble_mutation(np.random.default_rng(0), [0, 1, 2, 3, 4, 5, 6])
        array([0, 1, 3, 5, 4, 2, 6])
    """
    return mutate(rng, population, SCRAMBLE)


def _moved(population: Ints, kind: int, source: ArrayLike, target: ArrayLike) -> Ints:
    return apply_moves(
        population, as_moves(kind, whole(source).reshape(-1), whole(target).reshape(-1))
    )
