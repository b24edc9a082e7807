"""How long `exact` takes to prove published optima, on two threads. Run nothing beside it.

    python experiments/quality/proofs.py [flow] [no-wait] [larger-no-wait] [cp-sat]

A bound above a best known value would be a false proof, and stops the script.
"""

import sys
from typing import Any

import gpusched as gs


def taillard(*numbers: int) -> list[str]:
    return [f"ta{number:03}" for number in numbers]


# The instances, their rules, and the seconds for each.
SETS: dict[str, tuple[list[str], dict[str, Any], float]] = {
    "flow": (taillard(*range(21, 31)), {}, 600),
    "no-wait": (taillard(*range(1, 91)), {"flow": "no-wait"}, 60),
    "larger-no-wait": (taillard(91, 101, 111), {"flow": "no-wait"}, 60),
    "cp-sat": (["ft10", "la16", "la17", "la18", "la19", "la20", "orb02", "mk01"], {}, 60),
}

if __name__ == "__main__":
    for names, rules, seconds in (SETS[each] for each in sys.argv[1:] or SETS):
        for name in names:
            result = gs.solve(gs.load(name, **rules), "exact", time_limit=seconds, threads=2)
            assert result.best_known and result.lower_bound <= result.best_known, name
            print(
                f"{name:<8}cost {result.cost:<8g}bound {result.lower_bound:<8g}"
                f"best known {result.best_known:<8g}{result.seconds:7.1f} s  {result.stopped}",
                flush=True,
            )
