"""The state of iterated greedy chains, laid out alike on every backend.

A chain advances in steps of equal cost, so that it can pause anywhere and a warp never diverges.
A step tries moves in 32 lanes, and makes the best unless it is worse:

- For the makespan, it takes up to 32 jobs out of the trial order, each alone, and tries all other
  places for each. In the classic problem they stand at scattered positions or, if the settings
  say so, at those of the next window of 32. With other rules they are the jobs of one tile.
- For a sum, it takes one job, and tries moving it to, or else swapping it with, each of 32
  neighbouring positions. Their middle is within `REACH` of the job.

Around that:

- When the patience runs out on a complete order, the iteration ends: the trial is accepted or
  not, and the next one starts from the current order with some jobs moved past `length`.
- When it runs out on a partial order, the next step puts one of those jobs back at its best place.

A chain for a sum can anneal instead. Then nothing is taken out, a step may make the order worse
by an allowance, and the patience only counts out the iterations.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpusched.algorithms.forms import form_for
from gpusched.arrays import Ints
from gpusched.evaluator.protocol import Backend
from gpusched.problems import FlowShop

CURRENT, TRIAL, BEST = range(3)  # the rows of orders[chain]

STATE = np.dtype(
    [
        (field, np.int64)
        for field in (
            "random",  # the state of the chain's own generator
            "length",  # how many jobs of the trial order are scheduled
            "patience",  # removals that may still fail before the local search ends
            "cursor",  # where the walk over the positions stands
            "current",  # cost of orders[chain, CURRENT]
            "best",  # cost of orders[chain, BEST]
            "iterations",
            "evaluations",
        )
    ]
)
FIELDS = STATE.itemsize // 8

# A prime above any number of jobs, so multiplying by it shuffles the positions.
STRIDE = 1_000_000_007

CHANCES = -np.log(np.arange(0.5, 1024) / 1024)  # the allowances at a temperature of 1
REACH = 24


class ChainSettings(NamedTuple):
    """What every chain does."""

    destroy: int  # jobs removed in each iteration
    patience: int  # on a complete order
    partial_patience: int  # on the order without the removed jobs; above 0 if none are
    last_iteration: int  # a chain rests when it has done this many
    anneals: int  # 1 if allowances apply to each move, and not to each iteration
    allowances: Ints  # how much worse an accepted trial may be; one is drawn each time
    windows: int = 0  # 1 if a step takes neighbouring jobs, which leaves few of a GPU's lanes idle


# (orders, states, settings, steps): take so many steps on each chain, in place on uploaded
# arrays. A GPU only starts them; see `Backend.wait`.
Advance = Callable[[Any, Any, ChainSettings, int], None]


def advancer(backend: Backend, shop: FlowShop, threads: int) -> Advance:
    """This backend's form."""
    return form_for(backend, __package__).advancer(backend, shop, threads)


def named(states: Ints) -> np.ndarray:
    """A view of int64[chains, FIELDS] whose fields have the names of `STATE`."""
    return states.view(STATE)[:, 0]
