"""Why a job is late: where it waited, for which machine, and behind what."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems import listing
from gpusched.problems.changes import Label
from gpusched.problems.checker import working_ticks
from gpusched.problems.schedule import Schedule

_MOST_NAMED = 3

# What a job may wait for.
QUEUE = "queue"  # other jobs, on the machine of its next step
KEPT = "kept free"  # that machine, for other jobs that go first and were still on their way
SETUP = "setup"
DOWNTIME = "downtime"  # also within the step, and also time off between the machine's shifts
LAG = "wait or travel"
PARTS = "other jobs"  # which it awaits
PAST = "not begun"  # before the plan was made again
HELD = "held"  # the machine was free, but a pin, a rule of flow or an old start held the job back


class Delay(NamedTuple):
    """Time in which a job did not get on, before a step or within it. It is in the shop's unit."""

    step: Label
    machine: Label
    cause: str
    time: float
    since: float | datetime  # when the job was ready for this step
    behind: list[Label]  # the jobs that it waited for, the longest first

    def __str__(self) -> str:
        names = ", ".join(map(str, self.behind[:_MOST_NAMED]))
        if len(self.behind) > _MOST_NAMED:
            names += f" and {len(self.behind) - _MOST_NAMED} more"
        machine = self.machine if isinstance(self.machine, str) else f"machine {self.machine}"
        words = {
            QUEUE: f"for {machine} behind {names}",
            KEPT: f"while {machine} was kept free for {names}",
            SETUP: f"for setups on {machine}",
            DOWNTIME: f"while {machine} stood still",
            LAG: "as a wait or travel",
            PARTS: f"for {names} to end",
            PAST: "that have passed with no start",
            HELD: f"though {machine} was free",
        }
        return f"{listing.text_of(self.time)} {words[self.cause]} (step {self.step})"


class LateJob(NamedTuple):
    """Its `work` and its delays add up to the time from its release to its end."""

    job: Label
    late: float
    work: float
    allowed: float  # from its release to its due date
    delays: list[Delay]  # in the order of its steps

    def __str__(self) -> str:
        longest = sorted(self.delays, key=lambda delay: -delay.time)[:_MOST_NAMED]
        parts = [f"waits {'; '.join(map(str, longest))}"] if longest else []
        if self.allowed <= 0:
            parts.insert(0, "is due before it can start")
        elif self.work > self.allowed:
            work, allowed = map(listing.text_of, (self.work, self.allowed))
            parts.insert(0, f"has {work} of work, but only {allowed} until it is due")
        return ", and ".join(parts)


def late_jobs(schedule: Schedule) -> Iterator[LateJob]:
    """The latest first. Each is worked out only when it is asked for."""
    shop = schedule.shop
    if shop.rules.due is None:
        return
    due = shop.rules.due.ticks
    late = shop.job_ends(schedule.end_ticks) - due
    if (late <= 0).all():
        return
    floor = _Floor(schedule)
    release = shop.release_ticks
    for job in np.argsort(-late, kind="stable")[: np.count_nonzero(late > 0)].tolist():
        work = floor.works[shop.offsets[job] : shop.offsets[job + 1]].sum()
        yield LateJob(
            job=shop.job_label(job),
            late=shop.in_units(int(late[job])),
            work=shop.in_units(int(work)),
            allowed=shop.in_units(int(due[job] - release[job])),
            delays=list(floor.delays(job)),
        )


def busy_spans(schedule: Schedule) -> tuple[Ints, Ints]:
    """[start or end, operation], in its machine's working time: its work, and its setup."""
    shop = schedule.shop
    work = schedule.start_ticks, schedule.end_ticks
    setups = shop.interludes(schedule).get("setup", (work[0], work[0]))
    first, second = (
        np.array([working_ticks(shop, schedule.machine_of, ticks) for ticks in span])
        for span in (work, setups)
    )
    return first, second


class _Floor:
    """What each machine does when."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._shop = schedule.shop
        self._queues = list(map(np.array, listing.queues(schedule)))
        self._work, self._setups = busy_spans(schedule)
        self.works = self._work[1] - self._work[0]
        self._steps = listing.step_labels(schedule.shop)
        self._job_ends = schedule.shop.job_ends(schedule.end_ticks)
        self._is_planned = schedule.is_planned
        self._release = schedule.shop.release_ticks

    def delays(self, job: int) -> Iterator[Delay]:
        schedule = self._schedule
        shop = self._shop
        own = np.arange(shop.offsets[job], shop.offsets[job + 1])
        last = None
        for operation in own[np.lexsort((schedule.end_ticks[own], schedule.start_ticks[own]))]:
            machine = shop.machine_label(schedule.machine_of[operation])
            since = self._release[job] if last is None else schedule.end_ticks[last]
            for cause, ticks, jobs in self._causes(operation, last, int(since)):
                if ticks > 0:
                    yield Delay(
                        self._steps[operation],
                        machine,
                        cause,
                        shop.in_units(int(ticks)),
                        listing.when(shop, since, is_end=last is not None),
                        list(map(shop.job_label, jobs)),
                    )
            last = operation

    def _causes(
        self, operation: int, last: int | None, since: int
    ) -> Iterator[tuple[str, int, list[int]]]:
        """They add up to all but its work between `since` and its end."""
        schedule = self._schedule
        rules = self._shop.rules
        start = int(schedule.start_ticks[operation])
        machine = schedule.machine_of[operation]
        ready = since
        if last is not None and rules.has_lags:
            lag = rules.lags(last, schedule.machine_of[last], machine)
            ready = min(start, int(rules.arrivals(since, lag, self.works[last] == 0)))
            yield LAG, ready - since, []
        elif last is None and rules.after:
            awaited = rules.after.awaited[self._shop.job_of[operation]]
            awaited = [job for job in awaited if self._job_ends[job] > since]
            ready = int(self._job_ends[awaited].max(initial=since))
            yield PARTS, ready - since, sorted(awaited, key=lambda job: -self._job_ends[job])
        ready = min(ready, start)
        now = min(start, max(ready, schedule.now_tick)) if self._is_planned[operation] else start
        span = np.array([ready, now, start])
        first, past, last_tick = working_ticks(self._shop, np.full(3, machine), span)
        queue = self._queues[machine]
        by_work = np.diff(self._work[:, queue].clip(first, last_tick), axis=0)[0]
        by_setups = np.diff(self._setups[:, queue].clip(first, last_tick), axis=0).sum()
        behind = Counter[int]()
        for at in np.flatnonzero(by_work):
            behind[int(self._shop.job_of[queue[at]])] += by_work[at]
        yield QUEUE, by_work.sum(), [job for job, _ in behind.most_common()]
        yield SETUP, by_setups, []
        lasts = schedule.end_ticks[operation] - ready
        yield DOWNTIME, lasts - (last_tick - first) - self.works[operation], []
        spans = np.hstack([self._work[:, queue], self._setups[:, queue]])

        def idle(since: int, until: int) -> int:
            return int(until - since - np.diff(spans.clip(since, until), axis=0).sum())

        yield PAST if self._is_planned[operation] else HELD, idle(first, past), []
        starts = self._work[0, queue]
        ahead = queue[(starts > past) & (self._work[1, queue] <= last_tick) & (queue != operation)]
        taken = int(self._work[0, ahead].max(initial=past))
        yield KEPT, idle(past, taken), list(dict.fromkeys(self._shop.job_of[ahead].tolist()))
        yield HELD, idle(taken, last_tick), []
