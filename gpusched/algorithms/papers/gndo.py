"""GNDO, generalised normal distribution optimisation, and its hybrids.

M. Abdel-Basset, R. Mohamed, M. Abouhawwash, V. Chang and S. S. Askar, "A Local Search-Based
Generalized Normal Distribution Algorithm for Permutation Flow Shop Scheduling", Applied Sciences 11
(2021) 4837.
"""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np

from gpusched.algorithms.algorithm import Algorithm
from gpusched.algorithms.papers.hiega import UniformGenetic
from gpusched.algorithms.papers.hwa import Whale
from gpusched.algorithms.papers.shared.local_search import (
    MOVES_AT_ONCE,
    KeepTies,
    LocalSearch,
    try_on_the_leaders,
)
from gpusched.algorithms.papers.shared.rivals import (
    Equilibrium,
    MarinePredators,
    SalpSwarm,
    SineCosine,
    TunicateSwarm,
)
from gpusched.algorithms.papers.shared.swarm import Population, Swarm, swarm_algorithm
from gpusched.algorithms.parameters import Amount, Printed, parameters
from gpusched.arrays import Array, Ints, choose
from gpusched.operators import plain as operators

_FOUR = np.arange(4)[:, None]


def higndo() -> Algorithm:
    """The paper's Algorithm 2."""
    return _as_in_the_paper(
        "gndo with swaps and LSS",
        # Each individual exploits (equation 6) or explores (equation 11), and keeps what is better.
        NormalDistribution(),
        # For each, 0.1 n random swaps are tried on the best.
        LeaderSwaps(swaps_per_job=0.1),
        # Then Algorithm 1 without its scramble, which is LSS.
        LocalSearch(lsp=0.01),
    )


def catalogue() -> dict[str, Algorithm]:
    """The paper's four algorithms, and its rivals. An "h" in front adds LSS."""
    gndo = NormalDistribution()
    lss = LocalSearch()
    return {
        "gndo": _as_in_the_paper("generalised normal distribution optimisation", gndo),
        "hgndo": _as_in_the_paper("gndo with LSS", gndo, lss),
        "higndo": higndo(),
        "ihgndo": _as_in_the_paper(
            "gndo with swaps and ILSS", gndo, LeaderSwaps(), ScrambledLocalSearch()
        ),
        "hwoa": _as_in_the_paper("woa with LSS", Whale(), lss),
        "hsca": _as_in_the_paper("sca with LSS", SineCosine(amplitude=3.0), lss),
        "hssa": _as_in_the_paper("ssa with LSS", SalpSwarm(), lss),
        "heo": _as_in_the_paper("equilibrium optimiser with LSS", Equilibrium(), lss),
        "hmpa": _as_in_the_paper("marine predators with LSS", MarinePredators(), lss),
        "htsa": _as_in_the_paper("tunicate swarm with LSS", TunicateSwarm(), lss),
        "hga": _as_in_the_paper("ga with LSS", UniformGenetic(elitism=False), lss),
    }


def _as_in_the_paper(summary: str, *steps: Callable[[Swarm], None]) -> Algorithm:
    return swarm_algorithm(f"GNDO 2021: {summary}", 200, GndoPopulation(population=50), *steps)


@parameters
class GndoPopulation(Population):
    """As printed, the first keys are whole numbers up to n."""

    integer_keys: Annotated[bool, Printed(True, "keys start between 0 and 1")] = False

    def has_whole_keys(self) -> bool:
        return self.integer_keys


@parameters
class NormalDistribution:
    """GNDO: Zhang, Jin and Mirjalili (2020)."""

    def __call__(self, swarm: Swarm) -> None:
        x = swarm.keys
        rng = swarm.rng
        phase = swarm.compute(_phase, swarm.uniform(), swarm.each(), swarm.each())
        spread = np.log1p(-swarm.uniform()), np.cos(phase)
        exploited = swarm.compute(_exploited, x, swarm.leader, x.sum(axis=0) / len(x), *spread)

        ring = rng.permutation(swarm.size)  # the next three on a random ring are all different
        four = ring.take(ring.argsort() - _FOUR, mode="wrap")
        beta = swarm.each()
        steps = abs(rng.standard_normal((2, swarm.size)))
        costs = swarm.costs[four]
        others = x[four[1:]]
        downhill = swarm.beside(np.where(costs[::2] <= costs[1::2], steps, -steps)[:, :, None])
        terms = others[0], others[1], others[2], downhill[0], downhill[1], beta
        trials = swarm.compute(_explored, x, *terms, swarm.each() > swarm.each(), exploited)
        swarm.move_to(trials, only_if_better=True)


def _phase(r: Array, a: Array, b: Array) -> Array:
    return 2 * np.pi * r + choose(a > b, np.pi, 0.0)


def _exploited(x: Array, best: Array, mean: Array, log: Array, cos: Array) -> Array:
    mu = (x + best + mean) / 3
    delta = np.sqrt(((x - mu) ** 2 + (best - mu) ** 2 + (mean - mu) ** 2) / 3)
    return mu + delta * np.sqrt(-log) * cos


def _explored(
    x: Array,
    p1: Array,
    p2: Array,
    p3: Array,
    l3: Array,
    l4: Array,
    beta: Array,
    exploits: Array,
    exploited: Array,
) -> Array:
    return choose(exploits, exploited, x + beta * (l3 * (x - p1)) + (1 - beta) * (l4 * (p2 - p3)))


@parameters
class LeaderSwaps:
    """For each individual, try `swaps_per_job` * jobs random swaps on the leader."""

    swaps_per_job: Amount = 0.1
    keep_ties: KeepTies = True

    def __call__(self, swarm: Swarm) -> None:
        total = swarm.size * math.floor(self.swaps_per_job * swarm.jobs + 1e-9)
        for left in range(total, 0, -MOVES_AT_ONCE):
            shape = min(left, MOVES_AT_ONCE), 1
            swaps = operators.random_moves(swarm.rng, operators.SWAP, swarm.jobs, shape)
            try_on_the_leaders(swarm, [swaps], self.keep_ties)


@parameters
class ScrambledLocalSearch(LocalSearch):
    """ILSS: each insertion comes with a random scramble."""

    scramble_apart: Annotated[bool, Printed(False, "a scramble is a trial of its own")] = True

    def trials(self, swarm: Swarm, insertions: Ints) -> Ints:
        scrambles = operators.random_moves(
            swarm.rng, operators.SCRAMBLE, swarm.jobs, len(insertions)
        )
        both = np.concatenate([insertions, scrambles], axis=1)
        return both.reshape(-1, 1 if self.scramble_apart else 2, 3)
