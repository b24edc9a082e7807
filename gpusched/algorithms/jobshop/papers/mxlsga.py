"""The multi-crossover local search GA of Viana, Morandin Junior and Contreras (2020).

The paper leaves flexible shops to future work. On those, each step also acts on the machines:
they cross uniformly, mutate with the sequence, and take half of the local search's moves.
"""

from collections.abc import Iterable
from functools import partial
from typing import Annotated, Literal

import numpy as np

from gpusched.algorithms.generations import breed, costs_of, rows_where
from gpusched.algorithms.parameters import (
    Amount,
    AnyOf,
    Count,
    PopulationSize,
    Probability,
    Range,
    parameters,
)
from gpusched.arrays import Ints, Rng, to_host
from gpusched.backends.protocol import LANES
from gpusched.operators import plain as operators
from gpusched.operators.mutation import as_moves, mutate
from gpusched.operators.placing import beside
from gpusched.search import Search

_CROSSOVERS = {"ox2": operators.order_based_crossover, "pmx": operators.pmx_crossover}
_MOVES = {"swap": operators.SWAP, "inverse": operators.INVERSE, "insert": operators.INSERT}
_MOVES_AT_ONCE = 2**17
ALL_MOVES = "+".join(_MOVES)


@parameters
class MxlsgaParams:
    """The defaults are the paper's Table 4."""

    population: PopulationSize = 100
    crossover_rate: Probability = 0.95
    crossovers: Annotated[str, AnyOf(tuple(_CROSSOVERS))] = "ox2+pmx"
    crossover_tries: Count = 10  # Rc
    child_must_beat: Literal["parent", "worst"] = "parent"  # which ends the tries
    mutation_rate: Probability = 0.95
    mutations: Annotated[str, AnyOf(tuple(_MOVES))] = ALL_MOVES
    local_search_rate: Probability = 0.95  # epsilon
    tries_per_operation: Amount = 2.0  # Rm / (N M)
    mutation_tries: Count | None = None  # Rm, where it does not depend on the shop
    perturbations: Annotated[str, AnyOf(tuple(_MOVES))] = ALL_MOVES
    massive: Annotated[int, Range(0)] = 2


def mxlsga(search: Search, params: MxlsgaParams) -> None:
    population = search.random_population(params.population)
    breed(search, population, partial(_generation, search, params))


def _generation(
    search: Search, params: MxlsgaParams, population: Ints, costs: Ints
) -> tuple[Ints, Ints]:
    rng, size, elite = search.rng, params.population, int(costs.argmin())
    trios = operators.roulette_selection(rng, costs, size + -size % 3).reshape(-1, 3)
    children = _multi_crossover(search, params, population, costs, trios.astype(np.int32))[:size]
    children = _local_search_mutation(search, params, children)
    costs = np.append(costs[elite], costs_of(search, children))
    population = np.vstack([population[elite], children])
    if params.massive:
        best = _best_distinct(population, costs, params.massive)
        improved, costs[best] = _massive_search(search, params, to_host(population[best]))
        population[best] = beside(population, improved)
    survivors = np.append(costs.argmin(), operators.roulette_selection(rng, costs, size - 1))
    return population[survivors], costs[survivors]


def _multi_crossover(
    search: Search, params: MxlsgaParams, population: Ints, costs: Ints, trios: Ints
) -> Ints:
    """Each pair of a trio is crossed until a child is good enough, and gives its best child."""
    rng, crossovers = search.rng, params.crossovers.split("+")
    first, second = trios.ravel(), np.roll(trios, 1, axis=1).ravel()
    children, values = population[first], np.full(len(first), np.iinfo(np.int64).max)
    by_parents = params.child_must_beat == "parent"
    to_beat = np.maximum(costs[first], costs[second]) if by_parents else costs.max()
    trying = np.repeat(rng.random(len(trios)) < params.crossover_rate, 3)
    for _ in range(params.crossover_tries):
        choices = rng.integers(len(crossovers), size=len(first))
        for choice, name in enumerate(crossovers):
            if not len(pairs := rows_where(trying & (choices == choice))):
                continue
            for twins in _crossed(
                search, name, population[first[pairs]], population[second[pairs]]
            ):
                found = costs_of(search, twins)
                better = rows_where(found < values[pairs])
                children[pairs[better]], values[pairs[better]] = twins[better], found[better]
        trying &= values >= to_beat
    return children


def _crossed(search: Search, name: str, first: Ints, second: Ints) -> Iterable[Ints]:
    if not search.shop.is_flexible:
        return _CROSSOVERS[name](search.rng, first, second)
    sequences, machines = zip(*(operators.halves(search.shop, each) for each in (first, second)))
    twins = _CROSSOVERS[name](search.rng, *sequences)
    return map(np.hstack, zip(twins, operators.machine_crossover(search.rng, *machines)))


def _local_search_mutation(search: Search, params: MxlsgaParams, children: Ints) -> Ints:
    rng, shop, count, length = search.rng, search.shop, len(children), search.shop.operations
    kind = _one_of(rng, params.mutations)
    mutants = rng.random(count) < params.mutation_rate
    is_searching = rng.random(count) < params.local_search_rate
    once, often = rows_where(mutants & ~is_searching), rows_where(mutants & is_searching)
    sequences, machines = operators.halves(shop, children[once])
    mutated = mutate(rng, sequences, kind), operators.machine_mutation(rng, shop, machines)
    children[once] = np.hstack(mutated)
    if len(often):
        rows, at_once = children[often], max(LANES, _MOVES_AT_ONCE // len(often))
        tries = params.mutation_tries or round(params.tries_per_operation * length)
        for left in range(tries, 0, -at_once):
            shape = len(rows), min(left, at_once)
            moves = operators.random_moves(rng, kind, length, shape, like=rows)
            if shop.is_flexible:
                reassigning = operators.machine_moves(rng, shop, moves[:, 1::2].shape[:2])
                moves[:, 1::2] = beside(rows, reassigning)
            rows, _ = search.descend(rows, moves)
        children[often] = rows
    return children


def _massive_search(search: Search, params: MxlsgaParams, rows: Ints) -> tuple[Ints, Ints]:
    """Try one kind of move on every pair of positions (i, j), in order."""
    kind, length = _one_of(search.rng, params.perturbations), search.shop.operations
    for start in range(0, length**2, _MOVES_AT_ONCE):
        i, j = np.divmod(np.arange(start, min(start + _MOVES_AT_ONCE, length**2)), length)
        moves = as_moves(kind, j, i + (j > i) if kind == operators.INSERT else i)  # j goes after i
        rows, costs = search.descend(rows, np.tile(moves, (len(rows), 1, 1)))
    if choices := search.shop.rules.choices:
        moves = as_moves(operators.REASSIGN, choices.owners, choices.machines)
        rows, costs = search.descend(rows, np.tile(moves, (len(rows), 1, 1)))
    return rows, costs


def _best_distinct(population: Ints, costs: Ints, count: int) -> Ints:
    candidates = np.argsort(costs, kind="stable")
    chosen: list[int] = []
    while len(candidates) and len(chosen) < count:
        chosen.append(int(candidates[0]))
        differs = to_host((population != population[chosen[-1]]).any(axis=1))
        candidates = candidates[differs[candidates]]
    return np.array(chosen)


def _one_of(rng: Rng, names: str) -> int:
    return _MOVES[rng.choice(names.split("+"))]
