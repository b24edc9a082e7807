"""A beam search for a plant, guided by prices on machine time.

Time is cut into buckets, and each machine has a price for each. At given prices every job plans
alone, by dynamic programming. Prices rise where the plans overbook a machine, and fall where they
leave it idle (Lagrangian relaxation; Chen, Chu and Proth, 1998).

The beam grows active schedules (Giffler and Thompson, 1960). It ranks a node by what its jobs
would still pay at those prices, less the worth of the machine time that is left. That only guides:
the buckets are too coarse for a bound.
"""

from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import Floats
from gpusched.backends.plant_data import FIRST_WINDOW, RELEASE, SINCE, Plant

MOST_CHILDREN = 8  # of a node; those that gain most by themselves
_LOOKS_FOR_A_JOB = 20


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


def node_work(plant: Plant) -> int:
    """The work of expanding a node, counted in jobs that have few machines to choose from.

    Each job's choices are looked at twice, and again for each child whose machine it waits for.
    """
    choices = len(plant.choices) / plant.offsets[-1]
    looks = choices * (2 + MOST_CHILDREN * choices / len(plant.machines))
    return int(len(plant.jobs) * max(1, looks / _LOOKS_FOR_A_JOB))


class WorkingTime:
    """A clock that stops while every machine stands still."""

    def __init__(self, plant: Plant) -> None:
        used, is_last = np.unique(plant.choices[:, 0]), plant.windows[:, 0] == plant.never
        windows = plant.windows[~is_last & np.isin(is_last.cumsum(), used)]
        order = np.argsort(windows.ravel(), kind="stable")
        self._edges = np.append(0, windows.ravel()[order])
        self._is_still = np.append(0, np.tile([1, -1], len(windows))[order].cumsum()) == len(used)
        self._lost = np.append(0, (np.diff(self._edges) * self._is_still[:-1]).cumsum())

    def __call__(self, ticks: Any) -> Any:
        at = np.searchsorted(self._edges, ticks, side="right") - 1
        return np.where(self._is_still[at], self._edges[at], ticks) - self._lost[at]

    def plant(self, real: Plant) -> Plant:
        """The plant by this clock. Its sequences have nearly the same merit, and fewer windows."""
        jobs, machines, windows = real.jobs.copy(), real.machines.copy(), self(real.windows)
        jobs[:, [RELEASE, SINCE]] = self(jobs[:, [RELEASE, SINCE]])
        is_kept = (windows[:, 0] < windows[:, 1]) | (real.windows[:, 0] == real.never)
        machines[:, FIRST_WINDOW] = np.append(0, is_kept.cumsum())[machines[:, FIRST_WINDOW]]
        never = int(self(real.never))
        return real._replace(jobs=jobs, machines=machines, windows=windows[is_kept], never=never)
