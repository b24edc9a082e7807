"""A chain's steps.

What it anneals is a sum over the factories, of a function that rises ever more steeply with the
makespan. So work is both saved and shared out. That function has a kink at a *mark*, which is just
below the best makespan so far, or at the mean makespan if that is higher.
"""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array
from gpusched.evaluator.cpu.flowshop.general.step import (
    LaneTables,
    Scratch,
    all_lanes,
    fill,
    job_at,
    meet,
    push,
    push_job,
    push_unless_removed,
    read_setups,
    read_times,
    setups_of,
)
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import Record, helper, kernel, subroutine
from gpusched.runtime.simd.lanes import Lanes, convert, full, lane_of, minimum, where
from gpusched.runtime.simd.memory import load
from gpusched.runtime.simd.random import draw, exponential
from gpusched.runtime.simd.scalars import signed
from gpusched.runtime.simd.transpose import GROUP

STATE = np.dtype([("best", np.int64), ("random", np.int64)])
_NONE = -3  # as a position: next to none


class Plan(NamedTuple):
    """A chain's solution."""

    orders: Array  # [factory, position]
    lengths: Array  # [factory]
    makespans: Array  # [factory]
    sources: Array  # [2, LANES]: scratch, for the positions that the lanes take jobs from
    best: Array  # the best solution so far


class Settings(NamedTuple):
    """See `ExchangeFit`. The temperature is in ticks, and the bend is for one."""

    temperature: float
    penalty: float
    bend: float
    within: int
    alone: int


@kernel
def find_makespans(tables: LaneTables, plan: Plan, scratch: Scratch) -> None:
    for factory in range(len(plan.orders)):
        order = plan.orders[factory, : plan.lengths[factory]]
        fill(tables, scratch.front, 0)
        end = full(0, scratch.front)
        for position in range(len(order)):
            job = order[position]
            setups = setups_of(tables, 0, job_at(tables, order, position - 1), job)
            end = push_job(tables, 0, scratch.front, scratch.front, job, setups, all_lanes())
        plan.makespans[factory] = lane_of(end, 0)


@kernel
def take_steps(
    tables: LaneTables, plan: Plan, states: Array, settings: Settings, steps: int, scratch: Scratch
) -> None:
    state = states[0]
    factories = len(plan.orders)
    for _ in range(steps):
        one = draw(state, factories)
        rival = draw(state, factories)
        if plan.makespans[rival] > plan.makespans[one]:
            one = rival
        if draw(state, 100) < settings.within:
            _move_within(tables, plan, state, one, scratch)
        else:
            other = (one + 1 + draw(state, factories - 1)) % factories
            _exchange(tables, plan, state, settings, one, other, scratch)
        _note_a_new_best(plan, state)


@helper
def _move_within(
    tables: LaneTables, plan: Plan, state: Record, factory: int, scratch: Scratch
) -> None:
    """The best move that is no worse."""
    order = plan.orders[factory, : plan.lengths[factory]]
    if len(order) < 2:
        return
    sources = plan.sources[0]
    first = draw(state, len(order))
    for lane in range(LANES):
        sources[lane] = (first + lane) % len(order)
    pivot = draw(state, len(order) + 1)
    makespans, gaps = _best_gaps(tables, order, sources, order, sources, pivot, scratch)
    best = 0
    for lane in range(1, LANES):
        if lane_of(makespans, lane) < lane_of(makespans, best):
            best = lane
    if lane_of(makespans, best) <= plan.makespans[factory]:
        _replace(plan, factory, sources[best], order[sources[best]], lane_of(gaps, best))
        plan.makespans[factory] = lane_of(makespans, best)


@helper
def _exchange(
    tables: LaneTables,
    plan: Plan,
    state: Record,
    settings: Settings,
    one: int,
    other: int,
    scratch: Scratch,
) -> None:
    """The best exchange, if it passes the test of Metropolis."""
    first = plan.orders[one, : plan.lengths[one]]
    second = plan.orders[other, : plan.lengths[other]]
    if not len(first):
        return
    given = plan.sources[0]
    taken = plan.sources[1]
    for lane in range(LANES):
        given[lane] = draw(state, len(first))
        is_alone = not len(second) or draw(state, 100) < settings.alone
        taken[lane] = _NONE if is_alone else draw(state, len(second))
    pivot = draw(state, len(first) + 1)
    ends, gaps = _best_gaps(tables, first, given, second, taken, pivot, scratch)
    pivot = draw(state, len(second) + 1)
    other_ends, other_gaps = _best_gaps(tables, second, taken, first, given, pivot, scratch)

    mark = max(state.best - 1.0, _mean(plan.makespans))
    limit = _energy(settings, mark, plan.makespans[one])
    limit += _energy(settings, mark, plan.makespans[other])
    limit += settings.temperature * exponential(state)
    best = -1
    for lane in range(LANES):
        energy = _energy(settings, mark, lane_of(ends, lane))
        energy += _energy(settings, mark, lane_of(other_ends, lane))
        if energy <= limit:
            limit = energy
            best = lane
    if best < 0:
        return
    leaving = first[given[best]]
    arriving = second[taken[best]] if taken[best] != _NONE else _NONE
    _replace(plan, one, given[best], arriving, lane_of(gaps, best))
    _replace(plan, other, taken[best], leaving, lane_of(other_gaps, best))
    plan.makespans[one] = lane_of(ends, best)
    plan.makespans[other] = lane_of(other_ends, best)


@subroutine
def _best_gaps(
    tables: LaneTables,
    order: Array,
    removed: Array,
    donor: Array,
    donated: Array,
    pivot: int,
    scratch: Scratch,
) -> tuple[Lanes, Lanes]:
    """In each lane, the job at `removed` goes, and the donor's at `donated` comes.

    Gives the least makespans, and the gaps of `order` at which the new jobs reach them. Of equal
    gaps, the nearest below `pivot` is taken. No job goes back to the place that it had.
    """
    length = len(order)
    sources = load(removed, 0)
    for lane in range(LANES):
        scratch.pairs[lane] = job_at(tables, donor, donated[lane]) * GROUP
    families = read_times(tables, scratch)
    comes = load(donated, 0) != _NONE
    may_stay = not length or job_at(tables, donor, 0) != order[0]

    tails = scratch.fronts
    fill(tables, tails[length], 0)
    for position in range(length - 1, -1, -1):
        after = tails[position]
        push_unless_removed(tables, 1, tails[position + 1], after, order, position, sources)

    heads = scratch.front
    best = full(tables.never, tables.dates)
    best_gap = full(0, sources)
    fill(tables, heads, 0)
    for gap in range(length + 1):
        read_setups(tables, _family_at(tables, order, gap - 1), families, scratch)
        release = full(0, heads)
        push(tables, heads, scratch.trial, scratch.times, scratch.setups, release, all_lanes())
        next_but_one = _family_at(tables, order, gap + 1)
        following = where(sources == gap, next_but_one, _family_at(tables, order, gap))
        read_setups(tables, families, following, scratch)
        makespan = convert(meet(tables, scratch.trial, scratch.setups, tails[gap]), best)
        # The job "none" changes nothing only where it comes first.
        is_open = all_lanes() if gap == 0 else comes & (sources != gap - 1)
        if not may_stay:
            is_open = is_open & (sources != gap)
        cost = where(is_open, makespan, tables.never)
        best_gap = where(cost <= best if gap <= pivot else cost < best, gap, best_gap)
        best = minimum(best, cost)
        if gap < length:
            push_unless_removed(tables, 0, heads, heads, order, gap, sources)
    return best, best_gap


@helper
def _family_at(tables: LaneTables, order: Array, position: int) -> Lanes:
    return full(tables.families[job_at(tables, order, position)], tables.families)


@helper
def _energy(settings: Settings, mark: float, makespan: int) -> float:
    excess = max(makespan - mark, -0.5 / settings.bend)  # below that, nothing more is gained
    return excess + settings.penalty * max(0.0, excess) + settings.bend * excess**2


@helper
def _mean(makespans: Array) -> float:
    total = 0.0
    for makespan in makespans:
        total += makespan
    return total / len(makespans)


@helper
def _replace(plan: Plan, factory: int, removed: int, job: int, gap: int) -> None:
    """Put the job at that gap, and then take out the one that stood at `removed`."""
    order = plan.orders[factory]
    length = plan.lengths[factory]
    position = signed(removed)
    if job != _NONE:
        for at in range(length, gap, -1):
            order[at] = order[at - 1]
        order[gap] = job
        length += 1
        position += position >= gap
    if removed != _NONE:
        length -= 1
        for at in range(position, length):
            order[at] = order[at + 1]
    plan.lengths[factory] = length


@helper
def _note_a_new_best(plan: Plan, state: Record) -> None:
    makespan = 0
    for own in plan.makespans:
        makespan = max(makespan, own)
    if makespan >= state.best:
        return
    state.best = makespan
    separator = len(plan.best) - len(plan.orders) + 1
    place = 0
    for factory in range(len(plan.orders)):
        if factory:
            plan.best[place] = separator + factory - 1
            place += 1
        for job in plan.orders[factory, : plan.lengths[factory]]:
            plan.best[place] = job
            place += 1
