"""Mutations of sequences. Positions count from 0, and may be given for each row or once for all."""

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import AnyArray, Ints, Rng, on_device
from gpusched.backends.breeders import breeder_of
from gpusched.backends.protocol import INSERT, INVERSE, SCRAMBLE, SWAP
from gpusched.operators.placing import beside, shaped, whole

_ON_THE_HOST = frozenset([int, np.ndarray])


def as_moves(kind: AnyArray, source: AnyArray, target: AnyArray) -> Ints:
    """Each is a number or an array of whole numbers. If any is on a GPU, so are the moves."""
    parts = kind, source, target
    if _ON_THE_HOST.issuperset(map(type, parts)) or not any(map(on_device, parts)):
        moves = np.empty((*np.broadcast(*parts).shape, 3), np.int32)
    else:
        like = next(filter(on_device, parts))
        shape = np.broadcast_shapes(*(getattr(part, "shape", ()) for part in parts))
        moves = breeder_of(like).empty((*shape, 3), np.int32)
        kind, source, target = (own if isinstance(own, int) else beside(like, own) for own in parts)
    moves[..., 0], moves[..., 1], moves[..., 2] = kind, source, target
    return moves


def random_moves(
    rng: Rng, kind: int, length: int, shape: int | tuple[int, ...], *, like: AnyArray = None
) -> Ints:
    """Moves of one kind between two different positions, as [*shape, 3], for `descend`.

    If `like` is on a GPU, the same moves are drawn there.
    """
    integers = breeder_of(like).integers
    shape = tuple(shape) if isinstance(shape, tuple | list) else (shape,)
    source = integers(rng, 0, length, shape)
    target = source + integers(rng, 1, max(2, length), shape)
    target -= target // length * length  # three times as fast as NumPy's %
    kinds = integers(rng, SCRAMBLE, 2**31, shape) if kind == SCRAMBLE else int(kind)
    return as_moves(kinds, source, target)


def apply_moves(sequences: Ints, moves: Ints) -> Ints:
    """Each row after its move, moves[row] = (kind, source, target)."""
    count = len(moves) if len(sequences) == 1 else len(sequences)
    sequences = shaped(sequences, (count, sequences.shape[1]))
    return breeder_of(sequences).apply_moves(sequences, shaped(whole(moves), (count, 3))[:, None])


def swap(population: Ints, first: ArrayLike, second: ArrayLike) -> Ints:
    """Exchange two positions."""
    return _moved(population, SWAP, first, second)


def insert(population: Ints, source: ArrayLike, target: ArrayLike) -> Ints:
    """Take out the job at `source`, and put it back so that it stands at `target`."""
    return _moved(population, INSERT, source, target)


def inverse(population: Ints, first: ArrayLike, last: ArrayLike) -> Ints:
    """Reverse the positions from `first` to `last`, both included."""
    return _moved(population, INVERSE, first, last)


def mutate(rng: Rng, population: Ints, kind: int) -> Ints:
    count, length = population.shape
    moves = random_moves(rng, kind, length, count, like=population)
    return breeder_of(population).apply_moves(population, moves[:, None])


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


def _moved(population: Ints, kind: int, source: ArrayLike, target: ArrayLike) -> Ints:
    return apply_moves(
        population, as_moves(kind, whole(source).reshape(-1), whole(target).reshape(-1))
    )
