"""The simple rules that papers compare with. Each builds one schedule, and draws no numbers."""

from functools import partial

from gpusched.algorithms.algorithm import Algorithm, Need
from gpusched.algorithms.baselines import dispatching, heuristics, priorities
from gpusched.algorithms.parameters import Amount, parameters
from gpusched.algorithms.scope import Scope
from gpusched.problems import JobShop
from gpusched.runtime.clock import compiling
from gpusched.search import Budget, Search

_LEAST_SECONDS = 0.5
_SHARE_FOR_ALL_RULES = 0.1  # of a time limit
_MOST_WORK_FOR_ALL_RULES = 10_000_000  # operations * jobs, in a counted run
_DUE_DATES = Need(
    "needs due dates",
    lambda shop, _: shop.rules.due is not None,
    "Give one for each job: due= in Python, or a file that holds them.",
)
_RULES = {
    "spt": ("shortest processing time first", priorities.spt, ()),
    "lpt": ("longest processing time first", priorities.lpt, ()),
    "fifo": ("first in, first out", priorities.fifo, ()),
    "edd": ("earliest due date first", priorities.edd, (_DUE_DATES,)),
    "mwkr": ("most work remaining first", priorities.mwkr, ()),
    "mor": ("most operations remaining first", priorities.mor, ()),
}
_HEURISTICS = {
    "johnson": ("Johnson's rule, on the two halves of the machines", heuristics.johnson),
    "palmer": ("Palmer's slope index", heuristics.palmer),
    "cds": ("Campbell, Dudek and Smith: the best of m - 1 orders by Johnson", heuristics.cds),
    "gupta": ("Gupta's index", heuristics.gupta),
}


@parameters
class AtcParams:
    """A job becomes urgent when its slack is about so many mean processing times."""

    look_ahead: Amount = 2.0


_baseline = partial(Algorithm, budget=lambda _: Budget(), reads_all_dates=True)


def _dispatching_rules(dispatch: dispatching.Loop, scope: Scope) -> dict[str, Algorithm]:
    def atc(search: Search, params: AtcParams) -> None:
        dispatch(search, partial(priorities.atc, look_ahead=params.look_ahead))

    rules = {
        name: _baseline(summary, partial(dispatch, priority=priority), needs=needs, scope=scope)
        for name, (summary, priority, needs) in _RULES.items()
    }
    rules["atc"] = _baseline(
        "highest apparent tardiness cost first",
        atc,
        (AtcParams(),),
        needs=(_DUE_DATES,),
        scope=scope,
    )
    return rules


def try_all_rules(search: Search) -> None:
    """Offer each rule's schedule of a job shop, as far as that is quick. It must be compiled."""
    shop = search.shop
    assert isinstance(shop, JobShop)
    with compiling():
        from gpusched.algorithms.baselines.compiled import RULES, CompiledRules
    if not search.is_timed and shop.operations * shop.jobs > _MOST_WORK_FOR_ALL_RULES:
        return
    rules = CompiledRules(shop, AtcParams().look_ahead)
    seconds = max(_LEAST_SECONDS, _SHARE_FOR_ALL_RULES * (search.budget.time_limit or 0))
    for name in RULES if shop.rules.due else RULES[2:]:
        for _ in rules.steps(name):
            search.pause()
            if search.is_timed and search.seconds > seconds:
                return
        search.evaluate(rules.solution[None])


FOR_FLOW_SHOPS = _dispatching_rules(dispatching.whole_jobs, dispatching.OF_WHOLE_JOBS) | {
    name: _baseline(summary, partial(heuristics.best_of, orders=orders), scope=heuristics.SCOPE)
    for name, (summary, orders) in _HEURISTICS.items()
}
FOR_JOB_SHOPS = _dispatching_rules(dispatching.operations, dispatching.OF_OPERATIONS)
