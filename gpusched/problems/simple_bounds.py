"""Arguments for a lower bound that hold in several kinds of shop. All in ticks."""

import operator
from itertools import accumulate

import numpy as np

from gpusched.arrays import Ints


def shared_out(heads: Ints, ticks: int, tails: Ints, machines: int) -> int:
    """For work on like machines. Each one that is used adds a head and a tail."""
    ends = (sorted(side.tolist())[:machines] for side in (heads, tails))
    waits = accumulate(map(operator.add, *ends))
    return min(-(-(ticks + wait) // used) for used, wait in enumerate(waits, 1))


def of_total_delay(ends: Ints, alone: Ints, dates: Ints, weights: Ints) -> int:
    """The least weight counts for ends matched to dates in order; the rest for each job alone."""
    least = int(weights.min())
    own = np.maximum(alone - dates, 0)
    matched = np.maximum(ends - np.sort(dates), 0)
    rest = sum(map(operator.mul, own.tolist(), (weights - least).tolist()))
    return least * max(sum(own.tolist()), sum(matched.tolist())) + rest
