"""When and where the operations of many solutions are done: what a user's objective reads."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import Array


class Timetables:
    """The times of a population, in your unit. Each field is computed when it is first read.

    The arrays are NumPy's, or CuPy's if the population lies on a GPU. Operations are numbered job
    by job, so in a flow shop `ends.reshape(rows, jobs, machines)` is a table for each row.

    Examples:
        >>> table = gs.Evaluator(gs.FlowShop([[5, 6], [8, 4], [2, 7]])).timetables([[2, 0, 1]])
        >>> table.job_ends, table.starts
        (array([[15, 19,  9]]), array([[ 2,  9,  7, 15,  0,  2]]))
    """

    def __init__(
        self, read: Callable[[str], Array], place: Callable[[Array], Array] = np.asarray
    ) -> None:
        """`read` gives the field of a name, and `place` brings an array to where the fields lie."""
        self._read = read
        self._place = place

    @cached_property
    def job_ends(self) -> Array:
        """[row, job]: when its last operation ends."""
        return self._read("job_ends")

    @cached_property
    def starts(self) -> Array:
        """[row, operation]: when its work begins, after any setup."""
        return self._read("starts")

    @cached_property
    def ends(self) -> Array:
        """[row, operation]: when its work ends, also if it then blocks its machine."""
        return self._read("ends")

    @cached_property
    def machines(self) -> Array:
        """[row, operation]: the number of the machine that does it."""
        return self._read("machines")

    @cached_property
    def release(self) -> Array:
        """[job]: its release date, which is 0 by default."""
        return self._read("release")

    @cached_property
    def due(self) -> Array:
        """[job]: its due date. None if the shop has no due dates."""
        return self._read("due")

    @cached_property
    def weights(self) -> Array:
        """[job]: its weight, which is 1 by default."""
        return self._read("weights")

    def asarray(self, values: ArrayLike) -> Array:
        """Put numbers of your own, such as a tariff, where the fields lie.

        Args:
            values: An array or a list.

        Returns:
            NumPy's array, or CuPy's if the population is on a GPU.
        """
        return self._place(np.asarray(values))
