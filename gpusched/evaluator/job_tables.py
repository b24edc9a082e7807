"""A job shop's objective and rules as plain tables, laid out alike for every backend.

A rule that the shop lacks is there in a form that changes nothing, so one kernel serves all. Only
the `Links` are None instead. Kernels are compiled a second time for those, and other shops pay
nothing for them.
"""

from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems import JobShop
from gpusched.problems.objectives import CostForm

RELEASE, DATE, WEIGHT, FAMILY = range(4)  # the columns of JobTables.jobs
FIRST_WINDOW, FIRST_SETUP = range(2)  # the columns of JobTables.machines


class Links(NamedTuple):
    """What an operation waits for, beyond its machine and the end of the step before."""

    waits: Ints  # [operation]: after it
    travel: Ints  # [from, to]; empty if there is none
    breaks: Ints  # [break, 2]: its tick and its length. The last lies past the horizon
    job_of: Ints  # [operation]
    awaited_offsets: Ints  # [operation + 1]
    awaited: Ints  # for a job's first operation, the last ones of the jobs that it awaits
    follower_offsets: Ints
    followers: Ints  # for a job's last operation, the first ones of the jobs that await it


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
    links: Links | None

    @property
    def time_type(self) -> np.dtype[Any]:
        """Holds every time, and every sum of weights."""
        weights = sum(self.jobs[:, WEIGHT].tolist()) + len(self.jobs) * self.mean_weight
        longest_delay = self.never - min(0, int(self.jobs[:, DATE].min()))
        return np.dtype(np.int32 if max(longest_delay, weights) < 2**31 - 1 else np.int64)


def job_tables(shop: JobShop, held_until: int = 0) -> JobTables:
    """For this shop. A method that holds operations back says until when it may."""
    rules = shop.rules
    horizon = shop.horizon + held_until
    jobs = np.zeros((shop.jobs, 4), dtype=np.int64)
    jobs[:, RELEASE] = shop.release_ticks
    jobs[:, WEIGHT] = shop.cost_weights
    jobs[:, DATE] = np.minimum(shop.cost_dates, horizon) if shop.cost_function.dates else horizon

    setups: Ints = np.zeros((1, 1, 1), dtype=np.int64)
    if rules.setups:
        setups = rules.setups.ticks
        jobs[:, FAMILY] = rules.setups.families
    setups = np.pad(setups, ((0, 0), (0, 1), (0, 0)))
    if rules.initial_setups:
        setups = np.broadcast_to(setups, (shop.machines, *setups.shape[1:])).copy()
        setups[:, -1] = rules.initial_setups.ticks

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
        links=_links(shop, horizon + 1) if rules.has_lags or rules.after else None,
    )


def _links(shop: JobShop, never: int) -> Links:
    rules = shop.rules
    breaks = np.zeros((0, 2), dtype=np.int64)
    if rules.breaks:
        breaks = np.column_stack([rules.breaks.ticks, np.minimum(rules.breaks.lengths, never)])
    pairs = rules.after.pairs if rules.after else np.zeros((0, 2), dtype=np.int64)
    firsts = shop.offsets[pairs[:, 0]]
    lasts = shop.offsets[pairs[:, 1] + 1] - 1
    by_last = np.lexsort((firsts, lasts))
    operations = np.arange(shop.operations + 1)
    links = Links(
        waits=rules.waits.ticks if rules.waits else np.zeros_like(shop.ticks),
        travel=rules.travel.ticks if rules.travel else np.zeros((0, 0), dtype=np.int64),
        breaks=np.vstack([breaks[breaks[:, 0] < never], [never, 0]]),
        job_of=shop.job_of,
        awaited_offsets=np.searchsorted(firsts, operations),
        awaited=lasts,
        follower_offsets=np.searchsorted(lasts[by_last], operations),
        followers=firsts[by_last],
    )
    return Links._make(map(_table, links))


def _table(array: Ints) -> Ints:
    """In the one type and layout that kernels are compiled for."""
    return np.array(array, np.int64, order="C")
