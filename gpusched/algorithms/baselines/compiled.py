"""The dispatching rules of a job shop, compiled. They give the schedules of `dispatching`."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpusched.algorithms.baselines.priorities import TINY
from gpusched.arrays import Array, Ints
from gpusched.evaluator.cpu.jobshop.general import (
    Decoder,
    new_scratch,
    push,
    reset,
    span_if_next,
)
from gpusched.evaluator.cpu.jobshop.links import FREE, UPCOMING, release_followers
from gpusched.evaluator.job_tables import JobTables, job_tables
from gpusched.problems import JobShop
from gpusched.runtime.simd.jit import helper, kernel, subroutine

RULES = ("edd", "atc", "spt", "fifo", "mwkr", "mor", "lpt")
_ATC = RULES.index("atc")
_JOBS_IN_A_CALL = 2_000_000  # operations * jobs: about 10 ms
_NEVER = np.iinfo(np.int64).max


class _Floor(NamedTuple):
    """Each job's next operation takes the option on which it ends first."""

    spans: Array  # [choice, 2]: its start and end, if it is a job's next
    starts: Array  # [job]; _NEVER if it has ended, or is blocked
    options: Array  # [job]: a choice
    machines: Array  # [job]: for each machine that it may go to, the bit of its number modulo 64
    blockers: Array  # [job]
    freed: Array  # scratch
    due: Ints
    weights: Ints
    tails: Ints  # [operation]
    look_ahead: float
    sequence: Array
    chosen: Array  # [operation]: its machine


class CompiledRules:
    """For one shop."""

    def __init__(self, shop: JobShop, look_ahead: float) -> None:
        self._shop = shop
        self._tables = job_tables(shop)
        self._decoder, _ = new_scratch(self._tables)
        due = shop.rules.due.ticks if shop.rules.due else np.zeros(shop.jobs, dtype=np.int64)
        starts, options, machines, blockers, freed = np.zeros((5, shop.jobs), dtype=np.int64)
        self._floor = _Floor(
            spans=np.zeros((len(self._tables.choices), 2), dtype=np.int64),
            starts=starts,
            options=options,
            machines=machines,
            blockers=blockers,
            freed=freed,
            due=np.array(due),
            weights=np.array(shop.weight_ticks),
            tails=shop.heads_and_tails()[1],
            look_ahead=float(look_ahead),
            sequence=np.zeros(shop.operations, dtype=np.int32),
            chosen=np.zeros(shop.operations, dtype=np.int32),
        )

    def steps(self, rule: str) -> Iterator[None]:
        """Yields after each few milliseconds. `solution` is then that rule's."""
        shop = self._shop
        after = shop.rules.after
        self._floor.blockers[:] = list(map(len, after.awaited)) if after else 0
        at_once = max(1, _JOBS_IN_A_CALL // shop.jobs)
        for first in range(0, shop.operations, at_once):
            stop = min(shop.operations, first + at_once)
            _dispatch(self._tables, self._decoder, self._floor, RULES.index(rule), first, stop)
            yield

    @property
    def solution(self) -> Ints:
        """The latest."""
        floor = self._floor
        return np.append(floor.sequence, floor.chosen[: None if self._shop.is_flexible else 0])


@kernel
def _dispatch(
    tables: JobTables, decoder: Decoder, floor: _Floor, rule: int, first: int, stop: int
) -> None:
    jobs = len(tables.jobs)
    if not first:
        reset(tables, decoder)
        for job in range(jobs):
            _update(tables, decoder, floor, job, np.int64(-1))
    for place in range(first, stop):
        taken = _most_urgent(tables, decoder, floor, rule)
        choice = floor.options[taken]
        machine = tables.choices[choice, 0]
        floor.sequence[place] = taken
        floor.chosen[decoder.jobs[taken, UPCOMING]] = machine
        push(tables, decoder, np.uint64(taken), np.uint64(choice))
        _update(tables, decoder, floor, taken, np.int64(-1))
        freed = release_followers(tables.links, decoder.jobs, taken, floor.blockers, floor.freed)
        for job in floor.freed[:freed]:
            _update(tables, decoder, floor, job, np.int64(-1))
        for job in range(jobs):
            if floor.machines[job] >> (machine & 63) & 1:
                _update(tables, decoder, floor, job, machine)


@subroutine
def _update(tables: JobTables, decoder: Decoder, floor: _Floor, job: int, machine: int) -> None:
    """Its option on that machine, or all of them for -1."""
    operation = decoder.jobs[job, UPCOMING]
    floor.starts[job] = _NEVER
    floor.machines[job] = 0
    if operation == tables.offsets[job + 1] or floor.blockers[job]:
        return
    soonest = _NEVER
    for choice in range(tables.choice_offsets[operation], tables.choice_offsets[operation + 1]):
        span = floor.spans[np.uint64(choice)]
        own = tables.choices[np.uint64(choice), 0]
        floor.machines[job] |= 1 << (own & 63)
        if machine < 0 or own == machine:
            span[0], span[1] = span_if_next(tables, decoder, np.uint64(job), np.uint64(choice))
        if span[1] < soonest:
            soonest = span[1]
            floor.starts[job] = span[0]
            floor.options[job] = choice


@helper
def _most_urgent(tables: JobTables, decoder: Decoder, floor: _Floor, rule: int) -> int:
    now = _NEVER
    for job in range(len(floor.starts)):
        now = min(now, floor.starts[job])
    count = 0
    total = 0
    for job in range(len(floor.starts)):
        if floor.starts[job] == now:
            floor.freed[count] = job
            total += tables.choices[floor.options[job], 1]
            count += 1
    scale = floor.look_ahead * (total / count) + TINY
    taken = 0
    lowest = math.inf
    for job in floor.freed[:count]:
        operation = decoder.jobs[job, UPCOMING]
        ticks = tables.choices[floor.options[job], 1]
        work_left = ticks + floor.tails[operation]
        left = tables.offsets[job + 1] - operation
        since = decoder.jobs[job, FREE]
        by_rule = (floor.due[job], 0, ticks, since, -work_left, -left, -ticks)
        priority = float(by_rule[rule])
        if rule == _ATC:
            slack = max(floor.due[job] - now - work_left, 0)
            priority = slack / scale + math.log((ticks + TINY) / (floor.weights[job] + TINY))
        if priority < lowest:
            lowest = priority
            taken = job
    return taken
