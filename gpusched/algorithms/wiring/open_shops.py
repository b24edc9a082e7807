"""The methods that `auto` combines for an open shop."""

from gpusched.algorithms import (
    disjunctions,
    open_dispatch,
)
from gpusched.algorithms.wiring.any_shop import finish_generally
from gpusched.search import Search

# Of an open shop's budget, for its dispatch. What follows can also let a machine wait.
_SHARE_BEFORE_PAIRS = 0.1
_SHARE_BEFORE_GENERAL = 0.6


def dispatch_then_pairs(search: Search) -> None:
    """For an open shop's makespan."""
    open_dispatch.anneal_dispatch(search, until=_SHARE_BEFORE_PAIRS)
    disjunctions.search_pairs(search)


def dispatch_then_general(search: Search) -> None:
    """For any other open shop."""
    open_dispatch.anneal_dispatch(search, until=_SHARE_BEFORE_GENERAL)
    finish_generally(search)
