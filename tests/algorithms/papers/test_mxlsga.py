"""mXLSGA's Algorithms 1 to 3 and its generation, redone one individual at a time."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import gpusched as gs
from gpusched import operators
from gpusched.algorithms.papers import mxlsga
from gpusched.search.search import Stop
from tests.algorithms.papers import by_hand
from tests.algorithms.papers.by_hand import dice, evaluated, search_at, two_places

SHOP = gs.JobShop([route[:4] for route in gs.load("ta01").routes[:3]] * 2)
LENGTH = SHOP.operations
MOVES = {"swap": by_hand.swapped, "inverse": by_hand.reversed_between, "insert": by_hand.inserted}
PARAMS = mxlsga.MxlsgaParams(
    population=7,
    crossover_rate=0.8,
    mutation_rate=0.8,
    local_search_rate=0.6,
    tries_per_operation=0.5,
)
seeds = pytest.mark.parametrize("seed", range(5))


def value(sequence):
    return by_hand.value(sequence, SHOP)


def roulette(rng, population, count):
    weights = np.array([1 / value(each) for each in population])
    return rng.choice(len(population), size=count, p=weights / weights.sum()).tolist()


def multi_crossover(rng, trios, worst=None):
    """Each pair of a trio is crossed until its best child beats a parent, 10 times at most."""
    pairs = [(trio[at], trio[at - 1]) for trio in trios for at in range(3)]
    trying = np.flatnonzero(np.repeat(rng.random(len(trios)) < 0.8, 3)).tolist()
    children = [[] for _ in pairs]
    for _ in range(10):
        choices = rng.integers(2, size=len(pairs))
        for choice, cross in enumerate((operators.order_based_crossover, operators.pmx_crossover)):
            if own := [at for at in trying if choices[at] == choice]:
                parents = np.array([pairs[at] for at in own]).swapaxes(0, 1)
                for at, *twins in zip(own, *cross(rng, *parents)):
                    children[at] += [twin.tolist() for twin in twins]
        trying = [
            at
            for at in trying
            if min(map(value, children[at])) >= (worst or max(map(value, pairs[at])))
        ]
    return [min(own, key=value, default=pair[0]) for own, pair in zip(children, pairs)]


def local_search_mutation(rng, children):
    move, children = MOVES[rng.choice(list(MOVES))], list(children)
    mutating, searching = rng.random((2, len(children))) < [[0.8], [0.6]]
    once, often = np.flatnonzero(mutating & ~searching), np.flatnonzero(mutating & searching)
    for row, pair in zip(once, two_places(rng, LENGTH, len(once))):
        children[row] = move(children[row], *pair)
    for row, pairs in zip(often, two_places(rng, LENGTH, (len(often), LENGTH // 2))):
        for pair in pairs:
            children[row] = by_hand.unless_worse(children[row], move(children[row], *pair), SHOP)
    return children


def massive_search(rng, sequences):
    name, found = rng.choice(list(MOVES)), []
    for sequence in sequences:
        for i, j in product(range(LENGTH), repeat=2):
            if name == "insert":  # the entry at j goes right behind the one at i
                trial = by_hand.inserted(sequence, j, i if j <= i else i + 1)
            else:
                trial = MOVES[name](sequence, i, j)
            sequence = by_hand.unless_worse(sequence, trial, SHOP)
        found.append(sequence)
    return found


def start(seed, size):
    search = search_at(seed=seed, shop=SHOP)
    search.lower_bound = 0  # an optimum must not end the run
    return search, search.random_population(size), dice(search)


@seeds
def test_multi_crossover(seed):
    search, rows, rng = start(seed, 12)
    trios = np.arange(12).reshape(4, 3)
    found = mxlsga._multi_crossover(search, PARAMS, rows, search.evaluate(rows), trios)
    assert found.tolist() == multi_crossover(rng, rows[trios].tolist())


@seeds
def test_gsa_crosses_until_a_child_beats_the_populations_worst(seed):
    search, rows, rng = start(seed, 12)
    trios, params = np.arange(12).reshape(4, 3), replace(PARAMS, child_must_beat="worst")
    found = mxlsga._multi_crossover(search, params, rows, search.evaluate(rows), trios)
    assert found.tolist() == multi_crossover(rng, rows[trios].tolist(), max(map(value, rows)))


def test_gsa_gives_each_mutant_140_tries():
    options = {"population": 3, "crossover_rate": 0, "mutation_rate": 1, "max_iterations": 1}
    result = gs.solve(gs.load("ta01"), "gsa", backend="numpy", **options)
    assert result.evaluations == 3 * (1 + 140 + 1)
    assert result.parameters["child_must_beat"] == "worst"


@seeds
def test_local_search_mutation(seed):
    search, rows, rng = start(seed, 12)
    wanted = local_search_mutation(rng, rows.tolist())
    assert mxlsga._local_search_mutation(search, PARAMS, rows).tolist() == wanted


@seeds
def test_massive_search(seed, monkeypatch):
    monkeypatch.setattr(mxlsga, "_MOVES_AT_ONCE", 100)
    search, rows, rng = start(seed, 2)
    found, costs = mxlsga._massive_search(search, PARAMS, rows)
    assert found.tolist() == massive_search(rng, rows.tolist())
    assert costs.tolist() == list(map(value, found))


def test_the_massive_search_takes_the_best_that_differ():
    rows = np.array([[0, 1, 2], [0, 2, 1], [0, 2, 1], [2, 1, 0]])
    assert mxlsga._best_distinct(rows, np.array([7, 5, 5, 9]), 2).tolist() == [1, 0]


@pytest.mark.parametrize("seed", range(2))
def test_generations(seed):
    search = search_at(0.85, seed, SHOP)
    search.lower_bound = 0
    rng, found = dice(search), evaluated(search)
    with pytest.raises(Stop):
        mxlsga.mxlsga(search, PARAMS)

    population = rng.permuted(np.tile(SHOP.genes, (7, 1)), axis=1).tolist()
    for _ in range(3):
        parents = [population[row] for row in roulette(rng, population, 9)]
        children = multi_crossover(rng, [parents[:3], parents[3:6], parents[6:]])[:7]
        children = local_search_mutation(rng, children)
        assert children in found
        everyone = [min(population, key=value), *children]
        first = min(everyone, key=value)
        second = min((each for each in everyone if each != first), key=value)
        rows = everyone.index(first), everyone.index(second)
        everyone[rows[0]], everyone[rows[1]] = massive_search(rng, [first, second])
        population = [
            min(everyone, key=value),
            *(everyone[row] for row in roulette(rng, everyone, 6)),
        ]


@pytest.mark.parametrize(
    "step",
    [
        {"massive": 1, "mutation_rate": 0},
        {"massive": 0, "mutation_rate": 1, "local_search_rate": 1, "tries_per_operation": 100},
    ],
)
def test_each_search_alone_moves_operations_to_their_fast_machines(step):
    route = [{machine: 1 if machine == at % 6 else 9 for machine in range(6)} for at in range(12)]
    options = {"population": 3, "crossover_rate": 0, "max_iterations": 1, "backend": "numpy"}
    assert gs.solve(gs.JobShop([route]), "mxlsga", **options, **step).makespan == 12
