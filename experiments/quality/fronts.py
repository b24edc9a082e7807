"""Makespan against flow time: `pareto` beside pymoo's NSGA-II. Run nothing beside it.

    python experiments/quality/fronts.py [INSTANCE ...]

Each has one thread, our evaluator and n·m·5 ms. For the hypervolume, each objective is scaled so
that the best points of both fronts together run from 0 to 1, and the reference is (1.2, 1.2).
"""

import sys
from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

import gpusched as gs

OBJECTIVES = ("makespan", "flowtime")


class Both(Problem):
    """The two objectives, for a whole population at once."""

    def __init__(self, shop: gs.Shop) -> None:
        super().__init__(n_var=shop.jobs, n_obj=2, xl=0, xu=shop.jobs - 1, vtype=int)
        self.evaluators = [gs.Evaluator(shop.variant(name), threads=1) for name in OBJECTIVES]

    def _evaluate(self, rows: np.ndarray, out: dict[str, Any], *_: object, **__: object) -> None:
        out["F"] = np.column_stack([each.costs(rows) for each in self.evaluators]).astype(float)


def nsga2(shop: gs.Shop, seconds: float) -> np.ndarray:
    """With pymoo's own operators for permutations."""
    algorithm = NSGA2(
        pop_size=100,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
    )
    return minimize(Both(shop), algorithm, TimeBasedTermination(seconds), seed=0).F


def hypervolumes(*fronts: np.ndarray) -> list[float]:
    """On one scale."""
    best = moocore.filter_dominated(np.vstack(fronts))
    low = best.min(axis=0)
    spread = np.maximum(np.ptp(best, axis=0), 1)
    return [moocore.hypervolume((each - low) / spread, [1.2, 1.2]) for each in fronts]


if __name__ == "__main__":
    for name in sys.argv[1:] or ("ta021", "ta041", "ta051", "ta081"):
        shop = gs.load(name)
        seconds = shop.operations * 0.005
        ours = gs.pareto(shop, OBJECTIVES, time_limit=seconds, threads=1).costs
        theirs = nsga2(shop, seconds)
        volumes = hypervolumes(ours, theirs)
        print(
            f"{name}  {seconds:g} s   pareto {volumes[0]:.3f} ({len(ours)} points)   "
            f"NSGA-II {volumes[1]:.3f} ({len(theirs)} points)",
            flush=True,
        )
