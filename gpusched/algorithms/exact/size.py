"""What CP-SAT is not given, judged without importing it."""

import numpy as np

from gpusched.problems import Shop

_MOST_CONSTRAINTS = 1_000_000  # about a minute to build, and gigabytes to solve
_LARGEST_COST = 2**50  # it reports its bounds as floats


def too_large_for_cp_sat(shop: Shop) -> str | None:
    if shop.ceiling >= _LARGEST_COST:
        return "the times are too large for CP-SAT's bounds to be exact"
    rules = shop.rules
    machines = rules.choices.machines if rules.choices else shop.machine_of
    queues = np.bincount(machines, minlength=shop.machines)
    is_one_order = shop.solution_length == shop.jobs
    others = queues * (rules.setups is not None or is_one_order)
    windows = 4 * np.diff(rules.downtime.offsets) if rules.downtime else 0
    if (count := int((queues * (1 + others + windows)).sum())) > _MOST_CONSTRAINTS:
        return f"CP-SAT's model would have about {count:,} constraints"
    return None
