"""The GA with iterated greedy, redone from its paper's description."""

import math
from itertools import product

import numpy as np
import pytest

from gpusched import operators
from gpusched.algorithms.papers import ga_ig
from gpusched.search.search import Stop
from tests.algorithms.papers.by_hand import (
    SHOP,
    best_place,
    dice,
    evaluated,
    inserted,
    search_at,
    tournament,
    two_places,
    value,
)

JOBS = SHOP.jobs
PARAMS = ga_ig.IgaParams(temperature=2.0)


def constructed(order, jobs):
    for job in jobs:
        order = best_place(order, [job])
    return order


NEH = constructed([], sorted(range(JOBS), key=lambda job: -SHOP.times[job].sum()))


def local_search(order):
    while True:
        best = min((inserted(order, *pair) for pair in product(range(JOBS), repeat=2)), key=value)
        if value(best) >= value(order):
            return order
        order = best


def destroyed_and_rebuilt(rng, orders):
    rebuilt = []
    for order in orders:
        rest = list(order)
        removed = [rest.pop(int(rng.random() * len(rest))) for _ in range(4)]
        rebuilt.append(constructed(rest, removed[::-1]))
    return rebuilt


def iga(rng, order, iterations):
    temperature = PARAMS.temperature * SHOP.times.sum() / (10 * JOBS * SHOP.machines)
    order = best = local_search(order)
    for _ in range(iterations):
        trial = local_search(destroyed_and_rebuilt(rng, [order])[0])
        if math.exp(-rng.exponential()) <= math.exp(-(value(trial) - value(order)) / temperature):
            order = trial
        best = min([best, order], key=value)
    return best, order


@pytest.mark.parametrize("seed", range(3))
def test_the_local_search_makes_the_best_insertion_until_none_improves(seed, monkeypatch):
    monkeypatch.setattr(ga_ig, "_CELLS_AT_ONCE", 700)
    search = search_at(seed=seed)
    (start,) = search.random_population(1)
    found, cost = ga_ig._best_moves(search, start, value(start))
    assert found.tolist() == local_search(start.tolist()) != start.tolist()
    assert cost == value(found)
    neighbours = [inserted(start, *pair) for pair in np.ndindex(len(start), len(start))]
    assert ga_ig._best_moves(search, start, value(start), False)[1] == min(map(value, neighbours))


@pytest.mark.parametrize("seed", range(3))
def test_iga(seed, monkeypatch):
    search, rebuild, orders = search_at(0.5, seed), operators.destruct_construct, []

    def noting(rng, inserter, rows, count):
        orders.append(rows[0].tolist())
        return rebuild(rng, inserter, rows, count)

    monkeypatch.setattr(ga_ig.operators, "destruct_construct", noting)
    _, last = iga(dice(search), NEH, 9)
    with pytest.raises(Stop):
        ga_ig.iga(search, PARAMS)
    assert (orders[0], orders[9]) == (local_search(NEH), last)


@pytest.mark.parametrize(("mutation", "iga_rate"), [("insertion", 0), ("destruction", 1)])
@pytest.mark.parametrize("seed", range(2))
def test_generations_of_the_ga(mutation, iga_rate, seed):
    search = search_at(seed=seed)
    rng, found = dice(search), evaluated(search)
    settings = {"mutation": mutation, "mutation_rate": 0.3, "iga_rate": iga_rate, "iga_share": 0.19}
    with pytest.raises(Stop):
        ga_ig.genetic(
            search, ga_ig.GeneticParams(population=10, elite_share=0.2, **settings), PARAMS
        )

    randoms = rng.permuted(np.tile(np.arange(JOBS), (9, 1)), axis=1).tolist()
    population = [NEH, *(constructed([], jobs) for jobs in randoms)]
    assert found[0] == population
    for generation in (1, 2, 3):
        children = [population[row] for row in tournament(rng, list(map(value, population)), 8)]
        pairs = [at for at in range(0, 8, 2) if rng.random() < 0.6]
        for at, cut in zip(pairs, rng.integers(1, JOBS, size=len(pairs))):
            parents = np.array(children[at : at + 2])
            children[at : at + 2] = operators.sbox(parents, parents[::-1], cut).tolist()
        rows = [row for row in range(8) if rng.random() < 0.3]
        mutants = [children[row] for row in rows]
        if mutation == "insertion":
            pairs = two_places(rng, JOBS, len(rows))
            mutants = [inserted(order, *pair) for order, pair in zip(mutants, pairs)]
        else:
            mutants = destroyed_and_rebuilt(rng, mutants)
        for row, mutant in zip(rows, mutants):
            children[row] = mutant
        population = sorted(population, key=value)[:2] + children
        assert found[generation] == population
        if rng.random() < iga_rate:
            row = population.index(min(population, key=value))
            population[row], _ = iga(rng, population[row], 4)


def test_the_papers_budget_is_90_ms_an_operation():
    assert ga_ig.paper_budget(SHOP).time_limit == pytest.approx(12.96)
