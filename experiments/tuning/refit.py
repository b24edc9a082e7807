"""Fits a group of the constants in gpusched/algorithms/beam/*/fitted.py again, by CMA-ES.

    python experiments/tuning/refit.py GUIDE --minutes 60

It needs the package `cma`. It starts from today's values, sees generated shops only, and prints
each generation's mean. At the end it compares that with today's values on shops it has not seen.
"""

import argparse
import dataclasses
import itertools
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import cma
import numpy as np
from shops import KINDS, generated

import gpusched as gs
from gpusched.algorithms.beam.bidirectional import fitted as bidirectional
from gpusched.algorithms.beam.bidirectional.passes import Passes
from gpusched.algorithms.beam.forward import fitted as forward
from gpusched.algorithms.beam.forward.passes import ForwardPasses
from gpusched.search import Budget

Trial = Callable[[], float]  # solves one shop with the constants that are set, and gives the cost
SIZES = [(50, 10), (50, 20), (100, 20), (100, 40), (100, 60), (200, 20), (200, 40), (400, 20)]
FORWARD_SIZES = [(50, 10), (50, 25), (80, 5), (80, 20), (100, 10), (150, 10)]
FORWARD_WIDTH = 256


def plain_shops(rng: np.random.Generator) -> list[gs.FlowShop]:
    return [gs.FlowShop(rng.integers(1, 100, size)) for size in SIZES]


def guide_trials(rng: np.random.Generator) -> list[Trial]:
    def two_passes(search: gs.Search) -> None:
        passes = Passes(search, memory_mb=1024)
        for width in (32, 256):
            passes.run(width, search.best_cost, balanced=False)

    def trial(shop: gs.FlowShop) -> Trial:
        start = gs.solve(shop, "neh")
        return lambda: gs.solve(shop, two_passes, initial=start, max_iterations=1, threads=1).cost

    return list(map(trial, plain_shops(rng)))


def forward_trials(kind: str, rng: np.random.Generator) -> list[Trial]:
    def trial(shop: gs.FlowShop) -> Trial:
        search = gs.Search(gs.Evaluator(shop, "cpu", 1), Budget(), seed=0)
        search.lower_bound = -1  # so that nothing ends it
        passes = ForwardPasses(search, memory_mb=1024)
        passes.run(32, gs.operators.neh_order(shop))
        passes.run(FORWARD_WIDTH // 2)
        passes.run(FORWARD_WIDTH)
        reference, offset = search.best, 20 * shop.jobs * (kind == "tardiness")  # which can be 0
        return lambda: passes.run(FORWARD_WIDTH, reference)[1] + offset

    first = int(rng.integers(100))
    return [trial(generated(kind, *size, rng, first + at)) for at, size in enumerate(FORWARD_SIZES)]


GROUPS: dict[str, Callable[[np.random.Generator], list[Trial]]] = {
    "GUIDE": guide_trials,
    **{kind.upper(): partial(forward_trials, kind) for kind in KINDS if kind != "no-wait"},
}


def refit(group: str, minutes: float, step: float, least_size: float) -> None:
    fitted = bidirectional if group == "GUIDE" else forward
    today = getattr(fitted, group)
    scales = np.maximum(abs(np.array(dataclasses.astuple(today))), least_size)

    def constants(point: Any) -> Any:
        """Each is searched in units of its own size."""
        values = dataclasses.astuple(today) + point * scales
        return type(today)(*(float(f"{value:.3g}") for value in values))

    def score(point: Any, trials: list[Trial]) -> float:
        setattr(fitted, group, constants(point))
        return float(100 * np.mean([np.log(trial()) for trial in trials]))

    strategy = cma.CMAEvolutionStrategy(np.zeros(len(scales)), step, {"seed": 1, "verbose": -9})
    deadline = time.monotonic() + 60 * minutes
    for generation in itertools.count(1):
        setattr(fitted, group, constants(strategy.mean))
        trials = GROUPS[group](np.random.default_rng(generation))  # new shops, against overfitting
        points = strategy.ask()
        strategy.tell(points, [score(point, trials) for point in points])
        print(generation, constants(strategy.mean), flush=True)
        if time.monotonic() > deadline:
            break
    unseen = [
        trial for seed in range(3) for trial in GROUPS[group](np.random.default_rng([0, seed, 1]))
    ]
    change = score(strategy.mean, unseen) - score(0 * scales, unseen)
    print(f"On unseen shops the cost changes by {change:+.3f}%.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("group", choices=GROUPS)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--step", type=float, default=0.2, help="the first spread, in sizes")
    parser.add_argument("--least-size", type=float, default=0.05, help="for a constant near 0")
    refit(**vars(parser.parse_args()))
