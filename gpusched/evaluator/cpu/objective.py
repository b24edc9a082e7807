"""The objective, as `problems/objectives.py` describes it, for vectors and single numbers alike.

Its form is an argument and not a type, so one compilation serves all objectives. That costs one
predictable branch for each job.
"""

from typing import TypeVar

from gpusched.arrays import Array
from gpusched.problems.objectives import END, LATE, CostForm
from gpusched.runtime.simd.jit import helper
from gpusched.runtime.simd.lanes import Lanes, convert, maximum, minimum

Ticks = TypeVar("Ticks", Lanes, int)


@helper
def term(form: CostForm, end: Ticks, date: Ticks, weight: Ticks) -> Ticks:
    """What one job's end costs."""
    if form.term == END:
        return end
    delay = maximum(end - date, 0)
    if form.term == LATE:
        return minimum(delay, 1) * weight
    return delay * weight


@helper
def combine(form: CostForm, cost: Ticks, term: Ticks) -> Ticks:
    """The cost so far, with one more term."""
    return cost + term if form.is_sum else maximum(cost, term)


@helper
def weighted_delay(
    end: Lanes, date: Lanes | int, weight: Lanes | int, like: Lanes | Array
) -> Lanes:
    """The term DELAY in the type of `like`, for the methods that take no other."""
    return maximum(convert(end, like) - date, 0) * weight
