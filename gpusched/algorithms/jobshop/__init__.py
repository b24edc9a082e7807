"""Job shop algorithms: the default solvers, and the paper's methods."""

from gpusched.algorithms.algorithm import Algorithm, Need
from gpusched.algorithms.jobshop import auto, papers
from gpusched.algorithms.jobshop.annealing import AnnealingParams
from gpusched.algorithms.jobshop.cooling import CoolingParams
from gpusched.algorithms.jobshop.pool import PoolParams
from gpusched.algorithms.jobshop.tabu import TabuParams, suits_tabu
from gpusched.problems import Shop

_THE_CPU = Need(
    "runs on the CPU only",
    lambda _, backend: backend != "cuda",
    "Use backend 'cpu' or 'auto', or algorithm 'auto', 'anneal' or 'mxlsga' on the GPU.",
)
_NO_RULES = Need(
    "minimises the makespan, with no setups, release dates or downtime",
    lambda shop, _: suits_tabu(shop),
    "Use algorithm 'auto'.",
)


def _has_due_dates(shop: Shop) -> bool:
    return shop.objective == "tardiness"


CATALOGUE = {
    "auto": Algorithm(
        "annealing in sweeps and tabu where they apply, and else anneal",
        auto.auto,
        (PoolParams(), TabuParams(), CoolingParams(), AnnealingParams()),
        fills_a_gpu=lambda shop, _: not suits_tabu(shop),
        breaks_ties=_has_due_dates,
    ),
    "tabu": Algorithm(
        "tabu search in a population",
        auto.tabu,
        (PoolParams(), TabuParams()),
        needs=(_THE_CPU, _NO_RULES),
        fills_a_gpu=lambda *_: False,
    ),
    "anneal": Algorithm(
        "beam search guided by prices, then annealing in a population",
        auto.anneal,
        (PoolParams(), AnnealingParams()),
        fills_a_gpu=lambda *_: True,
        breaks_ties=_has_due_dates,
    ),
    **papers.CATALOGUE,
}
