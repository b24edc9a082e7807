"""What a schedule costs. An objective is two facts: the *term* that one job's end costs, and
whether the terms are summed or the largest counts.

This is the NumPy form. The CPU has it again in `evaluator/cpu/objective.py`, and the GPU in
`kernels/evaluator/objective.cuh`. No term falls as its job ends later.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import Array

END = 0  # the job's end itself
DELAY = 1  # its weight, times how long after its date it ends
LATE = 2  # its weight, if it ends after its date
OWN = -1  # none of these, but a user's function; see `own_objective.py`


class CostForm(NamedTuple):
    """The two facts, as compiled code gets them."""

    term: int
    is_sum: bool


@dataclass(frozen=True)
class Objective:
    """A cost to minimise."""

    label: str
    term: int
    is_sum: bool
    dates: Literal["release", "due"] | None = None  # the rule that gives each job its date
    is_weighted: bool = False

    @property
    def form(self) -> CostForm:
        """For compiled code."""
        return CostForm(self.term, self.is_sum)

    @property
    def is_makespan(self) -> bool:
        """Whether only the last end counts. Then a schedule costs as much as its mirror image."""
        return self.term == END and not self.is_sum

    @property
    def is_total_delay(self) -> bool:
        """Whether each tick by which a late job slips costs that job's weight."""
        return self.term == DELAY and self.is_sum

    @property
    def is_own(self) -> bool:
        """Whether it is a user's function. That has no terms, and its values are not ticks."""
        return self.term == OWN

    @property
    def time_power(self) -> int:
        """If all times and dates are doubled, the cost is multiplied by 2 to this power."""
        return 0 if self.term in (LATE, OWN) else 1

    def terms(self, ends: ArrayLike, dates: ArrayLike, weights: ArrayLike) -> Array:
        """What each of these ends costs."""
        if self.term == END:
            return np.asarray(ends)
        delays = np.maximum(np.subtract(ends, dates), 0)
        if self.term == LATE:
            return np.minimum(delays, 1) * np.asarray(weights)
        return delays * np.asarray(weights)

    @property
    def combine(self) -> np.ufunc:
        """Joins two terms, or a term and the cost so far. That starts from 0."""
        return np.add if self.is_sum else np.maximum


OBJECTIVES = {
    "makespan": Objective("makespan", END, is_sum=False),
    "flowtime": Objective("flow time", DELAY, is_sum=True, dates="release", is_weighted=True),
    "tardiness": Objective("tardiness", DELAY, is_sum=True, dates="due", is_weighted=True),
    "late-jobs": Objective("number of late jobs", LATE, is_sum=True, dates="due", is_weighted=True),
    "max-tardiness": Objective("maximum tardiness", DELAY, is_sum=False, dates="due"),
}
