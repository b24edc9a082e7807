"""Every algorithm by its name, for each kind of shop."""

from gpusched.algorithms import (
    annealing,
    baselines,
    beam,
    default,
    exact,
    iterated_greedy,
    papers,
    tabu,
)
from gpusched.algorithms.algorithm import Algorithm, Need
from gpusched.algorithms.annealing import AnnealingParams
from gpusched.algorithms.beam import BeamParams
from gpusched.algorithms.construction.neh import neh
from gpusched.algorithms.general import GeneralParams
from gpusched.algorithms.iterated_greedy import GreedyParams
from gpusched.algorithms.pool import PoolParams
from gpusched.algorithms.sweep_annealing import CoolingParams
from gpusched.algorithms.tabu import TabuParams
from gpusched.algorithms.wiring import any_shop, job_shops
from gpusched.problems import Shop
from gpusched.search import Budget

_THE_CPU = Need(
    "runs on the CPU only",
    lambda _, backend: backend != "cuda",
    "Use backend 'cpu' or 'auto', or algorithm 'auto', 'anneal' or 'mxlsga' on the GPU.",
)
_OR_TOOLS = Need(
    "needs OR-Tools for proofs by CP-SAT, and that is not installed",
    lambda shop, _: not exact.needs_or_tools(shop) or not exact.lacks_or_tools(),
    'In a clone of gpusched, run: pip install ".[exact]"',
    is_listed=exact.lacks_or_tools,
)
_FEW_SOLUTIONS = Need(
    f"proves your own objective only by trying all solutions, and at most {exact.MOST_SOLUTIONS:,}",
    lambda shop, _: exact.is_provable(shop),
    "This shop has more. Use algorithm 'auto'.",
    is_listed=lambda: False,
)
_FLOW_PARAMS = (BeamParams(), GreedyParams())
_JOB_PARAMS = (PoolParams(), TabuParams(), CoolingParams(), AnnealingParams())


def _always(*_: object) -> bool:
    return True


def _never(*_: object) -> bool:
    return False


def _has_due_dates(shop: Shop) -> bool:
    return shop.cost_function.dates == "due"


def _exact(summary: str, params: tuple[object, ...]) -> Algorithm:
    return Algorithm(
        summary,
        exact.exact,
        params,
        budget=lambda _: Budget(time_limit=exact.SECONDS),
        scope=exact.SCOPE,
        needs=(_OR_TOOLS, _FEW_SOLUTIONS),
        counts_roughly=True,
        fills_a_gpu=_never,
    )


_GENERAL = Algorithm(
    "annealing that needs only costs, for any objective and rule",
    any_shop.general_alone,
    (GeneralParams(),),
    fills_a_gpu=_never,
)

_FLOW_SHOP = {
    "auto": Algorithm(
        "beam search and iterated greedy in turns",
        default.auto,
        _FLOW_PARAMS,
        fills_a_gpu=lambda shop, _: iterated_greedy.SCOPE.covers(shop),
        counts_roughly=True,
    ),
    "exact": _exact("auto, then a proof by branch and bound, HiGHS or CP-SAT", _FLOW_PARAMS),
    "beam": Algorithm(
        "bidirectional beam search; proves optimality",
        beam.beam_search,
        (BeamParams(),),
        scope=beam.SCOPE,
        counts_roughly=True,
        fills_a_gpu=_always,
    ),
    "ig": Algorithm(
        "iterated greedy, 32 removals at a time",
        iterated_greedy.iterated_greedy,
        (GreedyParams(),),
        scope=iterated_greedy.SCOPE,
        fills_a_gpu=_always,
    ),
    "neh": Algorithm(
        "the constructive heuristic of Nawaz, Enscore and Ham", neh, budget=lambda _: Budget()
    ),
    "general": _GENERAL,
    **baselines.FOR_FLOW_SHOPS,
    **papers.FOR_FLOW_SHOPS,
}

_JOB_SHOP = {
    "auto": Algorithm(
        "annealing in sweeps and tabu where they apply, and else anneal",
        default.auto,
        _JOB_PARAMS,
        fills_a_gpu=lambda shop, _: (
            annealing.GPU_SCOPE.covers(shop) and not tabu.SCOPE.covers(shop)
        ),
        counts_roughly=True,
        breaks_ties=_has_due_dates,
    ),
    "exact": _exact("auto, then a proof by CP-SAT", _JOB_PARAMS),
    "tabu": Algorithm(
        "tabu search in a population, for the makespan with no setups, release dates or downtime",
        job_shops.tabu_alone,
        (PoolParams(), TabuParams()),
        scope=tabu.SCOPE,
        counts_roughly=True,
        needs=(_THE_CPU,),
        fills_a_gpu=_never,
    ),
    "anneal": Algorithm(
        "beam search guided by prices, then annealing in a population",
        job_shops.anneal_alone,
        (PoolParams(), AnnealingParams()),
        fills_a_gpu=lambda shop, _: annealing.GPU_SCOPE.covers(shop),
        counts_roughly=True,
        breaks_ties=_has_due_dates,
    ),
    "general": _GENERAL,
    **baselines.FOR_JOB_SHOPS,
    **papers.FOR_JOB_SHOPS,
}

_OPEN_SHOP = {
    "auto": Algorithm(
        "annealing of a dispatch, then a complete search for the makespan or the general search",
        default.auto,
        fills_a_gpu=_never,
        counts_roughly=True,
    ),
    "exact": _exact("auto, then a proof by CP-SAT", ()),
    "neh": _FLOW_SHOP["neh"],
    "general": _GENERAL,
    **papers.FOR_OPEN_SHOPS,
}

CATALOGUE = {"flowshop": _FLOW_SHOP, "jobshop": _JOB_SHOP, "openshop": _OPEN_SHOP}
