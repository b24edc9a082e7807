"""A makespan that depends only on which job follows which: no-wait, or one machine with setups.

That is an asymmetric travelling salesman problem, with the job "none" as the depot. The assignment
problem bounds it closely, `genetic` searches it, and `proof` solves it with HiGHS.
"""

import numpy as np

from gpusched.algorithms.scope import Scope, makespan
from gpusched.algorithms.tsp.genetic import GeneticTactic
from gpusched.problems import Shop

__all__ = ["SCOPE", "GeneticTactic"]

_MOST_JOBS = 1000


def _is_a_small_tsp(shop: Shop) -> bool:
    if shop.jobs > _MOST_JOBS or (shop.machines > 1 and shop.flow != "no-wait"):
        return False
    # Sums of distances, and of those that forbid a city to follow itself, must stay exact.
    longest = int(np.add.reduceat(shop.ticks, shop.offsets[:-1]).max())
    if shop.rules.setups:
        longest += int(shop.rules.setups.ticks.max())
    return longest * (shop.jobs + 1) ** 2 < 2**58


SCOPE = Scope(
    "flowshop", makespan, ("setups", "blocking", "no-wait"), _is_a_small_tsp, is_compiled=True
)
