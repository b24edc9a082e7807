"""The general search on a function, against the default solver on the same built-in objective.

    python experiments/quality/general_search.py [--seconds S] [--shops N] [CASE ...]

Both have one thread. A line gives the mean and the worst excess, in percent, on generated shops.
"""

import argparse

import numpy as np

import gpusched as gs

CASES = {
    "flow-50x10": ("flowshop", 50, 10, "flowtime"),
    "flow-200x20": ("flowshop", 200, 20, "flowtime"),
    "flow-makespan": ("flowshop", 50, 20, "makespan"),
    "job-15x10": ("jobshop", 15, 10, "flowtime"),
    "flexible-20x10": ("flexible", 20, 10, "flowtime"),
}
FUNCTIONS = {
    "flowtime": lambda t: t.job_ends.sum(axis=1),
    "makespan": lambda t: t.job_ends.max(axis=1),
}


def main() -> None:
    """Print a line for each case."""
    parser = argparse.ArgumentParser()
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--seconds", type=float, default=4.0)
    parser.add_argument("--shops", type=int, default=5)
    asked = parser.parse_args()
    for case in asked.cases:
        kind, jobs, machines, objective = CASES[case]
        excess = []
        for seed in range(100, 100 + asked.shops):
            shop = gs.generate(kind, jobs, machines, seed, objective=objective)
            built_in, own = (
                gs.solve(each, time_limit=asked.seconds, threads=1).cost
                for each in (shop, shop.variant(FUNCTIONS[objective]))
            )
            excess.append(100 * (own / built_in - 1))
        print(f"{case:<16}mean {np.mean(excess):5.2f}   worst {max(excess):5.2f}", flush=True)


if __name__ == "__main__":
    main()
