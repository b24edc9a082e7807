"""Flow shop operators that put jobs where they fit best. They need an `Evaluator` or a `Search`."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from gpusched.arrays import Array, Ints, Rng, on_device
from gpusched.operators.choosing import backend_for
from gpusched.operators.move_kinds import INSERT, INVERSE
from gpusched.operators.mutation import as_moves
from gpusched.operators.placing import beside
from gpusched.problems import Shop


class Inserter(Protocol):
    """An `Evaluator` or a `Search`."""

    shop: Shop

    def best_insertions(self, sequences: Ints, jobs: Ints) -> tuple[Any, Any]: ...


def neh_order(shop: Shop) -> Ints:
    """The order in which NEH takes the jobs; ties go by job number.

    For the makespan that is by descending total time, for flow time by ascending total time for
    each weight, and for an objective with due dates by those. The separators between factories come
    first. In an open shop, each job's operations follow each other.

    Args:
        shop: The shop that the solutions belong to.

    Returns:
        A permutation of the jobs.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> neh_order(gs.FlowShop([[5, 6], [8, 4], [2, 7]]))
        array([1, 0, 2], dtype=int32)
    """
    totals = np.add.reduceat(shop.ticks, shop.offsets[:-1])
    keys: Array = -totals
    if shop.cost_function.dates == "due":
        keys = shop.cost_dates
    elif shop.cost_function.dates == "release":
        with np.errstate(divide="ignore", invalid="ignore"):
            keys = shop.release_ticks + totals / shop.cost_weights
    jobs = np.argsort(keys, kind="stable")
    if not shop.has_routes:
        return (jobs[:, None] * shop.machines + np.arange(shop.machines)).ravel().astype(np.int32)
    return np.append(np.arange(shop.jobs, shop.items), jobs).astype(np.int32)


def neh_seeding(inserter: Inserter, orders: Ints) -> tuple[Ints, Ints]:
    """Run NEH on each row: its jobs, in turn, go to their first best position.

    Args:
        inserter: An `Evaluator` or a `Search`, which finds the best insertions.
        orders: For each row, the order in which NEH takes the jobs.

    Returns:
        The new sequences, and their costs.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> neh_seeding(gs.Evaluator(gs.FlowShop([[5, 6], [8, 4], [2, 7]])), [[1, 0, 2]])
        (array([[2, 0, 1]], dtype=int32), array([19]))
    """
    sequences = orders.astype(np.int32)
    return sequences, insert_remaining(inserter, sequences, 0)


def destruct_construct(
    rng: Rng, inserter: Inserter, population: Ints, removed: int = 4
) -> tuple[Ints, Ints]:
    """Take random jobs out of each row, and put them back as NEH does.

    Args:
        rng: The NumPy generator that draws the choices.
        inserter: An `Evaluator` or a `Search`, which finds the best insertions.
        population: A sequence in each row.
        removed: How many jobs to take out of each row.

    Returns:
        The new sequences, and their costs.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> evaluator = gs.Evaluator(gs.FlowShop([[5, 6], [8, 4], [2, 7]]))
        >>> destruct_construct(np.random.default_rng(0), evaluator, [[0, 1, 2]], removed=2)
        (array([[2, 0, 1]]), array([19]))
    """
    count, jobs = population.shape
    removed = min(removed, jobs)
    lasts = np.arange(jobs - 1, jobs - 1 - removed, -1)  # each goes behind those that are left
    sequences = _after(population, as_moves(INSERT, _up_to(rng, lasts, count), lasts))
    return sequences, insert_remaining(inserter, sequences, jobs - removed)


def insert_reversed_block(
    rng: Rng, inserter: Inserter, population: Ints, size: int = 5
) -> tuple[Ints, Ints]:
    """Cut a random block from each row, and put it back reversed at its best position.

    Args:
        rng: The NumPy generator that draws the choices.
        inserter: An `Evaluator` or a `Search`, which finds the best insertions.
        population: A sequence in each row.
        size: The number of jobs in a block.

    Returns:
        The new sequences, and their costs, which may be worse than before.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> evaluator = gs.Evaluator(gs.FlowShop([[5, 6], [8, 4], [2, 7]]))
        >>> insert_reversed_block(np.random.default_rng(0), evaluator, [[0, 1, 2]], size=2)
        (array([[2, 1, 0]]), array([21]))
    """
    count, jobs = population.shape
    size = min(size, jobs)
    rest = jobs - size
    # Reversing all from the block on, and then all that lies before it again, leaves it at the end.
    starts = backend_for(None).integers(rng, 0, rest + 1, (count,))
    moves = np.full((count, 2, 3), INVERSE, np.int32)
    moves[:, :, 1] = starts[:, None]
    moves[:, 0, 2] = jobs - 1
    moves[:, 1, 2] = np.maximum(starts, rest - 1)
    sequences = _after(population, moves)
    positions, costs = inserter.best_insertions(sequences[:, :rest], sequences[:, rest:])
    members = beside(positions, np.arange(size, dtype=np.int32))
    return _after(sequences, as_moves(INSERT, rest + members, positions[:, None] + members)), costs


def insert_remaining(inserter: Inserter, sequences: Ints, placed: int) -> Ints:
    """In place, insert each job from position `placed` on among those before it."""
    backend = backend_for(sequences)
    moves = backend.empty((len(sequences), 1, 3), np.int32)
    moves[:] = INSERT
    for length in range(placed, sequences.shape[1]):
        heads = sequences[:, :length]
        jobs = sequences[:, length : length + 1]
        moves[:, 0, 2], costs = inserter.best_insertions(heads, jobs)
        moves[:, 0, 1] = length
        if len(sequences) == 1 and not on_device(sequences):  # as in NEH, which so compiles less
            passed = sequences[0, moves[0, 0, 2] : length + 1]
            passed[:] = np.concatenate([passed[-1:], passed[:-1]])
        else:
            sequences[:] = backend.apply_moves(sequences, moves)
    return costs


def _up_to(rng: Rng, lasts: Ints, count: int) -> Ints:
    """Rows of random places, from 0 to each of `lasts`. `rng.integers` takes five times as long."""
    return (rng.random((count, len(lasts))) * (lasts + 1)).astype(np.int32)


def _after(sequences: Ints, moves: Ints) -> Ints:
    return backend_for(sequences).apply_moves(sequences, moves)
