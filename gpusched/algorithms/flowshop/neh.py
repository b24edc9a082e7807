"""Nawaz, Enscore and Ham (1983), with Taillard's acceleration."""

import numpy as np

from gpusched.arrays import Ints
from gpusched.operators.construction import insert_remaining, neh_order
from gpusched.search import Search


def neh(search: Search) -> Ints:
    """If the budget ends halfway, the jobs that are not yet inserted follow in NEH's order."""
    search.draft = sequence = neh_order(search.shop)
    insert_remaining(search, sequence[np.newaxis], 0)
    search.draft = None
    return sequence
