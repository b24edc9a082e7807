"""Compares settings of the methods for factories and hybrid flow shops, on generated shops.

    python experiments/tuning/factories_and_stages.py factories 2 hot=0.1 hot=0.4,cold=0.04

After the kind and the seconds of a run, each word is one candidate's changes to the method's
`fitted.py`. It prints each one's excess in percent over the best found, for each shop and the mean.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

import gpusched as gs
from gpusched.algorithms.exchanges import fitted as exchanges
from gpusched.algorithms.stages import fitted as stages

# (jobs, machines or stages, factories or the machines of a stage)
FACTORIES = [(30, 10, 3), (50, 10, 5), (50, 20, 2), (60, 20, 6), (100, 10, 6), (100, 20, 3)]
FACTORIES += [(200, 10, 6), (200, 20, 4)]
STAGES = [(40, 6, 4), (50, 10, 3), (60, 8, 5), (100, 6, 5), (100, 10, 3), (150, 10, 5)]
SHOPS: dict[str, list[dict[str, Any]]] = {
    "factories": [
        {"kind": "flowshop", "jobs": n, "machines": m, "factories": k} for n, m, k in FACTORIES
    ],
    "hybrid": [{"kind": "hybrid", "jobs": n, "machines": m, "choices": k} for n, m, k in STAGES],
}
SHOPS["tardiness"] = [each | {"objective": "tardiness"} for each in SHOPS["hybrid"]]
SHOPS["flowtime"] = [each | {"objective": "flowtime"} for each in SHOPS["hybrid"]]
SHOPS["setups"] = [each | {"setups": 30} for each in SHOPS["hybrid"]]
SHOPS["families"] = [each | {"families": 6} for each in SHOPS["hybrid"]]
DEFAULTS: dict[object, Any] = {exchanges: exchanges.FIT, stages: stages.FIT}


def cost(kind: str, seconds: float, changes: str, number: int) -> float:
    module: Any = exchanges if kind == "factories" else stages
    default = DEFAULTS[module]
    pairs = (pair.split("=") for pair in changes.split(",") if pair)
    module.FIT = replace(default, **{key: type(vars(default)[key])(text) for key, text in pairs})
    return gs.solve(generated(number, **SHOPS[kind][number]), time_limit=seconds, threads=1).cost


def generated(seed: int, families: int = 0, **recipe: Any) -> gs.Shop:
    """With `families`, a change between two of them takes 10 to 40."""
    shop = gs.generate(seed=seed, **recipe)
    if not families:
        return shop
    rng = np.random.default_rng(seed)
    setups = rng.integers(10, 41, (families, families)) * (1 - np.eye(families, dtype=int))
    return gs.JobShop(shop.routes, setups=setups, families=rng.integers(families, size=shop.jobs))


def compare(kind: str, seconds: float, candidates: list[str]) -> None:
    runs = list(product([kind], [seconds], candidates, range(len(SHOPS[kind]))))
    cost(kind, 0.1, "", 0)  # compiles
    with ProcessPoolExecutor(2) as pool:
        costs = np.reshape(list(pool.map(cost, *zip(*runs))), (len(candidates), -1))
    print(f"{'the best':<52}", *(f"{each:6.0f}" for each in costs.min(axis=0)))
    for changes, excess in zip(candidates, 100 * (costs / costs.min(axis=0) - 1)):
        cells = (f"{each:6.2f}" for each in (*excess, excess.mean()))
        print(f"{changes or 'as fitted':<52}", *cells)


if __name__ == "__main__":
    compare(sys.argv[1], float(sys.argv[2]), ["", *sys.argv[3:]])
