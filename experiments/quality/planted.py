"""Why the search stalls on a job shop with a planted optimum. Run nothing beside it.

    python experiments/quality/planted.py FILE [seconds]

Da Col and Teppan's shops are cut from a schedule in which no machine ever idles. The control has
the same loads, but each job's steps are shuffled, which removes that schedule. If the search ends
alike on both, then nothing on its way leads to the planted one.
"""

import random
import sys

import gpusched as gs


def main(path: str, seconds: str = "30") -> None:
    shop, rng = gs.load(path), random.Random(0)
    control = gs.JobShop([rng.sample(route, len(route)) for route in shop.routes])
    for name, each in (("planted", shop), ("control", control)):
        result = gs.solve(each, time_limit=float(seconds), threads=2)
        excess = 100 * (result.makespan / result.lower_bound - 1)
        print(f"{name}: {result.makespan}, {excess:.1f}% above the bound {result.lower_bound}")


if __name__ == "__main__":
    main(*sys.argv[1:])
