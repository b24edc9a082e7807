"""The genetic algorithm with iterated greedy of Eskenasi and Mehrandezh (2016)."""

import math
from functools import lru_cache, partial
from typing import Annotated, Literal

import numpy as np

from gpusched.algorithms.flowshop.neh import neh
from gpusched.algorithms.generations import breed, costs_of, rows_where
from gpusched.algorithms.parameters import (
    Amount,
    Count,
    PopulationSize,
    Printed,
    Probability,
    parameters,
)
from gpusched.arrays import Ints, to_host
from gpusched.operators import plain as operators
from gpusched.operators.placing import beside
from gpusched.problems import Shop
from gpusched.search import Budget, Search

_SELECTIONS = {"tournament": operators.tournament_selection, "rank": operators.rank_selection}
_CROSSOVERS = {"sbox": operators.sbox_crossover, "lcsx": operators.lcsx_crossover}
_CELLS_AT_ONCE = 4_000_000


@parameters
class GeneticParams:
    population: PopulationSize = 40
    elite_share: Probability = 0.1
    selection: Literal["tournament", "rank"] = "tournament"
    crossover: Literal["sbox", "lcsx"] = "sbox"
    crossover_rate: Probability = 0.6
    mutation: Literal["destruction", "insertion"] = "destruction"
    mutation_rate: Probability = 0.1
    iga_rate: Probability = 0.02
    iga_share: Probability = 1 / 3  # of the budget, for each call


@parameters
class IgaParams:
    destroy: Count = 4
    temperature: Amount = 0.4
    repeat_moves: Annotated[bool, Printed(False, "best moves are made until none improves")] = True


HYBRID = GeneticParams()
PLAIN = GeneticParams(
    population=60, selection="rank", crossover_rate=0.4, mutation_rate=0.2, iga_rate=0
)


def paper_budget(shop: Shop) -> Budget:
    return Budget(time_limit=shop.operations * 90 / 1000)


def genetic(search: Search, params: GeneticParams, greedy: IgaParams) -> None:
    neh(search)
    first = search.best  # NEH's order, or a warm start that is better
    seeds = search.random_population(params.population - 1)
    seeds, _ = search.backends.or_on_the_cpu(
        lambda: operators.neh_seeding(search, search.place(seeds))
    )
    population = np.vstack([beside(seeds, first), seeds])
    breed(search, population, partial(_generation, search, params, greedy))


def _generation(
    search: Search, params: GeneticParams, greedy: IgaParams, population: Ints, costs: Ints
) -> tuple[Ints, Ints]:
    rng, elites = search.rng, round(params.elite_share * params.population)
    children = population[_SELECTIONS[params.selection](rng, costs, params.population - elites)]
    pairs = 2 * rows_where(rng.random(len(children) // 2) < params.crossover_rate)
    cross = _CROSSOVERS[params.crossover]
    children[pairs], children[pairs + 1] = cross(rng, children[pairs], children[pairs + 1])
    mutants = rows_where(rng.random(len(children)) < params.mutation_rate)
    if params.mutation == "insertion":
        children[mutants] = operators.insert_mutation(rng, children[mutants])
    else:
        children[mutants], _ = operators.destruct_construct(
            rng, search, children[mutants], greedy.destroy
        )
    population = np.concatenate([population[costs.argsort(kind="stable")[:elites]], children])
    costs = costs_of(search, population)
    if rng.random() < params.iga_rate:
        best, until = int(costs.argmin()), search.progress + params.iga_share
        order, costs[best] = _iterate(search, greedy, to_host(population[best]), costs[best], until)
        population[best] = beside(population, order)
    return population, costs


def iga(search: Search, params: IgaParams) -> None:
    neh(search)
    _iterate(search, params, search.best, search.best_cost, math.inf)


def _iterate(
    search: Search, params: IgaParams, order: Ints, cost: int, until: float
) -> tuple[Ints, int]:
    """Ruiz and Stützle's loop (2007), until the search's progress reaches `until`."""
    temperature = params.temperature * search.shop.ticks.mean() / 10
    order, cost = best = _best_moves(search, order.astype(np.int32), cost, params.repeat_moves)
    for _ in search.iterations():
        (trial,), (value,) = operators.destruct_construct(
            search.rng, search, order[np.newaxis], params.destroy
        )
        trial, value = _best_moves(search, trial, value, params.repeat_moves)
        if value - cost <= temperature * search.rng.exponential():
            order, cost = trial, value
        if cost < best[1]:
            best = order, cost
        if search.progress >= until:
            break
    return best


def _best_moves(search: Search, order: Ints, cost: int, repeat: bool = True) -> tuple[Ints, int]:
    """Make the best of all insertion moves if that improves, once or for as long as it does."""
    at_once = max(1, _CELLS_AT_ONCE // search.shop.operations)
    while True:
        best = cost, 0, 0
        for first in range(0, len(order), at_once):
            jobs = order[first : first + at_once]
            rests = order.take(_places_without(len(order), first, len(jobs)))
            targets, values = search.best_insertions(rests, jobs)
            if values[at := values.argmin()] < best[0]:
                best = values[at], first + at, targets[at]
        if best[0] == cost:
            return order, cost
        (cost, source, target), listed = best, order.tolist()
        listed.insert(target, listed.pop(source))
        order = np.array(listed, order.dtype)
        if not repeat:
            return order, cost


@lru_cache(maxsize=8)
def _places_without(length: int, first: int, count: int) -> Ints:
    """A row for each of `count` places from `first` on, which lists all the others."""
    places = np.arange(length - 1)
    return places + (places >= np.arange(first, first + count)[:, None])
