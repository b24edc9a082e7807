"""Factories, no-idle, open shops and hybrid flow shops, on one thread. Two runs go at a time.

    python experiments/quality/kinds.py [--seed N] [PART ...]

The parts are factories, no_idle, open_shops, hybrid and carried_over. Their files must be in the
folder that GPUSCHED_DATA names. `hybrid` and `carried_over` set `auto` beside the methods for any
job shop, which is what it would run if it did not recognise the stages.
"""

import argparse
import csv
import logging
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import gpusched as gs
from gpusched.algorithms import stages

FACTORIES = "022_2 032_3 042_5 052_2 053_7 062_4 072_2 073_6 082_3 092_7 102_4 112_5"
OPEN_SHOPS = "ta7x7_1os ta10x10_1os ta15x15_1os ta20x20_1os gp07-01 gp09-01 gp10-01 j6-per0-0"
OPEN_SHOPS += " j7-per0-0 j7-per10-2 j8-per20-0 j8-per0-2"
HYBRID = (91, 181, 301, 421, 541, 631, 841, 991, 1201, 1261)
SIZES = ((40, 6, 4), (50, 10, 3), (60, 8, 5), (100, 6, 5))  # jobs, stages and machines in a stage


class Run(NamedTuple):
    """`mark` is the cost to compare with. With none, that is the cost without the stage search."""

    shop: gs.Shop
    seconds: float
    mark: float | None = None


def usual_seconds(shop: gs.Shop) -> float:
    return min(20, shop.operations / 200)


def factories() -> list[Run]:
    shops = [gs.load(f"Ta{name}") for name in FACTORIES.split()]
    return [Run(shop, usual_seconds(shop), gs.best_known(shop)) for shop in shops]


def no_idle() -> list[Run]:
    """The marks are from one short run of plain iterated greedy."""
    data = Path(os.environ["GPUSCHED_DATA"])
    with (data / "bounds/flowshop_noidle.csv").open() as file:
        rows = list(csv.DictReader(file))
    shops = [
        gs.load(data / r["file"] if r["file"] else r["instance"], flow="no-idle") for r in rows
    ]
    return [Run(each, usual_seconds(each), int(r["upper_bound"])) for each, r in zip(shops, rows)]


def open_shops() -> list[Run]:
    return [Run(gs.load(name), 2, gs.best_known(name)) for name in OPEN_SHOPS.split()]


def hybrid() -> list[Run]:
    return [Run(gs.load(f"pra{number:04}"), 5) for number in HYBRID]


def carried_over() -> list[Run]:
    """On other shops than those that the settings were compared on."""
    rules: dict[str, Any] = {
        "tardiness": {"objective": "tardiness"},
        "setups": {"setups": 30},
        "both": {"objective": "tardiness", "setups": 30},
    }
    runs = []
    for name, own in rules.items():
        for jobs, count, width in SIZES:
            shop = gs.generate("hybrid", jobs, count, seed=100, choices=width, **own)
            shop.name = f"{jobs}×{count}×{width} {name}"
            runs.append(Run(shop, 5))
    return runs


def costs(run: Run, seed: int) -> tuple[float, float]:
    """Ours, and the mark."""
    logging.disable(logging.WARNING)
    cost = gs.solve(run.shop, time_limit=run.seconds, threads=1, seed=seed).cost
    if run.mark is not None:
        return cost, run.mark
    with patch.object(stages, "anneal_first_stage"):
        return cost, gs.solve(run.shop, time_limit=run.seconds, threads=1, seed=seed).cost


def measure(part: str, seed: int) -> None:
    runs = PARTS[part]()
    with ProcessPoolExecutor(2) as pool:
        found = np.array(list(pool.map(costs, runs, [seed] * len(runs))))
    gaps = 100 * (found[:, 0] / found[:, 1] - 1)
    for run, (cost, mark), gap in zip(runs, found, gaps):
        print(f"{run.shop.name:<22}{cost:8g} against {mark:8g}{gap:8.2f}%")
    print(f"{part}: {mean(gaps):.2f}% on average, and {max(gaps):.2f}% at most", flush=True)


PARTS = {each.__name__: each for each in (factories, no_idle, open_shops, hybrid, carried_over)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), metavar="PART")
    parser.add_argument("--seed", type=int, default=1)
    asked = parser.parse_args()
    for part in asked.parts:
        measure(part, asked.seed)
