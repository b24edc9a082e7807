"""The schedule that a planner would get with no solver: the jobs in a given order."""

import numpy as np

from gpusched.algorithms.construction.dispatch.rule import dispatched_by_priority
from gpusched.arrays import Ints
from gpusched.problems import Schedule, Shop
from gpusched.problems.rules.factories import joined


def first_come_first_served(shop: Shop, order: Ints) -> Schedule:
    """Where the order is no solution by itself, a free machine takes the first job that waits."""
    if shop.factories > 1:  # they take turns
        solution = joined(order, np.argsort(order) % shop.factories, shop.factories)
    elif not shop.has_routes:
        rounds = shop.completed(order[:0])
        solution = order[shop.job_of[rounds]] * shop.machines + shop.machine_of[rounds]
    elif shop.solution_length == shop.jobs:
        solution = order
    else:
        solution = dispatched_by_priority(shop, np.argsort(order))
    return Schedule.from_sequence(shop, solution)
