"""What timetables and a user's objective cost, on one thread. Run nothing beside it.

python experiments/speed/timetables.py
"""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np

import gpusched as gs

ROUNDS = 15
RULES: dict[str, dict[str, object]] = {
    "plain": {},
    "blocking": {"flow": "blocking"},
    "no-wait": {"flow": "no-wait"},
    "setups": {"setups": 49},
    "release": {"release": 0.5},
}


def population(shop: gs.Shop, rows: int) -> np.ndarray:
    """Random solutions."""
    genes = np.tile(shop.genes.astype(np.int32), (rows, 1))
    return np.random.default_rng(0).permuted(genes, axis=1)


def best_seconds(*works: Callable[[], object]) -> list[float]:
    """They take turns."""
    seconds = np.empty((ROUNDS, len(works)))
    for round_, number in np.ndindex(seconds.shape):
        began = time.perf_counter()
        works[number]()
        seconds[round_, number] = time.perf_counter() - began
    return list(seconds.min(axis=0))


def against_flow_time(name: str, shop: gs.Shop, count: int) -> None:
    """Print how many times as long as `costs` each takes."""
    rows = population(shop, count)
    built_in = gs.Evaluator(shop, "cpu", 1)
    own = gs.Evaluator(shop.variant(lambda t: t.job_ends.sum(axis=1)), "cpu", 1)
    costs, ends, function = best_seconds(
        lambda: built_in.costs(rows),
        lambda: built_in.timetables(rows).job_ends,
        lambda: own.costs(rows),
    )
    print(
        f"{name:<10}{count:>8} rows   job_ends {ends / costs:.2f}   function {function / costs:.2f}"
    )


def memory() -> None:
    """Of an objective that reads every operation of 100,000 rows."""
    shop = gs.generate("flowshop", 500, 20, objective=lambda t: (t.ends - t.starts).sum(axis=1))
    rows = population(shop, 100_000)
    evaluator = gs.Evaluator(shop, "cpu", 1)
    evaluator.costs(rows[:1])
    tracemalloc.start()
    evaluator.costs(rows)
    peak = tracemalloc.get_traced_memory()[1]
    whole = 16 * len(rows) * shop.operations
    print(f"500×20, 100,000 rows: {peak / 1e6:.0f} MB at most, for {whole / 1e9:.0f} GB of times")


if __name__ == "__main__":
    for name, rules in RULES.items():
        for count in (4096, 100_000):
            shop = gs.generate("flowshop", 100, 20, objective="flowtime", **rules)  # type: ignore[arg-type]
            against_flow_time(name, shop, count)
    against_flow_time("job shop", gs.generate("jobshop", 100, 20, objective="flowtime"), 1024)
    memory()
