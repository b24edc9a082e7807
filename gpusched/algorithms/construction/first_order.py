"""Which rule builds a flow shop's first order."""

from gpusched.algorithms.construction.nearest_neighbour import (
    nearest_neighbour,
    suits_nearest_neighbour,
)
from gpusched.algorithms.construction.neh import neh
from gpusched.search import Search


def first_order(search: Search) -> None:
    """Give a flow shop's search a start. NEH gets half of a time limit at most."""
    if suits_nearest_neighbour(search.shop):
        nearest_neighbour(search)
    else:
        neh(search, share=0.5)
