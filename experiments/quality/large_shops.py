"""The default solver on large generated shops, against the best simple rule. One thread each.

python experiments/quality/large_shops.py
"""

import numpy as np

import gpusched as gs
from gpusched.algorithms.construction.nearest_neighbour import nearest_neighbour

RULES = "spt", "lpt", "fifo", "edd", "mwkr", "mor", "atc"


def show(shop: gs.Shop, baseline: float) -> None:
    print(f"{shop}: the rule gives {baseline}")
    for seconds in (0.2, 1, 10):
        cost = gs.solve(shop, time_limit=seconds, threads=1).cost
        print(f"{seconds:6} s {cost:10} {100 * (cost / baseline - 1):+7.1f}%", flush=True)


if __name__ == "__main__":
    line = gs.FlowShop(np.random.default_rng(0).integers(1, 100, (5000, 20)), flow="no-wait")
    show(line, gs.solve(line, nearest_neighbour).cost)
    orders = gs.generate("flexible", 400, 6, seed=9, objective="tardiness", weights=5)
    show(orders, min(gs.solve(orders, rule).cost for rule in RULES))
