"""Operators on the second half of a flexible shop's solutions: a machine for each operation.

On any other shop that half is empty, and they leave it so without drawing a number.
"""

from __future__ import annotations

import numpy as np

from gpusched.arrays import Ints, Rng, to_host
from gpusched.errors import InputError
from gpusched.operators.keys import uniform_crossover
from gpusched.operators.move_kinds import REASSIGN
from gpusched.operators.mutation import as_moves
from gpusched.operators.placing import beside
from gpusched.problems import Shop


def halves(shop: Shop, population: Ints) -> tuple[Ints, Ints]:
    """Split the solutions of a flexible shop into their two parts.

    Args:
        shop: The shop that the solutions belong to.
        population: A solution of a flexible shop in each row.

    Returns:
        The sequences and the machines, as views. `np.hstack` joins them again.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> shop = gs.JobShop([[{0: 3, 1: 5}, (2, 2)], [(1, 4)]])
        >>> halves(shop, [0, 1, 0, 0, 2, 1])
        (array([0, 1, 0]), array([0, 2, 1]))
    """
    return population[:, : len(shop.genes)], population[:, len(shop.genes) :]


def random_machines(rng: Rng, shop: Shop, size: int) -> Ints:
    """Give each operation a random one of the machines that can do it.

    Args:
        rng: The NumPy generator that draws the choices.
        shop: The shop that the solutions belong to.
        size: The number of rows.

    Returns:
        A machine for each operation, in each row.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> shop = gs.JobShop([[{0: 3, 1: 5}, (2, 2)], [(1, 4)]])
        >>> random_machines(np.random.default_rng(0), shop, 1)
        array([[1, 2, 1]], dtype=int32)
    """
    choices = shop.rules.choices
    if choices is None:
        return np.empty((size, 0), dtype=np.int32)
    return choices.drawn(rng, np.tile(np.arange(shop.operations), (size, 1))).astype(np.int32)


def machine_crossover(rng: Rng, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """The parents exchange each operation's machine with probability one half.

    Args:
        rng: The NumPy generator that draws the choices.
        first: The machines of the first parents, as `halves` gives them.
        second: Those of the second parents.

    Returns:
        Two arrays of children, each in the shape of the parents.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> machine_crossover(np.random.default_rng(0), [0, 0, 0], [1, 1, 1])
        (array([0, 1, 1]), array([1, 0, 0]))
    """
    return uniform_crossover(rng, first, second)  # type: ignore[arg-type, return-value]


def machine_mutation(rng: Rng, shop: Shop, machines: Ints) -> Ints:
    """In each row, one operation that has a choice goes to another of its machines.

    Args:
        rng: The NumPy generator that draws the choices.
        shop: The shop that the solutions belong to.
        machines: The machines of each row, as `halves` gives them.

    Returns:
        The changed rows, as a new array.

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> shop = gs.JobShop([[{0: 3, 1: 5}, (2, 2)], [(1, 4)]])
        >>> machine_mutation(np.random.default_rng(0), shop, [0, 2, 1])
        array([1, 2, 1])
    """
    choices = shop.rules.choices
    if choices is None:
        return machines.copy()
    mutants = machines.copy()
    rows = np.arange(len(machines))
    operations = rng.choice(np.flatnonzero(choices.counts > 1), len(rows))
    lasts = choices.offsets[operations + 1] - 1
    drawn = choices.machines[rng.integers(choices.offsets[operations], lasts)]
    is_own = drawn == to_host(machines[rows, operations])
    mutants[rows, operations] = beside(machines, np.where(is_own, choices.machines[lasts], drawn))
    return mutants


def machine_moves(rng: Rng, shop: Shop, shape: int | tuple[int, ...]) -> Ints:
    """Draw REASSIGN moves for `descend`, of operations that have a choice of machines.

    Args:
        rng: The NumPy generator that draws the choices.
        shop: The shop that the solutions belong to.
        shape: How many moves to draw, such as (rows, moves for each row).

    Returns:
        The moves, in the shape [*shape, 3].

    Raises:
        InputError: If an argument has the wrong shape, or holds a value that is out of range.

    Examples:
        >>> shop = gs.JobShop([[{0: 3, 1: 5}, (2, 2)], [(1, 4)]])
        >>> machine_moves(np.random.default_rng(0), shop, 1)
        array([[-1,  0,  1]], dtype=int32)
    """
    choices = shop.rules.choices
    if choices is None:
        raise InputError("no operation of this shop has a choice of machines")
    operations = rng.choice(np.flatnonzero(choices.counts > 1), shape)
    return as_moves(REASSIGN, operations, choices.drawn(rng, operations))
