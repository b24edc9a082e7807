"""How the beam search ranks its nodes. Lower is better:

    - the harmonic mean of the machines' slack below the limit, and a share of the plain mean
    + the fronts, tilted: time lost on a side's first machines costs more than on its last
    + how far each front falls short of rising by a "knee" from machine to machine, which
      foretells idle time that is still to come
    - a price for each scheduled job, higher for long and uneven ones, lest they be left over
    + a share of the bound

The terms that look ahead fade as the jobs run out. The constants were fitted by CMA-ES on random
shops of 50 to 400 jobs and 10 to 60 machines. They affect which nodes are kept, never a bound.
"""

import math

import numpy as np

from gpusched.backends.beam_data import Guide, Level, mirrored
from gpusched.problems import FlowShop


class Ranking:
    def __init__(self, shop: FlowShop) -> None:
        self._machines, self._mean = shop.machines, float(shop.ticks.mean())
        # The shape, relative to 100×20 and held to the range on which the constants were fitted.
        self._depth = min(60, max(10, shop.machines)) / 20
        self._length = min(20, max(1.5, shop.jobs / shop.machines)) / 5
        # Up to 1 for many machines with two or three jobs each, where looking ahead counts more.
        ratio = shop.jobs / shop.machines
        self._squat = max(0, min(1, self._depth - 1)) * max(0, min(1, ratio - 0.7, (5 - ratio) / 3))
        times = mirrored(shop.table)
        rises = times.mean(axis=1) * 1.95 * self._length**0.25
        rises[:, 0] = 0
        # A front's shortfalls are added up in lanes that hold no more than the horizon.
        rises *= min(1, 0.99 * shop.horizon / (rises.sum(axis=1).max() + 1))
        knees = rises.astype(np.int64)
        tilts = np.linspace(0.5, -0.5, shop.machines) / shop.machines
        slopes = (times * tilts).sum(axis=2)
        prices = 0.2 * times[0].mean(axis=1) + 0.33 * times[0].std(axis=1) - 0.9 * abs(slopes[0])
        self.guide = Guide(
            knees=knees,
            rooms=np.maximum(knees[:, None] - times, 0),
            tilts=tilts.astype(np.float32),
            slopes=slopes.astype(np.float32),
            prices=(prices - prices.mean()).astype(np.float32),
        )

    def level(self, limit: int, side: int, unscheduled: int) -> Level:
        left, machines, depth, length = unscheduled - 1, self._machines, self._depth, self._length
        squat, boost = self._squat, 2**self._squat
        early_fade, late_fade = (left / (left + share * machines) for share in (1.3, 0.3 * boost))
        return Level(
            limit,
            side,
            unscheduled,
            cushion=np.float32(self._mean * (0.25 + 0.05 * math.sqrt(left)) / boost),
            idle_weight=np.float32(
                (0.05 + 0.44 * math.log(length) + 0.14 * squat) * early_fade / machines
            ),
            tilt_weight=np.float32(2.4 * depth**0.8 * length**-0.25 * early_fade),
            knee_weight=np.float32(1.35 * depth**0.55 * length**0.3 * boost * late_fade / machines),
            price_weight=np.float32(boost * late_fade),
            bound_weight=np.float32(0.09 + 0.075 * math.log(length) + 0.07 * squat),
        )
