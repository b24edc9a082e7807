"""Compares settings of the default solver on generated flow shops with 50 to 100 jobs.

    python experiments/tuning/flow_shop_chains.py OBJECTIVE MS SEEDS [NAME=VALUE,... ...]

A run takes MS milliseconds for each operation. A setting holds keywords of `solve`, and any of
`longer` (a factor on the time), `anneals` (0 or 1), `beam` (its share for a sum) and `greedy`
(the jobs at which the chains get as much time as the makespan's beam). The figures are mean gaps
in per cent to the best that any setting found.
"""

import json
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from unittest.mock import patch

import numpy as np

import gpusched as gs
from gpusched.algorithms.iterated_greedy import fitted
from gpusched.algorithms.wiring import flow_shops

_SIZES = (50, 20), (70, 10), (100, 10)
SHOPS = {
    "flowtime": [(*size, "flowtime") for size in _SIZES],
    "tardiness": [(*size, "tardiness") for size in _SIZES] * 2,
    "makespan": [(50, 20, "makespan")] * 8,
}


def cost(kind: str, milliseconds: float, setting: str, case: tuple[int, int]) -> float:
    number, seed = case
    jobs, machines, objective = SHOPS[kind][number]
    shop = gs.generate("flowshop", jobs, machines, seed=number + 1, objective=objective)
    pairs = (pair.split("=") for pair in setting.split(",") if pair)
    values = {name: json.loads(value) for name, value in pairs}
    seconds = values.pop("longer", 1) * milliseconds * shop.operations / 1000
    anneals = values.pop("anneals", fitted.is_better_annealed(shop))
    share = values.pop("beam", flow_shops.share_of_a_run(shop))  # type: ignore[attr-defined]
    with (
        patch.object(fitted, "is_better_annealed", lambda _: anneals),
        patch.object(flow_shops, "share_of_a_run", lambda _: share),
        patch.object(flow_shops, "_GREEDY_JOBS", values.pop("greedy", flow_shops._GREEDY_JOBS)),
    ):
        return gs.solve(shop, time_limit=seconds, threads=1, seed=seed, **values).cost


if __name__ == "__main__":
    kind, milliseconds, seeds, *settings = sys.argv[1:]
    cases = list(product(range(len(SHOPS[kind])), range(int(seeds))))
    with ProcessPoolExecutor(2) as pool:
        runs = [pool.map(partial(cost, kind, float(milliseconds), s), cases) for s in settings]
        costs = np.reshape(list(map(list, runs)), (len(settings), -1, int(seeds)))
    gaps = 100 * (costs.mean(axis=2) / costs.min(axis=(0, 2)) - 1)
    for setting, row in zip(settings, gaps):
        print(f"{setting:50}", *(f"{gap:6.3f}" for gap in row), f"  mean {row.mean():.3f}")
