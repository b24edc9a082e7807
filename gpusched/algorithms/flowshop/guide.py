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

C = dict(
    c0=0.25,
    c1=0.05,
    mu=1.35,
    g0=1.95,
    nu=0.05,
    lbw=0.09,
    tilt=2.4,
    fade=26,
    fp=6,
    fg=6,
    a=0.2,
    b=0.33,
    sl=-0.9,
    tilt_m=0.8,
    tilt_n=-0.25,
    mu_m=0.55,
    mu_n=0.3,
    nu_n=0.44,
    g0_n=0.25,
    lbw_n=0.075,
)


class Ranking:
    def __init__(self, shop: FlowShop) -> None:
        self._machines, self._mean = shop.machines, float(shop.ticks.mean())
        # The shape, relative to 100×20 and held to the range on which the constants were fitted.
        self._depth = min(60, max(10, shop.machines)) / 20
        self._length = min(20, max(1.5, shop.jobs / shop.machines)) / 5
        times = mirrored(shop.table)
        knees = times.mean(axis=1) * C["g0"] * self._length ** C["g0_n"]
        knees[:, 0] = 0
        # A front's shortfalls are added up in lanes that hold no more than the horizon.
        knees *= min(1, 0.99 * shop.horizon / (knees.sum(axis=1).max() + 1))
        tilts = np.linspace(0.5, -0.5, shop.machines) / shop.machines
        slopes = (times * tilts).sum(axis=2)
        prices = (
            C["a"] * times[0].mean(axis=1)
            + C["b"] * times[0].std(axis=1)
            + C["sl"] * abs(slopes[0])
        )
        self.guide = Guide(
            knees=knees.astype(np.int64),
            rooms=np.maximum(knees.astype(np.int64)[:, None] - times, 0),
            tilts=tilts.astype(np.float32),
            slopes=slopes.astype(np.float32),
            prices=(prices - prices.mean()).astype(np.float32),
        )

    def level(self, limit: int, side: int, unscheduled: int) -> Level:
        left, machines, depth, length = unscheduled - 1, self._machines, self._depth, self._length

        def fade(jobs_at_half: float) -> float:
            return left / (left + jobs_at_half * machines / 20)

        return Level(
            limit,
            side,
            unscheduled,
            cushion=np.float32(self._mean * (C["c0"] + C["c1"] * math.sqrt(left))),
            idle_weight=np.float32(
                (C["nu"] + C["nu_n"] * math.log(length)) * fade(C["fade"]) / machines
            ),
            tilt_weight=np.float32(
                C["tilt"] * depth ** C["tilt_m"] * length ** C["tilt_n"] * fade(C["fade"])
            ),
            knee_weight=np.float32(
                C["mu"] * depth ** C["mu_m"] * length ** C["mu_n"] * fade(C["fg"]) / machines
            ),
            price_weight=np.float32(fade(C["fp"])),
            bound_weight=np.float32(C["lbw"] + C["lbw_n"] * math.log(length)),
        )
