"""Compares settings of the search on whole jobs, on generated shops with hundreds of orders.

    python experiments/tuning/large_job_shops.py [SECONDS] [NAME=VALUE,NAME=VALUE ...]

Each argument after the first is a setting of `job_order.fitted.FIT`, or a keyword of `solve`.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import gpusched as gs
from gpusched.algorithms.job_order import fitted


def orders(jobs: int, seed: int, *, setups: bool = False, shifts: bool = False) -> gs.JobShop:
    """Orders for a dozen products, at work centres of one to three like machines."""
    rng = np.random.default_rng(seed)
    widths = rng.integers(1, 4, size=7)
    centres = np.split(np.arange(widths.sum()), widths.cumsum()[:-1])
    products = [rng.permutation(7)[: rng.integers(3, 7)] for _ in range(12)]
    rates = rng.uniform(0.5, 3, size=(12, 7)) * widths
    kinds = rng.integers(12, size=jobs)
    sizes = rng.choice([5, 10, 20, 50, 100], size=jobs)
    routes = [
        [
            dict.fromkeys(centres[at].tolist(), int(15 + size * rates[kind, at]))
            for at in products[kind]
        ]
        for kind, size in zip(kinds, sizes)
    ]
    rules: dict[str, Any] = {"machines": int(widths.sum())}
    if shifts:
        nights = [(960 * day + 480, 960 * (day + 1)) for day in range(jobs)]
        rules["downtime"] = dict.fromkeys(np.concatenate(centres[:3]).tolist(), nights)
    span = gs.JobShop(routes, **rules).lower_bound * (1.7 if shifts else 1)
    if setups:
        rules |= {
            "families": kinds,
            "setups": rng.integers(5, 40, (12, 12)) * (1 - np.eye(12, dtype=int)),
        }
    due = (rng.uniform(0.02, 1.0, size=jobs) * span).astype(int)
    weights = rng.choice([1, 1, 2, 5], size=jobs)
    return gs.JobShop(routes, objective="tardiness", due=due, weights=weights, **rules)


SHOPS: dict[str, Callable[[], gs.Shop]] = {
    "orders 60": partial(orders, 60, 1),
    "orders 150": partial(orders, 150, 2, setups=True),
    "orders 400": partial(orders, 400, 3, shifts=True),
    "orders 1000": partial(orders, 1000, 4),
    "50×10": partial(gs.generate, "jobshop", 50, 10, seed=1, objective="tardiness", weights=5),
    "100×20": partial(gs.generate, "jobshop", 100, 20, seed=2, objective="flowtime"),
    "flexible 100": partial(gs.generate, "flexible", 100, 10, seed=3, objective="tardiness"),
    "flexible 300": partial(
        gs.generate, "flexible", 300, 8, seed=4, objective="flowtime", setups=30
    ),
}
_FIT = fitted.FIT


def cost(seconds: float, setting: str, shop: str) -> float:
    pairs = (pair.split("=") for pair in setting.split(",") if pair)
    values: dict[str, Any] = {name: float(value) for name, value in pairs}
    fitted.FIT = replace(_FIT, **{name: values.pop(name) for name in vars(_FIT) if name in values})
    return gs.solve(SHOPS[shop](), time_limit=seconds, threads=1, **values).cost


if __name__ == "__main__":
    seconds, *settings = sys.argv[1:] or ["5", "", "share=0"]
    print(f"{'':32}", *(f"{name:>12}" for name in SHOPS))
    with ProcessPoolExecutor(2) as pool:
        for setting in settings:
            costs = pool.map(partial(cost, float(seconds), setting), SHOPS)
            print(f"{setting:32}", *(f"{each:12}" for each in costs), flush=True)
