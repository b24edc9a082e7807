"""Flow shop operators that put jobs where they fit best. They need an `Evaluator` or a `Search`."""

from typing import Any, Protocol

import numpy as np

from gpusched.arrays import Ints, Rng
from gpusched.problems import Shop


class Inserter(Protocol):
    shop: Shop

    def best_insertions(self, sequences: Any, jobs: Any) -> tuple[Any, Any]: ...


def neh_order(shop: Shop) -> Ints:
    """The order in which NEH takes the jobs; ties go by job number.

    For the makespan that is by descending total time, for flow time by ascending total time for
    each weight, and for tardiness by due date.
    """
    totals = np.add.reduceat(shop.ticks, shop.offsets[:-1])
    with np.errstate(divide="ignore", invalid="ignore"):
        keys = {
            "makespan": -totals,
            "flowtime": shop.release_ticks + totals / shop.weight_ticks,
            "tardiness": shop.since,
        }
    return np.argsort(np.asarray(keys[shop.objective]), kind="stable").astype(np.int32)


def neh_seeding(inserter: Inserter, orders: Ints) -> tuple[Ints, Ints]:
    """NEH on each row: its jobs, in turn, go to their first best position.

    Returns the sequences and their costs.
    """
    sequences = np.array(orders, dtype=np.int32)
    return sequences, insert_remaining(inserter, sequences, 0)


def destruct_construct(
    rng: Rng, inserter: Inserter, population: Ints, removed: int = 4
) -> tuple[Ints, Ints]:
    """Take random jobs out of each row and put them back as NEH does: sequences and costs."""
    count, jobs = population.shape
    removed = min(removed, jobs)
    turns = rng.permuted(np.tile(np.arange(jobs), (count, 1)), axis=1)
    turns[:, : jobs - removed].sort(axis=1)
    sequences = np.take_along_axis(population, turns, axis=1)
    return sequences, insert_remaining(inserter, sequences, jobs - removed)


def insert_reversed_block(
    rng: Rng, inserter: Inserter, population: Ints, size: int = 5
) -> tuple[Ints, Ints]:
    """Cut a random block from each row, and put it back reversed at its best position.

    Returns the sequences and their costs, which may be worse than before.
    """
    count, jobs = population.shape
    size = min(size, jobs)
    inside = _window(jobs, rng.integers(jobs - size + 1, size=count), size)
    rests = population[~inside].reshape(count, jobs - size)
    blocks = population[inside].reshape(count, size)[:, ::-1]
    positions, costs = inserter.best_insertions(rests, blocks)
    return _splice(rests, blocks, positions), costs


def insert_remaining(inserter: Inserter, sequences: Ints, placed: int) -> Ints:
    """In place, insert each job from position `placed` on among those before it."""
    for length in range(placed, sequences.shape[1]):
        heads, jobs = sequences[:, :length], sequences[:, length : length + 1]
        positions, costs = inserter.best_insertions(heads, jobs)
        sequences[:, : length + 1] = _splice(heads, jobs, positions)
    return costs


def _window(length: int, starts: Ints, size: int) -> np.ndarray:
    distance = np.arange(length) - starts[:, None]
    return (distance >= 0) & (distance < size)


def _splice(rests: Ints, blocks: Ints, positions: Ints) -> Ints:
    inside = _window(rests.shape[1] + blocks.shape[1], positions, blocks.shape[1])
    whole = np.empty(inside.shape, dtype=rests.dtype)
    whole[inside], whole[~inside] = blocks.ravel(), rests.ravel()
    return whole
