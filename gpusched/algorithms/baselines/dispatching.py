"""Builds a schedule by a dispatching rule. Ties go to the job with the lowest number."""

from collections.abc import Callable

import numpy as np

from gpusched.algorithms.baselines.priorities import Priority, Waiting
from gpusched.algorithms.scope import Scope
from gpusched.arrays import Bools, Ints
from gpusched.evaluator.flow_tables import flow_tables
from gpusched.evaluator.job_tables import FAMILY, FIRST_SETUP, FIRST_WINDOW, job_tables
from gpusched.evaluator.numpy.job_general import work
from gpusched.problems import FlowShop, JobShop, Shop
from gpusched.search import Search

Loop = Callable[..., None]

OF_WHOLE_JOBS = Scope("flowshop", rules=("release", "setups", "blocking", "no-wait", "no-idle"))
OF_OPERATIONS = Scope(
    "jobshop",
    rules=(
        "release",
        "setups",
        "initial_setups",
        "choices",
        "downtime",
        "waits",
        "travel",
        "after",
    ),
)


def whole_jobs(search: Search, priority: Priority) -> None:
    """Whenever a flow shop's first machine is free, it takes one of the released jobs."""
    shop = search.shop
    assert isinstance(shop, FlowShop)
    tables = flow_tables(shop)
    totals = shop.table.sum(axis=1)
    release = shop.release_ticks
    facts = np.array([totals, totals, np.ones_like(totals), release, _due(shop), shop.weight_ticks])
    order = np.arange(shop.jobs, dtype=np.int32)
    search.unfinished = order
    front: Ints = np.zeros(shop.machines, dtype=np.int64)
    before = tables.jobs
    for place in range(shop.jobs):
        search.pause()
        left = order[place:]
        now = max(front[0], release[left].min())
        released = np.flatnonzero(release[left] <= now)
        chosen = released[priority(Waiting(now, *facts[:, left[released]])).argmin()]
        left[: chosen + 1] = np.roll(left[: chosen + 1], 1)
        front = tables.push(front, before, left[0])
        before = left[0]
    search.evaluate(order[np.newaxis])
    search.unfinished = None


def operations(search: Search, priority: Priority) -> None:
    """A non-delay schedule: of the operations that can start soonest, the rule takes one."""
    shop = search.shop
    assert isinstance(shop, JobShop)
    floor = _Floor(shop)
    work_left = shop.heads_and_tails()[1]
    due = _due(shop)
    weights = shop.weight_ticks
    sequence = []
    chosen = shop.machine_of.copy()
    try:
        for _ in range(shop.operations):
            search.pause()
            now, jobs, machines, ticks = floor.soonest()
            upcoming = floor.upcoming[jobs]
            waiting = Waiting(
                now=now,
                ticks=ticks,
                work_left=ticks + work_left[upcoming],
                operations_left=shop.offsets[jobs + 1] - upcoming,
                since=floor.job_free[jobs],
                due=due[jobs],
                weights=weights[jobs],
            )
            first = priority(waiting).argmin()
            chosen[upcoming[first]] = machines[first]
            sequence.append(jobs[first])
            floor.start(jobs[first])
    finally:  # if the run ends halfway, the jobs finish in rounds
        solution = shop.completed(np.array(sequence, dtype=np.int64))
        if shop.is_flexible:
            solution[shop.operations :] = chosen
        search.unfinished = solution
    search.evaluate(solution[np.newaxis])
    search.unfinished = None


class _Floor:
    """Knows when each job's next operation would start and end, on each of its machines.

    Those tables are by [job, option]. An operation takes the option on which it ends first.
    """

    def __init__(self, shop: JobShop) -> None:
        self._shop = shop
        self._choices = shop.choices
        self._tables = job_tables(shop)
        self._never = np.iinfo(np.int64).max
        self.upcoming = shop.offsets[:-1].copy()
        self.job_free = shop.release_ticks.copy()
        self._machine_free = np.zeros(shop.machines, dtype=np.int64)
        self._window = self._tables.machines[:, FIRST_WINDOW].copy()
        self._set_up_for = np.full(shop.machines, self._tables.setups.shape[1])
        shape = shop.jobs, int(self._choices.counts.max())
        self._machines, self._ticks, self._starts, self._ends, self._windows = np.zeros(
            (5, *shape), dtype=np.int64
        )
        self._arrivals = np.zeros(shape, dtype=np.int64)
        after = shop.rules.after
        self._followers = after.followers if after else [[]] * shop.jobs
        self._blockers = list(map(len, after.awaited)) if after else [0] * shop.jobs
        for job in range(shop.jobs):
            self._list_options(job)
        self._update(self._machines >= 0)

    def soonest(self) -> tuple[int, Ints, Ints, Ints]:
        """When the next operation can start, the jobs that can then, their machines and times."""
        options = self._ends.argmin(axis=1)
        starts = self._starts[np.arange(len(options)), options]
        now = starts.min()
        jobs = np.flatnonzero(starts == now)
        return now, jobs, self._machines[jobs, options[jobs]], self._ticks[jobs, options[jobs]]

    def start(self, job: int) -> None:
        """Schedule its next operation."""
        option = self._ends[job].argmin()
        machine = self._machines[job, option]
        self.job_free[job] = self._ends[job, option]
        self._machine_free[machine] = self._ends[job, option]
        self._window[machine] = self._windows[job, option]
        self._set_up_for[machine] = self._tables.jobs[job, FAMILY]
        self.upcoming[job] += 1
        rules = self._shop.rules
        was_instant = self._ticks[job, option] == 0
        self._list_options(job)
        if rules.has_lags:
            lags = rules.lags(self.upcoming[job] - 1, machine, self._machines[job])
            self._arrivals[job] = rules.arrivals(self.job_free[job], lags, was_instant)
        followers = self._followers[job] if self._has_ended(job) else []
        for follower in followers:
            self._blockers[follower] -= 1
            self.job_free[follower] = max(self.job_free[follower], self.job_free[job])
            self._list_options(follower)
        has_changed = self._machines == machine
        has_changed[[job, *followers]] = self._machines[[job, *followers]] >= 0
        self._update(has_changed)

    def _has_ended(self, job: int) -> bool:
        return bool(self.upcoming[job] == self._shop.offsets[job + 1])

    def _list_options(self, job: int) -> None:
        self._arrivals[job] = self.job_free[job]
        self._machines[job] = -1
        self._starts[job] = self._never
        self._ends[job] = self._never
        operation = self.upcoming[job]
        if not self._has_ended(job) and not self._blockers[job]:
            first, stop = self._choices.offsets[operation : operation + 2]
            self._machines[job, : stop - first] = self._choices.machines[first:stop]
            self._ticks[job, : stop - first] = self._choices.ticks[first:stop]

    def _update(self, is_wanted: Bools) -> None:
        tables = self._tables
        places = is_wanted.nonzero()
        jobs = places[0]
        machines = self._machines[places]
        windows = self._window[machines]
        before = tables.machines[machines, FIRST_SETUP] + self._set_up_for[machines]
        setups = tables.setups[before, tables.jobs[jobs, FAMILY]]
        _, set_up = work(tables, windows, self._machine_free[machines], setups)
        ready = np.maximum(set_up, self._arrivals[places])
        self._starts[places], self._ends[places] = work(tables, windows, ready, self._ticks[places])
        self._windows[places] = windows


def _due(shop: Shop) -> Ints:
    return shop.rules.due.ticks if shop.rules.due else np.zeros(shop.jobs, dtype=np.int64)
