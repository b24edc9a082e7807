"""What the tests of the papers' steps share. They redo a step one number at a time, from the
paper's equations, with a copy of the generator that gives them the same random numbers."""

import copy

import numpy as np

import gpusched as gs
from gpusched.search import Budget, Search
from tests.reference import flow_shop, makespan

SHOP = flow_shop(12, 12, top=9)  # short times, so that moves tie


def search_at(progress=0.0, seed=0, shop=SHOP):
    search = Search(gs.Evaluator(shop, "numpy"), Budget(max_iterations=20), seed)
    for _ in zip(range(round(20 * progress)), search.iterations()):
        pass
    return search


def dice(search):
    return copy.deepcopy(search.rng)


def lrv(keys):
    return sorted(range(len(keys)), key=lambda job: -keys[job])


def value(order, shop=SHOP):
    return makespan(shop, order)


def inserted(order, source, target):
    order = list(order)
    order.insert(target, order.pop(source))
    return order


def swapped(order, one, other):
    order = list(order)
    order[one], order[other] = order[other], order[one]
    return order


def reversed_between(order, one, other):
    low, high = min(one, other), max(one, other) + 1
    return [*order[:low], *order[low:high][::-1], *order[high:]]


def two_places(rng, length, shape):
    """Pairs of different positions."""
    first = rng.integers(length, size=shape)
    return np.stack([first, (first + rng.integers(1, length, size=shape)) % length], -1).tolist()


def best_place(order, jobs):
    """The order with the block of jobs at its first best place."""
    return min(([*order[:at], *jobs, *order[at:]] for at in range(len(order) + 1)), key=value)


def unless_worse(order, trial, shop=SHOP):
    return list(trial if value(trial, shop) <= value(order, shop) else order)


def tournament(rng, values, count):
    return [
        min(pair, key=values.__getitem__) for pair in rng.integers(len(values), size=(count, 2))
    ]


def evaluated(search):
    """A list that gets every population which the search evaluates from now on."""
    populations, evaluate = [], search.evaluate
    search.evaluate = lambda rows: populations.append(rows.tolist()) or evaluate(rows)
    return populations
