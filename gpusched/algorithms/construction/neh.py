"""Nawaz, Enscore and Ham (1983), with Taillard's acceleration."""

import math

import numpy as np

from gpusched.arrays import Ints
from gpusched.operators.construction import insert_remaining, neh_order
from gpusched.search import Search


def neh(search: Search, share: float = math.inf, order: Ints | None = None) -> Ints:
    """If the run ends halfway, the jobs that are not yet inserted follow in NEH's order.

    The same happens once `share` of a time limit is spent, to leave time for something faster.
    `order` takes the place of NEH's, and becomes the answer.
    """
    sequence = neh_order(search.shop) if order is None else order
    search.unfinished = sequence
    deadline = share * (search.budget.time_limit or math.inf)
    with search.backends.sparing_the_gpu():  # each insertion is tiny, and needs the one before
        for length in range(1, search.jobs + 1):
            insert_remaining(search, sequence[np.newaxis, :length], length - 1)
            if search.seconds > deadline:
                search.evaluate(sequence[np.newaxis])
                break
    search.unfinished = None
    return sequence
