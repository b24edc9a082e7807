"""Genetic algorithms on random keys (Abdel-Basset et al., 2021). They differ in their crossover."""

from abc import ABC, abstractmethod

import numpy as np

from gpusched.algorithms.flowshop.papers.swarm import Swarm
from gpusched.algorithms.parameters import Amount, Count, Probability, parameters
from gpusched.arrays import Floats, Rng
from gpusched.operators import plain as operators


@parameters
class _Genetic(ABC):
    tournament: Count = 2
    crossover_rate: Probability = 0.8
    mutation_rate: Probability = 0.02
    elitism: bool = True
    reinitialise: bool = False

    def __call__(self, swarm: Swarm) -> None:
        rng, keys = swarm.rng, swarm.keys.copy()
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
    return x + step * (toss < rate)


@parameters
class UniformGenetic(_Genetic):
    def cross(self, rng: Rng, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        return operators.uniform_crossover(rng, first, second, self.crossover_rate)


@parameters
class UacGenetic(_Genetic):
    reinitialise: bool = True
    weight: Amount = 0.8

    def cross(self, rng: Rng, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        return operators.uac_crossover(rng, first, second, self.crossover_rate, self.weight)


@parameters
class OrderBasedGenetic(_Genetic):
    def cross(self, rng: Rng, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        orders = map(operators.largest_rank_value, (first, second))
        one, other = operators.order_based_crossover(rng, *orders)
        crossed = operators.random_keys(rng, (len(first), 1), like=first) < self.crossover_rate
        return (
            np.where(crossed, operators.keys_for(one, first), first),
            np.where(crossed, operators.keys_for(other, second), second),
        )
