"""What the numbers in a row or column suggest that they are, whatever their heading says."""

import math
from typing import Any

import numpy as np

from gpusched.arrays import Ints
from gpusched.formats.tables.sheet import Sheet

_NO_CHANCE = math.log(200)  # a pattern counts once random times would show it less often than this
_FAR = 20


def counts_up(numbers: Ints) -> bool:
    """1, 2, 3 or 10, 20, 30, from any start."""
    steps = np.diff(numbers)
    return (
        len(numbers) > 1
        and numbers.min() >= 0
        and steps[0] in (1, 10)
        and bool((steps == steps[0]).all())
    )


def numbers_rows(numbers: Ints) -> bool:
    """Whether they count from 0 or 1 in any order, or in runs as the jobs of operations do."""
    steps = np.diff(numbers)
    is_shuffled = len(numbers) > 5 and numbers.min() in (0, 1) and counts_up(np.sort(numbers))
    in_runs = len(numbers) > 5 and numbers[0] in (0, 1) and set(steps.tolist()) == {0, 1}
    return bool(is_shuffled or (in_runs and 2 * steps.sum() <= len(steps)))


def are_routes(numbers: Ints, *, surely: bool = True) -> bool:
    """Whether each row lists all machines once; with `surely`, more often than by chance."""
    rows, machines = numbers.shape
    if machines < 2 or not rows or numbers.min() not in (0, 1):
        return False
    is_likely = rows * (machines * math.log(machines) - math.lgamma(machines + 1)) > _NO_CHANCE
    return bool(
        (np.sort(numbers) == numbers.min() + np.arange(machines)).all()
        and (is_likely or not surely)
    )


def are_identifiers(numbers: Ints, others: Any) -> bool:
    """Long, all different and close together, as order numbers are and times are not."""
    if len(numbers) < 2 or numbers.min() < 1000 or len(np.unique(numbers)) < len(numbers):
        return False
    return bool(
        is_far(numbers, others) and 4 * np.ptp(numbers) < numbers.min() and (numbers % 10).any()
    )


def is_far(numbers: Any, others: Any) -> bool:
    """Whether the least of the numbers is many times the largest of the others."""
    return bool(others.size and numbers.min() > _FAR * others.max() > 0)


def sum_among(lines: Any) -> int | None:
    """The first or the last of these rows of floats, if it is the sum of the others."""
    if len(lines) < 3 or lines.shape[1] < 3 or np.count_nonzero(lines.any(axis=1)) < 3:
        return None
    total = lines.sum(axis=0)
    return next(
        (at for at in (len(lines) - 1, 0) if np.allclose(2 * lines[at], total, 1e-12, 0)), None
    )


def steps_within(groups: Ints, cells: Sheet) -> bool:
    """Whether a column numbers the rows of each group 1, 2, 3 or 10, 20, 30, in any order."""
    numbers = cells.wholes()[:, 0]
    order = np.lexsort((numbers, groups))
    is_next = np.diff(groups[order]) == 0
    steps = np.diff(numbers[order])
    firsts = numbers[order][np.append(True, ~is_next)]
    is_even = is_next.any() and steps[is_next][0] in (1, 10) and np.ptp(steps[is_next]) == 0
    return bool(is_even and np.ptp(firsts) == 0 and firsts[0] in (0, 1, 10))
