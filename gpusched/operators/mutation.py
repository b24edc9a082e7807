"""Mutations of sequences. Positions count from 0, and may be given for each row or once for all."""

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import Ints, Rng
from gpusched.backends.numpy.moves import apply_moves
from gpusched.backends.protocol import INSERT, INVERSE, SCRAMBLE, SWAP


def as_moves(kind: ArrayLike, source: ArrayLike, target: ArrayLike) -> Ints:
    return np.stack(np.broadcast_arrays(kind, source, target), axis=-1, dtype=np.int32)


def random_moves(rng: Rng, kind: int, length: int, shape: int | tuple[int, ...]) -> Ints:
    """Moves of one kind between two different positions, as [*shape, 3], for `descend`."""
    source = rng.integers(length, size=shape)
    target = (source + rng.integers(1, max(2, length), size=shape)) % length
    kinds = rng.integers(SCRAMBLE, 2**31, size=shape) if kind == SCRAMBLE else kind
    return as_moves(kinds, source, target)


def swap(population: Ints, first: ArrayLike, second: ArrayLike) -> Ints:
    """Exchange two positions."""
    return apply_moves(population, as_moves(np.full(len(population), SWAP), first, second))


def insert(population: Ints, source: ArrayLike, target: ArrayLike) -> Ints:
    """Take out the job at `source`, and put it back so that it stands at `target`."""
    return apply_moves(population, as_moves(np.full(len(population), INSERT), source, target))


def inverse(population: Ints, first: ArrayLike, last: ArrayLike) -> Ints:
    """Reverse the positions from `first` to `last`, both included."""
    return apply_moves(population, as_moves(np.full(len(population), INVERSE), first, last))


def mutate(rng: Rng, population: Ints, kind: int) -> Ints:
    return apply_moves(population, random_moves(rng, kind, population.shape[1], len(population)))


def swap_mutation(rng: Rng, population: Ints) -> Ints:
    """`swap` at random positions."""
    return mutate(rng, population, SWAP)


def insert_mutation(rng: Rng, population: Ints) -> Ints:
    """`insert` at random positions."""
    return mutate(rng, population, INSERT)


def inverse_mutation(rng: Rng, population: Ints) -> Ints:
    """`inverse` at random positions."""
    return mutate(rng, population, INVERSE)


def scramble_mutation(rng: Rng, population: Ints) -> Ints:
    """Shuffle the jobs between two random positions."""
    return mutate(rng, population, SCRAMBLE)
