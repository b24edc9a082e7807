"""Settings of the annealing in sweeps, each changed alone, on generated job shops.

    python experiments/tuning/sweeps.py [work]

Budgets are counted: `work` times 10^8 moves over the operations, which is about `work` seconds.
A figure is the excess, in percent, over the best that any setting found on the same shop.
"""

import sys
from dataclasses import replace

import numpy as np

import gpusched as gs
from gpusched.algorithms.sweep_annealing import fitted

SHAPES = [(20, 15, 2), (30, 20, 2), (50, 15, 2), (30, 20, 1), (50, 50, 1), (100, 100, 1)]
CHANGES = {"sweeps": (0, 1 / 160, 1 / 10), "hot": (0.2, 0.6), "leniency": (0, 0.4), "window": (1,)}


def generated(jobs: int, machines: int, stages: int) -> gs.JobShop:
    """With two stages, every job visits one half of the machines before the other."""
    rng = np.random.default_rng([jobs, machines, stages])
    parts = np.array_split(np.tile(np.arange(machines), (jobs, 1)), stages, axis=1)
    routes = np.hstack([rng.permuted(part, axis=1) for part in parts])
    return gs.JobShop(np.stack([routes, rng.integers(1, 201, routes.shape)], axis=2).tolist())


def makespan(shop: gs.JobShop, fit: fitted.SweepFit, work: float) -> float:
    fitted.FIT = fit
    return gs.solve(shop, max_evaluations=int(work * 1e8 / shop.operations), threads=1).cost


def main(work: float = 5) -> None:
    shops, fits = [generated(*shape) for shape in SHAPES], {"as fitted": fitted.FIT}
    for name, values in CHANGES.items():
        for change in ({name: value} for value in values):
            fits[str(change)] = replace(fitted.FIT, **change)  # type: ignore[arg-type]
    found = np.array([[makespan(shop, fit, work) for shop in shops] for fit in fits.values()])
    print(
        f"{'':<22}", *(f"{jobs}×{machines}/{stages}".rjust(10) for jobs, machines, stages in SHAPES)
    )
    for name, excess in zip(fits, 100 * (found / found.min(axis=0) - 1)):
        print(f"{name:<22}", *(f"{each:10.2f}" for each in excess))


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
