"""The schedule that a planner would get with no solver: the jobs in a given order."""

import numpy as np

from gpusched.algorithms.construction.dispatch.rule import dispatched_by_priority
from gpusched.arrays import Ints
from gpusched.problems import Schedule, Shop


def first_come_first_served(shop: Shop, order: Ints) -> Schedule:
    """Where the order is no solution by itself, a free machine takes the first job that waits."""
    is_solution = shop.solution_length == shop.jobs
    return Schedule.from_sequence(
        shop, order if is_solution else dispatched_by_priority(shop, np.argsort(order))
    )
