"""mXLSGA, with its paper's rivals and ablations as settings of the same loop."""

from dataclasses import replace
from typing import Any

from gpusched.algorithms.algorithm import Algorithm, generations
from gpusched.algorithms.jobshop.papers import mxlsga
from gpusched.algorithms.jobshop.papers.mxlsga import ALL_MOVES, MxlsgaParams

_BASIC_GA = MxlsgaParams(
    crossovers="pmx",
    crossover_tries=1,
    mutations="swap",
    mutation_rate=0.05,
    local_search_rate=0.0,
    tries_per_operation=1.0,
    perturbations="swap",
    massive=0,
)
_MULTI_CROSSOVER: dict[str, Any] = {"crossovers": "ox2+pmx", "crossover_tries": 10}


def _local_search(rate: float, mutations: str = ALL_MOVES) -> dict[str, Any]:
    return {"mutation_rate": 1.0, "local_search_rate": rate, "mutations": mutations}


def _paper(summary: str, base: MxlsgaParams = _BASIC_GA, **settings: Any) -> Algorithm:
    return Algorithm(
        f"mXLSGA 2020: {summary}", mxlsga.mxlsga, (replace(base, **settings),), generations(100)
    )


CATALOGUE = {
    "mxlsga": _paper("multi-crossover GA with two local searches", MxlsgaParams()),
    "ga": _paper("the basic GA"),
    "gsa": _paper(
        "GA with repeated crossover and mutation",
        crossover_tries=10,
        child_must_beat="worst",
        local_search_rate=1.0,
        mutation_tries=140,
    ),
    "lsga": _paper("GA with swap local search", **_local_search(0.5, "swap")),
    "alsga": _paper("GA with local search and elite search", **_local_search(1.0), massive=1),
    "ga-mx": _paper("ablation: multi-crossover", **_MULTI_CROSSOVER),
    "ga-ls100": _paper("ablation: local search on every child", **_local_search(1.0)),
    "ga-ls80": _paper("ablation: local search on 80% of them", **_local_search(0.8)),
    "ga-elsa": _paper("ablation: elite search by swaps", massive=1),
    "ga-mls": _paper("ablation: massive local search", massive=1, perturbations=ALL_MOVES),
    "ga-mx-ls80": _paper("ablation: ga-mx and ga-ls80", **_MULTI_CROSSOVER, **_local_search(0.8)),
}
