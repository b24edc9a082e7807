"""The state of the annealing that settles a plan.

A *plan* has an order of the operations and, for each, a choice of machine and whether it is held.
Of two plans the better has its pins less late, else the lower cost, else fewer operations that have
moved, else the earlier ends. A step changes some *keys*, which are about twice the starts, and
sorts the order by them. In a flow shop, all operations of a job have one key.
"""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array, Bools, Ints

NONE = -1
PLAN_ROWS = 6
ORDER, CHOICE, IS_HELD, KEY, START, END = range(PLAN_ROWS)  # all but the first are by operation
CURRENT, TRIAL, BEST = range(3)
SCORE = np.dtype([(name, np.float64) for name in ("overdue", "cost", "moved", "ends")])
STATE = np.dtype([("random", np.int64), ("improvements", np.int64)])


class OldPlan(NamedTuple):
    """Of the operations that are still to begin."""

    starts: Ints  # NONE for one that is new, or that cannot stay
    choices: Ints
    is_pinned: Bools
    # In a flow shop, so many jobs have begun, and keep their order. NONE in a job shop.
    leading_jobs: int


class Placed(NamedTuple):
    """By operation."""

    starts: Ints
    ends: Ints
    choices: Ints
    order: Ints


class Weights(NamedTuple):
    """What a step is judged by. A moved operation counts 1."""

    temperature: float
    cost: float
    dearer: float  # for costing more than the best at all
    overdue: float  # for each tick by which a pin is missed
    ends: float
    least_cost: float  # nothing is gained below this
    mean_ticks: int
    span: int


class Chain(NamedTuple):
    """Its arrays."""

    plans: Array  # [CURRENT, TRIAL or BEST, row, operation]
    scores: Array  # of SCORE, likewise. The current one is taken to be none if `overdue` is -1
    states: Array  # one of STATE
    job_of: Ints
    sequence: Ints  # scratch
