"""A job shop's objective and rules as plain tables, laid out alike for every backend.

A rule that the shop lacks is there in a form that changes nothing, so one kernel serves all.
"""

from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems import JobShop
from gpusched.problems.objectives import CostForm

RELEASE, DATE, WEIGHT, FAMILY = range(4)  # the columns of JobTables.jobs
FIRST_WINDOW, FIRST_SETUP = range(2)  # the columns of JobTables.machines


class JobTables(NamedTuple):
    """What the general kernels know of a job shop."""

    offsets: Ints  # [job + 1]: its first operation
    jobs: Ints  # [job, 4]. For the makespan, DATE is the horizon and WEIGHT is 1
    machines: Ints  # [machine, 2]
    choice_offsets: Ints  # [operation + 1]
    choices: Ints  # [choice, 2]: a machine and the time there
    windows: Ints  # [window, 2]: start and end. Each machine's last lies past the horizon
    setups: Ints  # [FIRST_SETUP + family before, family after]; the last before is "none"
    cost_form: CostForm
    never: int  # later than any end
    mean_weight: int  # at least 1

    @property
    def time_type(self) -> np.dtype[Any]:
        """Holds every time, and every sum of weights."""
        weights = sum(self.jobs[:, WEIGHT].tolist()) + len(self.jobs) * self.mean_weight
        longest_delay = self.never - min(0, int(self.jobs[:, DATE].min()))
        return np.dtype(np.int32 if max(longest_delay, weights) < 2**31 - 1 else np.int64)


def job_tables(shop: JobShop) -> JobTables:
    """For this shop."""
    rules = shop.rules
    horizon = shop.horizon
    jobs = np.zeros((shop.jobs, 4), dtype=np.int64)
    jobs[:, RELEASE] = shop.release_ticks
    jobs[:, WEIGHT] = shop.cost_weights
    jobs[:, DATE] = np.minimum(shop.cost_dates, horizon) if shop.cost_function.dates else horizon

    setups: Ints = np.zeros((1, 1, 1), dtype=np.int64)
    if rules.setups:
        setups = rules.setups.ticks
        jobs[:, FAMILY] = rules.setups.families
    setups = np.pad(setups, ((0, 0), (0, 1), (0, 0)))

    first_windows: Ints = np.zeros(shop.machines + 1, dtype=np.int64)
    windows: Ints = np.zeros((0, 2), dtype=np.int64)
    if rules.downtime:
        first_windows = rules.downtime.offsets
        windows = rules.downtime.ticks

    machines = np.arange(shop.machines)
    first_setups = machines % len(setups) * setups.shape[1]
    return JobTables(
        offsets=_table(shop.offsets),
        jobs=jobs,
        machines=_table(np.column_stack([first_windows[:-1] + machines, first_setups])),
        choice_offsets=_table(shop.choices.offsets),
        choices=_table(np.column_stack([shop.choices.machines, shop.choices.ticks])),
        windows=_table(np.insert(windows, first_windows[1:], horizon + 1, axis=0)),
        setups=_table(setups.reshape(-1, setups.shape[2])),
        cost_form=shop.cost_function.form,
        never=horizon + 1,
        mean_weight=max(1, sum(jobs[:, WEIGHT].tolist()) // shop.jobs),
    )


def _table(array: Ints) -> Ints:
    """In the one type and layout that kernels are compiled for."""
    return np.array(array, np.int64, order="C")
