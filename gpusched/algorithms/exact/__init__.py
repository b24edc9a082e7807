"""`exact`: a good schedule from the default solver, and then a proof. For both kinds of shop."""

import importlib.util
from dataclasses import replace
from functools import partial

from gpusched.algorithms import flowshop, jobshop
from gpusched.algorithms.algorithm import Algorithm, Need
from gpusched.algorithms.exact import solver
from gpusched.problems import Shop
from gpusched.search import Budget

_SECONDS = 600.0


def _lacks_or_tools() -> bool:
    return importlib.util.find_spec("ortools") is None


def _exact(default: Algorithm, summary: str, choose: solver.Chooser) -> Algorithm:
    def has_its_solver(shop: Shop, _: str) -> bool:
        return choose(shop) != solver.CP_SAT or not _lacks_or_tools()

    the_extra = Need(
        "needs OR-Tools for proofs by CP-SAT, and that is not installed",
        has_its_solver,
        'In a clone of gpusched, run: pip install ".[exact]"',
        is_listed=_lacks_or_tools,
    )
    return replace(
        default,
        summary=summary,
        loop=partial(solver.exact, choose, default.loop),
        budget=lambda _: Budget(time_limit=_SECONDS),
        needs=(the_extra,),
        fills_a_gpu=lambda *_: False,
        breaks_ties=lambda _: False,
    )


CATALOGUE = {
    "flowshop": _exact(
        flowshop.CATALOGUE["auto"],
        "auto, then a proof by branch and bound, HiGHS or CP-SAT",
        solver.for_a_flow_shop,
    ),
    "jobshop": _exact(
        jobshop.CATALOGUE["auto"], "auto, then a proof by CP-SAT", lambda _: solver.CP_SAT
    ),
}
