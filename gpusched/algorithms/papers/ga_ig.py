"""A genetic algorithm that hands its best order to iterated greedy.

M. Eskenasi and M. Mehrandezh, "The Permutation Flow-Shop Scheduling Using a Genetic Algorithm-based
Iterative Method", Industrial Engineering and Management 5 (2016) 191.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Annotated, Literal

import numpy as np

from gpusched.algorithms.algorithm import Algorithm
from gpusched.algorithms.construction.neh import neh
from gpusched.algorithms.papers.shared.generations import costs_of, rows_where, run_generations
from gpusched.algorithms.papers.shared.permutations import neh_items, on_permutations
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
    """The defaults are those that the paper tuned for its hybrid."""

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
    """Of the iterated greedy algorithm, IGA."""

    destroy: Count = 4
    temperature: Amount = 0.4
    repeat_moves: Annotated[bool, Printed(False, "best moves are made until none improves")] = True


HYBRID = GeneticParams()
PLAIN = GeneticParams(
    population=60, selection="rank", crossover_rate=0.4, mutation_rate=0.2, iga_rate=0
)


def catalogue() -> dict[str, Algorithm]:
    """The hybrid, and each of its halves."""

    def algorithm(summary: str, loop: Callable[..., None], *params: object) -> Algorithm:
        return Algorithm(f"GA with IG 2016: {summary}", loop, params, paper_budget)

    return {
        "ga-ig": algorithm("GA that hands its best to iga", genetic, HYBRID, IgaParams()),
        "ga-plain": algorithm("the GA alone", genetic, PLAIN, IgaParams()),
        "iga": algorithm("iterated greedy with best-move local search", iga, IgaParams()),
    }


def paper_budget(shop: Shop) -> Budget:
    """90 ms for each operation."""
    return Budget(time_limit=shop.operations * 90 / 1000)


def genetic(search: Search, params: GeneticParams, greedy: IgaParams) -> None:
    """The first population is NEH's order, and NEH on random orders."""
    search = on_permutations(search)
    neh(search, order=neh_items(search))
    first = search.best  # NEH's order, or a warm start that is better
    seeds = search.random_population(params.population - 1)
    seeds, _ = search.backends.or_on_the_cpu(
        lambda: operators.neh_seeding(search, search.place(seeds))
    )
    population = np.vstack([beside(seeds, first), seeds])
    run_generations(search, population, partial(_generation, search, params, greedy))


def _generation(
    search: Search, params: GeneticParams, greedy: IgaParams, population: Ints, costs: Ints
) -> tuple[Ints, Ints]:
    rng = search.rng
    elites = round(params.elite_share * params.population)

    # Selection.
    children = population[_SELECTIONS[params.selection](rng, costs, params.population - elites)]

    # Crossover of neighbouring pairs.
    pairs = 2 * rows_where(rng.random(len(children) // 2) < params.crossover_rate)
    cross = _CROSSOVERS[params.crossover]
    children[pairs], children[pairs + 1] = cross(rng, children[pairs], children[pairs + 1])

    # Mutation.
    mutants = rows_where(rng.random(len(children)) < params.mutation_rate)
    if params.mutation == "insertion":
        children[mutants] = operators.insert_mutation(rng, children[mutants])
    else:
        children[mutants], _ = operators.destruct_construct(
            rng, search, children[mutants], greedy.destroy
        )

    # The elite and the children are the next generation.
    population = np.concatenate([population[costs.argsort(kind="stable")[:elites]], children])
    costs = costs_of(search, population)

    # Now and then, IGA improves the best of them.
    if rng.random() < params.iga_rate:
        best = int(costs.argmin())
        until = search.progress + params.iga_share
        order, costs[best] = _iterate(search, greedy, to_host(population[best]), costs[best], until)
        population[best] = beside(population, order)
    return population, costs


def iga(search: Search, params: IgaParams) -> None:
    """IGA alone, from NEH's order."""
    search = on_permutations(search)
    neh(search, order=neh_items(search))
    _iterate(search, params, search.best, search.best_cost, math.inf)


def _iterate(
    search: Search, params: IgaParams, order: Ints, cost: int, until: float
) -> tuple[Ints, int]:
    """Ruiz and Stützle's loop (2007), until the search's progress reaches `until`."""
    temperature = params.temperature * search.shop.ticks.mean() / 10
    order, cost = _best_moves(search, order.astype(np.int32), cost, params.repeat_moves)
    best = order, cost
    for _ in search.iterations():
        (trial,), (value,) = operators.destruct_construct(
            search.rng, search, order[np.newaxis], params.destroy
        )
        trial, value = _best_moves(search, trial, value, params.repeat_moves)
        if value - cost <= temperature * search.rng.exponential():
            order = trial
            cost = value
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
            at = int(values.argmin())
            if values[at] < best[0]:
                best = values[at], first + at, targets[at]
        if best[0] == cost:
            return order, cost
        cost, source, target = best
        listed = order.tolist()
        listed.insert(target, listed.pop(source))
        order = np.array(listed, order.dtype)
        if not repeat:
            return order, cost


@lru_cache(maxsize=8)
def _places_without(length: int, first: int, count: int) -> Ints:
    """A row for each of `count` places from `first` on, which lists all the others."""
    places = np.arange(length - 1)
    return places + (places >= np.arange(first, first + count)[:, None])
