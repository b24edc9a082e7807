"""A beam search for a plant, guided by prices on machine time.

Time is cut into buckets, and each machine has a price for each. At given prices every job plans
alone, by dynamic programming. Prices rise where the plans overbook a machine, and fall where they
leave it idle (Lagrangian relaxation; Chen, Chu and Proth, 1998).

The beam grows active schedules (Giffler and Thompson, 1960). It ranks a node by what its jobs
would still pay at those prices, less the worth of the machine time that is left. That only guides:
the buckets are too coarse for a bound.
"""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Floats, Ints
from gpusched.backends.plant_data import RELEASE, SINCE, Plant


class Outlook(NamedTuple):
    """The settings of one pass. Times are ticks."""

    bucket: float
    buckets: int
    dates: Floats  # [job]: from when its end costs its weight
    softness: float  # the cost sets in over this long before and after that date
    holding: Floats  # [choice]: how long it is expected to take up its machine
    lasting: Floats  # [choice]: and its job
    reach: float  # how far past the next end a machine can be seen to stand idle
    early_setup: float  # how much of an idle time a setup is expected to fill
    step: float  # of the prices, at first
    rounds: int  # of price changes
    blur: float  # the share of a price that goes to each neighbouring bucket
    width: int


def in_working_time(plant: Plant) -> Plant:
    """Without the time in which every machine stands still. Sequences keep their merit."""
    used = np.unique(plant.choices[:, 0])
    owners = (plant.windows[:, 0] == plant.never).cumsum()
    windows = plant.windows[(plant.windows[:, 0] < plant.never) & np.isin(owners, used)]
    order = np.argsort(windows.ravel(), kind="stable")
    edges = np.append(0, windows.ravel()[order])
    is_still = np.append(0, np.tile([1, -1], len(windows))[order].cumsum()) == len(used)
    lost = np.append(0, (np.diff(edges) * is_still[:-1]).cumsum())

    def working(ticks: Ints) -> Ints:
        at = np.searchsorted(edges, ticks, side="right") - 1
        return np.where(is_still[at], edges[at], ticks) - lost[at]

    jobs = plant.jobs.copy()
    jobs[:, [RELEASE, SINCE]] = working(jobs[:, [RELEASE, SINCE]])
    never = plant.never - int(lost[-1])
    return plant._replace(jobs=jobs, windows=working(plant.windows), never=never)
