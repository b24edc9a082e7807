"""How a GPU's thousands of short chains should share their finds, simulated on the CPU.

    python experiments/tuning/sharing.py [chains] [steps] [shops]

Every chain takes the same number of steps under each policy, as on a device. A figure is the mean
excess, in percent, over the best that any policy found on the same generated shop.
"""

import sys

import numpy as np

import gpusched as gs
from gpusched.algorithms.iterated_greedy.groups import ChainGroup, Sharing
from gpusched.algorithms.iterated_greedy.loop import GreedyParams, group_settings


def policies(steps: int) -> dict[str, Sharing]:
    return {
        "none": Sharing(2**30, 0),
        "worse half, every 32 steps": Sharing(32, 1 / 2),
        f"worse half, every {steps // 24}": Sharing(steps // 24, 1 / 2),
        "worse 7/8, every 32": Sharing(32, 7 / 8),
        "worse 7/8, every 128": Sharing(128, 7 / 8),
    }


def makespan(shop: gs.FlowShop, sharing: Sharing, chains: int, steps: int) -> float:
    def simulated(search: gs.Search) -> None:
        settings = group_settings(shop, GreedyParams().for_shop(shop), anneals=False)
        group = ChainGroup(
            search, search.backends.compiled(), settings.in_windows(), chains, sharing
        )
        while True:
            group.advance()
            group.report()

    start = gs.solve(shop, "neh")
    return gs.solve(
        shop, simulated, initial=start, max_evaluations=32 * chains * steps, threads=1
    ).cost


def main(chains: int = 1024, steps: int = 768, shops: int = 5) -> None:
    tried = policies(steps)
    for jobs in (50, 100):
        rng = np.random.default_rng(jobs)
        drawn = [gs.FlowShop(rng.integers(1, 100, (jobs, 20))) for _ in range(shops)]
        found = np.array(
            [[makespan(shop, each, chains, steps) for shop in drawn] for each in tried.values()]
        )
        print(f"{jobs}×20, {chains} chains of {steps} steps")
        for name, excess in zip(tried, 100 * (found / found.min(axis=0) - 1)):
            print(f"  {name:<46}{excess.mean():6.2f}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
