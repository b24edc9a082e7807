"""The flow shop algorithms of four papers. Two dozen are compositions of a few steps."""

from typing import Any

from gpusched.algorithms.algorithm import Algorithm, generations
from gpusched.algorithms.flowshop.papers import ga_ig
from gpusched.algorithms.flowshop.papers.genetic import (
    OrderBasedGenetic,
    UacGenetic,
    UniformGenetic,
)
from gpusched.algorithms.flowshop.papers.local import (
    BlockInsertion,
    ForcedSwap,
    LeaderSwaps,
    LocalSearch,
    ScrambledLocalSearch,
    SizedLocalSearch,
    SwapMutation,
    WhalesBlockInsertion,
)
from gpusched.algorithms.flowshop.papers.rules import (
    Equilibrium,
    Fireflies,
    MarinePredators,
    NormalDistribution,
    SalpSwarm,
    SineCosine,
    TunicateSwarm,
    Whale,
)
from gpusched.algorithms.flowshop.papers.swarm import GndoPopulation, Population, evolve

_SYNCHRONOUS = ("the whole population moves at once",)


def _swarm(summary: str, iterations: int, *parts: Any) -> Algorithm:
    return Algorithm(summary, evolve, parts, generations(iterations), fixed_departures=_SYNCHRONOUS)


def _as_in_hwa(summary: str, *steps: Any, neh_share: float = 0.0) -> Algorithm:
    start = Population(population=50, neh_share=neh_share)
    return _swarm(f"HWA 2018: {summary}", 3000, start, *steps)


def _as_in_hiega(summary: str, *steps: Any) -> Algorithm:
    return _swarm(f"HIEGA 2021: {summary}", 100, Population(population=20), *steps)


def _as_in_gndo(summary: str, *steps: Any) -> Algorithm:
    return _swarm(f"GNDO 2021: {summary}", 200, GndoPopulation(population=50), *steps)


def _as_in_ga_ig(summary: str, loop: Any, *parts: Any) -> Algorithm:
    return Algorithm(f"GA with IG 2016: {summary}", loop, parts, ga_ig.paper_budget)


_LSS, _GNDO = LocalSearch(), NormalDistribution()
_HWA = (
    Whale(encircling="rising"),
    SwapMutation(),
    WhalesBlockInsertion(),
    ForcedSwap(),
    SizedLocalSearch(),
)
_IGA = ga_ig.IgaParams()

CATALOGUE = {
    "hwa": _as_in_hwa("whales with NEH, swaps, reversed blocks and LSS", *_HWA, neh_share=0.1),
    "woa": _as_in_hwa("whale optimisation", Whale()),
    "fa": _as_in_hwa("the firefly algorithm, with NEH", Fireflies(), neh_share=0.1),
    "hiega": _as_in_hiega(
        "iega with reversed blocks and LSS", UacGenetic(), BlockInsertion(), _LSS
    ),
    "iega": _as_in_hiega("elitist GA with UAC crossover and re-initialisation", UacGenetic()),
    "ga": _as_in_hiega("GA with uniform crossover", UniformGenetic(elitism=False)),
    "ega": _as_in_hiega("elitist GA with uniform crossover", UniformGenetic()),
    "oega": _as_in_hiega("elitist GA with order-based crossover", OrderBasedGenetic()),
    "sca": _as_in_hiega("sine cosine algorithm", SineCosine()),
    "ssa": _as_in_hiega("salp swarm algorithm", SalpSwarm()),
    "gndo": _as_in_gndo("generalised normal distribution optimisation", _GNDO),
    "hgndo": _as_in_gndo("gndo with LSS", _GNDO, _LSS),
    "higndo": _as_in_gndo("gndo with swaps and LSS", _GNDO, LeaderSwaps(), _LSS),
    "ihgndo": _as_in_gndo("gndo with swaps and ILSS", _GNDO, LeaderSwaps(), ScrambledLocalSearch()),
    "hwoa": _as_in_gndo("woa with LSS", Whale(), _LSS),
    "hsca": _as_in_gndo("sca with LSS", SineCosine(amplitude=3.0), _LSS),
    "hssa": _as_in_gndo("ssa with LSS", SalpSwarm(), _LSS),
    "heo": _as_in_gndo("equilibrium optimiser with LSS", Equilibrium(), _LSS),
    "hmpa": _as_in_gndo("marine predators with LSS", MarinePredators(), _LSS),
    "htsa": _as_in_gndo("tunicate swarm with LSS", TunicateSwarm(), _LSS),
    "hga": _as_in_gndo("ga with LSS", UniformGenetic(elitism=False), _LSS),
    "ga-ig": _as_in_ga_ig("GA that hands its best to iga", ga_ig.genetic, ga_ig.HYBRID, _IGA),
    "ga-plain": _as_in_ga_ig("the GA alone", ga_ig.genetic, ga_ig.PLAIN, _IGA),
    "iga": _as_in_ga_ig("iterated greedy with best-move local search", ga_ig.iga, _IGA),
}
