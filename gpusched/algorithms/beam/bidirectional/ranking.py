"""How the beam search ranks its nodes. A front says when each machine is free. Lower is better:

    - the harmonic mean of the machines' slack below the limit, and a share of the plain mean
    + the fronts, tilted: time lost on a side's first machines costs more than on its last
    + the shortfall: how much less than a target each front rises from machine to machine, which
      foretells idle time that is still to come
    - a price for each scheduled job, higher for long and uneven ones, lest they be left over
    + a share of the bound

The terms that look ahead fade as the jobs run out.
"""

import math

import numpy as np

from gpusched.algorithms.beam.bidirectional import fitted
from gpusched.algorithms.beam.bidirectional.arrays import Guide, Level
from gpusched.evaluator.flow_tables import both_sides
from gpusched.problems import FlowShop

_MACHINES = (10, 20, 60)  # the least, the usual and the most in the shops of the fit
_JOBS_A_MACHINE = (1.5, 5, 20)
# jobs for each machine
_SHORT_FROM = 0.7
_SHORT_UNTIL = 5
_SHORT_RAMP = 3


class Ranking:
    """The `guide` of one shop, and its weights for each level."""

    def __init__(self, shop: FlowShop) -> None:
        fit = fitted.GUIDE
        self._fit = fit
        self._machines = shop.machines
        self._mean = float(shop.ticks.mean())
        ratio = shop.jobs / shop.machines
        self._depth = _relative(shop.machines, *_MACHINES)
        self._length = _relative(ratio, *_JOBS_A_MACHINE)
        # Up to 1 for many machines with two or three jobs each, where looking ahead counts more.
        shortness = min(ratio - _SHORT_FROM, (_SHORT_UNTIL - ratio) / _SHORT_RAMP)
        self._deep_and_short = max(0, min(1, self._depth - 1)) * max(0, min(1, shortness))
        times = both_sides(shop.table)
        rises = times.mean(axis=1) * fit.rise * self._length**fit.rise_by_length
        rises[:, 0] = 0
        # A front's shortfalls are added up in lanes that hold no more than the horizon.
        rises *= min(1, 0.99 * shop.horizon / (rises.sum(axis=1).max() + 1))
        target_rises = rises.astype(np.int64)
        tilts = np.linspace(0.5, -0.5, shop.machines) / shop.machines
        slopes = (times * tilts).sum(axis=2)
        prices = (
            fit.price_of_mean * times[0].mean(axis=1)
            + fit.price_of_spread * times[0].std(axis=1)
            - fit.price_of_slope * abs(slopes[0])
        )
        self.guide = Guide(
            target_rises=target_rises,
            target_waits=np.maximum(target_rises[:, None] - times, 0),
            tilts=tilts.astype(np.float32),
            slopes=slopes.astype(np.float32),
            prices=(prices - prices.mean()).astype(np.float32),
        )

    def level(self, limit: int, side: int, unscheduled: int) -> Level:
        """For nodes with so many jobs left."""
        fit = self._fit
        left = unscheduled - 1
        machines = self._machines
        depth = self._depth
        length = self._length
        special = self._deep_and_short
        boost = 2**special
        early = left / (left + fit.early_fade * machines)
        late = left / (left + fit.late_fade * boost * machines)
        cushion = fit.cushion + fit.cushion_by_jobs_left * math.sqrt(left)
        idle = (
            fit.idle + fit.idle_by_length * math.log(length) + fit.idle_if_deep_and_short * special
        )
        tilt = fit.tilt * depth**fit.tilt_by_depth * length**fit.tilt_by_length
        shortfall = fit.shortfall * depth**fit.shortfall_by_depth * length**fit.shortfall_by_length
        bound = (
            fit.bound
            + fit.bound_by_length * math.log(length)
            + fit.bound_if_deep_and_short * special
        )
        return Level(
            limit,
            side,
            unscheduled,
            cushion=np.float32(self._mean * cushion / boost),
            idle_weight=np.float32(idle * early / machines),
            tilt_weight=np.float32(tilt * early),
            shortfall_weight=np.float32(shortfall * boost * late / machines),
            price_weight=np.float32(boost * late),
            bound_weight=np.float32(bound),
        )


def _relative(value: float, least: float, usual: float, most: float) -> float:
    return min(most, max(least, value)) / usual
