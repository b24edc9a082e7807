"""The costs of 32 moves of one job in a flow shop: a total delay, plus any weight on the makespan.

The job is moved to, or swapped with, another position in each lane. The lanes start from the last
checkpoint before the first change, and go on together after the last. They give up once a bound
shows that none can be good enough: if a front is at least d later than the order's own, every job
that is late there ends at least d later too.

The scratch has a slot for each checkpoint. totals[checkpoint] holds the cost and the weight of
the late jobs before it, and `known` the order that all that belongs to, with its length last.
"""

from typing import TypeAlias

import numpy as np

from gpusched.arrays import Array
from gpusched.evaluator.cpu.flowshop.general.layout import LaneLayout
from gpusched.evaluator.cpu.flowshop.general.step import (
    LaneTables,
    Scratch,
    all_lanes,
    job_at,
    push,
    push_job,
    push_jobs,
    read_setups,
    setups_of,
)
from gpusched.evaluator.cpu.objective import weighted_delay
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper
from gpusched.runtime.simd.lanes import (
    Lanes,
    bits,
    convert,
    full,
    lane_numbers,
    lane_of,
    mask_of,
    maximum,
    minimum,
    where,
)
from gpusched.runtime.simd.layout import Workspace
from gpusched.runtime.simd.memory import load, store
from gpusched.runtime.simd.scalars import select, signed
from gpusched.runtime.simd.transpose import GROUP

Spaces: TypeAlias = tuple[Scratch, Array, Array]  # and `totals` and `known`
Jobs: TypeAlias = tuple[int, int, int]
Masks: TypeAlias = tuple[
    Lanes, Lanes
]  # the lanes that have the first of three jobs, and the second

SPACING = 4  # positions between checkpoints


def spaces_for(layout: LaneLayout, space: Workspace) -> Spaces:
    """The calling thread's, which know no order yet. They serve one weight on the makespan."""
    jobs = layout.tables.jobs
    checkpoints = jobs // SPACING + 2
    scratch = layout.scratch(space, checkpoints)
    scratch.fronts[0] = 0
    return scratch, np.zeros((checkpoints + 1, 2), np.int64), np.zeros(jobs + 1, np.int32)


@helper
def move_costs(
    tables: LaneTables,
    order: Array,
    swapping: bool,
    source: int,
    low: int,
    limit: int,
    makespan_weight: int,
    spaces: Spaces,
) -> Lanes:
    """For the targets from `low` on; or `never` in all lanes, if none is within the limit.

    Otherwise the scratch's front is left as the lanes' last one. `catch_up` must come first.
    """
    scratch = spaces[0]
    totals = spaces[1]
    length = len(order)
    front = scratch.front
    never = full(tables.never, tables.dates)
    targets = minimum(lane_numbers() + low, length - 1)
    moved = (lane_numbers() + low < length) & (targets != source)
    first = min(low, source)
    last = max(source, min(low + LANES, length) - 1) + 1
    checkpoint = first // SPACING
    for machine in range(tables.times.shape[2]):
        store(front, machine, load(scratch.fronts, (checkpoint, machine)))
    costs = full(totals[checkpoint, 0], never)
    previous = full(tables.families[job_at(tables, order, checkpoint * SPACING - 1)], targets)
    for position in range(checkpoint * SPACING, length):
        job = order[position]
        if position < first or position > last:
            setups = setups_of(tables, 0, job_at(tables, order, position - 1), job)
            end = push_job(tables, 0, front, front, job, setups, all_lanes())
            costs = costs + weighted_delay(end, tables.dates[job], tables.weights[job], costs)
            previous = full(tables.families[job], targets)
        elif position == source:
            for lane in range(LANES):
                target = min(low + lane, length - 1)
                nearer = source + np.sign(target - source)
                scratch.offsets[lane, 0] = order[target if swapping else nearer] * GROUP
            previous, _, charged = push_jobs(
                tables, front, previous, scratch.offsets, (0, 0), scratch
            )
            costs = costs + charged
        else:
            passed = targets < position if position < source else targets > position
            masks = targets == position, mask_of(0) if swapping else passed
            neighbour = position - 1 if position < source else position + 1
            three = order[source], job_at(tables, order, neighbour), job
            charged, previous = _push_three(tables, front, masks, three, previous, scratch)
            costs = costs + charged
        if position >= last and position % SPACING == SPACING - 1:
            checkpoint = (position + 1) // SPACING
            rest = totals[-1, 0] - totals[checkpoint, 0]
            late = totals[-1, 1] - totals[checkpoint, 1]
            delay = _least_delay(tables, front, scratch.fronts[checkpoint])
            if not bits(moved & (costs + rest + delay * late <= limit)):
                return never
    makespans = convert(load(front, tables.times.shape[2] - 1), costs)
    return where(moved, costs + makespans * makespan_weight, never)


@helper
def _push_three(
    tables: LaneTables, front: Array, masks: Masks, three: Jobs, previous: Lanes, scratch: Scratch
) -> tuple[Lanes, Lanes]:
    """Away from the source, a lane has the moved job, a neighbour, or the job that was there."""
    own, near, usual = three
    families = _one_of(tables.families, masks, three)
    unmoved = masks[1], (tables.times[0, near],), (tables.times[0, usual],)
    times = masks[0], (tables.times[0, own],), unmoved
    read_setups(tables, previous, families, scratch)
    arrival = full(0, front)
    if tables.has_release:
        arrival = convert(_one_of(tables.release, masks, three), front)
    end = push(tables, front, front, times, scratch.setups, arrival, all_lanes())
    dates = _one_of(tables.dates, masks, three)
    weights = _one_of(tables.weights, masks, three) if tables.has_weights else full(1, dates)
    return weighted_delay(end, dates, weights, dates), families


@helper
def _one_of(values: Array, masks: Masks, three: Jobs) -> Lanes:
    unmoved = where(masks[1], values[three[1]], full(values[three[2]], values))
    return where(masks[0], values[three[0]], unmoved)


@helper
def _least_delay(tables: LaneTables, front: Array, usual: Array) -> Lanes:
    """How much later the front is on its least delayed machine. Release dates may absorb it."""
    earlier = full(0, front)
    later = earlier if tables.has_release else load(front, 0)
    for machine in range(tables.times.shape[2]):
        own = load(front, machine)
        other = load(usual, machine)
        latest = maximum(own, other)
        later = minimum(later, latest - other)
        earlier = maximum(earlier, latest - own)
    return convert(later, tables.dates) - convert(earlier, tables.dates)


@helper
def catch_up(tables: LaneTables, order: Array, makespan_weight: int, spaces: Spaces) -> int:
    """Bring the checkpoints up to date with the order, and return its cost."""
    scratch, totals, known = spaces
    same = 0
    fronts = scratch.fronts
    while same < min(len(order), known[-1]) and known[same] == order[same]:
        same += 1
    if same == len(order) == known[-1]:
        return totals[-1, 0]
    checkpoint = same // SPACING
    cost = totals[checkpoint, 0]
    late = totals[checkpoint, 1]
    for position in range(checkpoint * SPACING, len(order)):
        job = order[position]
        known[position] = job
        checkpoint = position // SPACING + 1
        before = fronts[checkpoint if position % SPACING else checkpoint - 1]
        setups = setups_of(tables, 0, job_at(tables, order, position - 1), job)
        end = push_job(tables, 0, before, fronts[checkpoint], job, setups, all_lanes())
        lateness = lane_of(end, 0) - tables.dates[job]
        cost = cost + max(0, lateness) * tables.weights[job]
        late = late + select(lateness > 0, tables.weights[job], 0)
        totals[checkpoint, 0] = cost
        totals[checkpoint, 1] = late
    totals[-1, 0] = cost + makespan_weight * makespan_of(tables, len(order), spaces)
    totals[-1, 1] = late + makespan_weight
    known[-1] = len(order)
    return totals[-1, 0]


@helper
def makespan_of(tables: LaneTables, length: int, spaces: Spaces) -> int:
    """Of the order that the checkpoints belong to."""
    return signed(spaces[0].fronts[(length - 1) // SPACING + 1, tables.times.shape[2] - 1, 0])
