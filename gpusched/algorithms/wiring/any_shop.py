"""The methods that take any kind of shop, with the starts that they need."""

import logging
from functools import partial

from gpusched.algorithms import (
    annealing,
    enumeration,
    general,
)
from gpusched.algorithms.baselines import AtcParams, dispatching, priorities
from gpusched.algorithms.construction.dispatch.rule import dispatch
from gpusched.algorithms.construction.first_order import first_order
from gpusched.algorithms.general import GeneralParams
from gpusched.search import Search

log = logging.getLogger("gpusched")

_SHARE_FOR_A_START = 0.2  # of the general search's budget, at most
_LUKEWARM = 0.03  # the share of the rises that are accepted at first, after a good start


def every_solution(search: Search, *params: object) -> None:
    """For a tiny shop."""
    enumeration.try_all(search)


def general_search(search: Search, *params: object) -> None:
    """For whatever no faster method takes."""
    if annealing.SCOPE.unhandled(search.shop) is None:
        why = (
            "the times are too large" if search.backends.can_compile else "nothing can be compiled"
        )
        log.warning("The much weaker general search takes the solver's place, because %s.", why)
    general_alone(search, GeneralParams())


def general_alone(search: Search, params: GeneralParams) -> None:
    """The algorithm `general`."""
    with search.first_phase(search.budget.share(_SHARE_FOR_A_START)):
        if search.backends.has_insertions:
            first_order(search)
        else:
            _dispatch_by_several_rules(search)
    general.anneal(search, params)


def finish_generally(search: Search) -> None:
    """The general search, from a start that is too good to be melted."""
    general.anneal(search, GeneralParams(hot=_LUKEWARM))


def _dispatch_by_several_rules(search: Search) -> None:
    """Nothing tells which rule suits the objective. The first is by far the quickest."""
    dispatch(search, search.backends.on_the_host())
    if not dispatching.OF_OPERATIONS.covers(search.shop):
        return
    rules = [priorities.spt, priorities.lwkr, priorities.mwkr]
    if search.shop.rules.due:
        rules += [priorities.edd, partial(priorities.atc, look_ahead=AtcParams().look_ahead)]
    for rule in rules:
        dispatching.operations(search, rule)
