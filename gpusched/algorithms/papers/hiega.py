"""HIEGA, the hybrid improved elitist genetic algorithm.

M. Abdel-Basset, R. Mohamed, M. Abouhawwash, R. K. Chakrabortty and M. J. Ryan, "A Simple and
Effective Approach for Tackling the Permutation Flow Shop Scheduling Problem", Mathematics 9 (2021)
270.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from gpusched.algorithms.algorithm import Algorithm
from gpusched.algorithms.papers.shared.local_search import BlockInsertion, LocalSearch
from gpusched.algorithms.papers.shared.rivals import SalpSwarm, SineCosine
from gpusched.algorithms.papers.shared.swarm import Population, Swarm, swarm_algorithm
from gpusched.algorithms.parameters import Amount, Count, Probability, parameters
from gpusched.arrays import Floats, Rng, choose
from gpusched.operators import plain as operators


def hiega() -> Algorithm:
    """The paper's Algorithm 3."""
    return _as_in_the_paper(
        "iega with reversed blocks and LSS",
        # One generation on the keys: re-initialisation, UAC (Algorithm 1), mutation and elitism.
        UacGenetic(crossover_rate=0.8, mutation_rate=0.02, weight=0.8),
        # The insert-reversed block, which the paper lists among its contributions.
        BlockInsertion(),
        # The local search strategy on the best (Algorithm 2).
        LocalSearch(lsp=0.01),
    )


def catalogue() -> dict[str, Algorithm]:
    """HIEGA, and the rivals that the paper ran."""
    return {
        "hiega": hiega(),
        "iega": _as_in_the_paper(
            "elitist GA with UAC crossover and re-initialisation", UacGenetic()
        ),
        "ga": _as_in_the_paper("GA with uniform crossover", UniformGenetic(elitism=False)),
        "ega": _as_in_the_paper("elitist GA with uniform crossover", UniformGenetic()),
        "oega": _as_in_the_paper("elitist GA with order-based crossover", OrderBasedGenetic()),
        "sca": _as_in_the_paper("sine cosine algorithm", SineCosine()),
        "ssa": _as_in_the_paper("salp swarm algorithm", SalpSwarm()),
    }


def _as_in_the_paper(summary: str, *steps: Callable[[Swarm], None]) -> Algorithm:
    return swarm_algorithm(f"HIEGA 2021: {summary}", 100, Population(population=20), *steps)


@parameters
class _Genetic(ABC):
    """One generation of a GA on random keys. The GAs differ in their crossover."""

    tournament: Count = 2
    crossover_rate: Probability = 0.8
    mutation_rate: Probability = 0.02
    elitism: bool = True
    reinitialise: bool = False

    def __call__(self, swarm: Swarm) -> None:
        rng = swarm.rng
        keys = swarm.keys.copy()
        if self.reinitialise:
            keys[rng.integers(swarm.size)] = swarm.beside(rng.random(swarm.jobs))
        pairs = (swarm.size + 1) // 2
        parents = operators.tournament_selection(rng, swarm.costs, 2 * pairs, self.tournament)
        mates = keys[parents]
        children = np.concatenate(self.cross(rng, mates[:pairs], mates[pairs:]))[: swarm.size]
        chances = swarm.uniform(), swarm.uniform(), self.mutation_rate
        children = swarm.compute(_mutated, children, *chances)
        if self.elitism:
            children[0] = swarm.leader
        swarm.move_to(children)

    @abstractmethod
    def cross(self, rng: Rng, first: Floats, second: Floats) -> tuple[Floats, Floats]: ...


def _mutated(x: Floats, step: Floats, toss: Floats, rate: float) -> Floats:
    return choose(toss < rate, x + step, x)


@parameters
class UniformGenetic(_Genetic):
    """The parents exchange single keys."""

    def cross(self, rng: Rng, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        return operators.uniform_crossover(rng, first, second, self.crossover_rate)


@parameters
class UacGenetic(_Genetic):
    """With uniform arithmetic crossover."""

    reinitialise: bool = True
    weight: Amount = 0.8

    def cross(self, rng: Rng, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        return operators.uac_crossover(rng, first, second, self.crossover_rate, self.weight)


@parameters
class OrderBasedGenetic(_Genetic):
    """The parents' orders are crossed, and written back into their keys."""

    def cross(self, rng: Rng, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        orders = map(operators.largest_rank_value, (first, second))
        one, other = operators.order_based_crossover(rng, *orders)
        crossed = operators.random_keys(rng, (len(first), 1), like=first) < self.crossover_rate
        return (
            np.where(crossed, operators.keys_for(one, first), first),
            np.where(crossed, operators.keys_for(other, second), second),
        )
