"""A job shop's objective and rules as plain tables, laid out alike for every backend.

The classic makespan problem has kernels of its own. Every other job shop is a *plant*. A rule that
a plant lacks is there in a form that changes nothing, so one kernel serves all.
"""

from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems import JobShop

RELEASE, SINCE, WEIGHT, FAMILY = range(4)  # the columns of Plant.jobs
FIRST_WINDOW, FIRST_SETUP = range(2)  # the columns of Plant.machines


class Plant(NamedTuple):
    offsets: Ints  # [job + 1]: its first operation
    jobs: Ints  # [job, 4]. For the makespan, SINCE is the horizon and WEIGHT is 1
    machines: Ints  # [machine, 2]
    choice_offsets: Ints  # [operation + 1]
    choices: Ints  # [choice, 2]: a machine and the time there
    windows: Ints  # [window, 2]: start and end. Each machine's last lies past the horizon
    setups: Ints  # [FIRST_SETUP + family before, family after]; the last before is "none"
    sums: bool  # whether the cost is a sum over the jobs
    never: int  # later than any end
    mean_weight: int  # at least 1

    @property
    def time_type(self) -> Any:
        """Holds every time, and every sum of weights."""
        weights = sum(self.jobs[:, WEIGHT].tolist()) + len(self.jobs) * self.mean_weight
        return np.dtype(np.int32 if max(self.never, weights) < 2**31 - 1 else np.int64)


def plant_of(shop: JobShop) -> Plant:
    rules, choices, never = shop.rules, shop.choices, shop.horizon + 1
    setups = np.zeros((1, 1, 1), dtype=np.int64) if rules.setups is None else rules.setups
    setups, machines = np.pad(setups, ((0, 0), (0, 1), (0, 0))), np.arange(shop.machines)
    firsts, windows = rules.downtime or (np.zeros(shop.machines + 1, int), np.zeros((0, 2), int))
    jobs = np.zeros((shop.jobs, 4), dtype=np.int64)
    jobs[:, RELEASE], jobs[:, SINCE], jobs[:, WEIGHT] = shop.release_ticks, shop.horizon, 1
    jobs[:, FAMILY] = 0 if rules.families is None else rules.families
    if shop.since is not None:
        jobs[:, SINCE], jobs[:, WEIGHT] = np.minimum(shop.since, shop.horizon), shop.weight_ticks
    tables = (
        shop.offsets,
        jobs,
        np.column_stack([firsts[:-1] + machines, machines % len(setups) * setups.shape[1]]),
        choices.offsets,
        np.column_stack([choices.machines, choices.ticks]),
        np.insert(windows, firsts[1:], never, axis=0),
        setups.reshape(-1, setups.shape[2]),
    )
    facts = shop.since is not None, never, max(1, sum(jobs[:, WEIGHT].tolist()) // shop.jobs)
    return Plant._make([*(np.array(each, np.int64, order="C") for each in tables), *facts])


class Queueing(NamedTuple):
    """What a dispatch rule sees: a free machine takes the waiting operation of least `turn`."""

    offsets: Ints  # [job + 1]
    machine_of: Ints  # [operation], as are the others
    ticks: Ints
    turn: Ints

    @property
    def job_of(self) -> Ints:
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))
