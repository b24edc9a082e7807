"""A chain's step for a sum: one job is moved to, or swapped with, another position in each lane.

The lanes start from the last checkpoint before the first change, and go on together after the
last. They give up once a bound shows that none can be good enough: if a front is at least d
later than the order's own, every job that is late there ends at least d later too.

The scratch has a slot for each checkpoint. totals[checkpoint] holds the cost and the weight of
the late jobs before it, and `known` the order that all that belongs to, with its length last.
"""

from typing import Any

from gpusched.backends.chain_data import REACH, Rule
from gpusched.backends.cpu.flowshop.chain import move_job
from gpusched.backends.cpu.flowshop.line import (
    LaneLine,
    all_lanes,
    charge,
    job_at,
    push,
    push_job,
    push_jobs,
    read_setups,
    setups_of,
)
from gpusched.backends.cpu.random import draw
from gpusched.backends.cpu.simd.jit import Array, helper
from gpusched.backends.cpu.simd.lanes import (
    bits,
    convert,
    first_lane,
    full,
    lane_numbers,
    lane_of,
    least,
    mask_of,
    maximum,
    minimum,
    where,
)
from gpusched.backends.cpu.simd.memory import load, store
from gpusched.backends.cpu.simd.transpose import GROUP
from gpusched.backends.protocol import LANES

SPACING = 4  # positions between checkpoints


@helper
def step(line: LaneLine, order: Array, state: Any, rule: Rule, placing: bool, spaces: Any) -> Any:
    length, before = len(order), _catch_up(line, order, spaces)
    source, swapping, first, stop, best = length - 1, False, 0, length, before
    if not placing:
        source, swapping = draw(state, length), draw(state, 2) == 0
        middle = source + draw(state, 2 * REACH + 1) - REACH
        first = max(0, min(middle - LANES // 2, length - LANES))
        stop = first + 1
        if rule.anneals:
            best += min(rule.allowances[draw(state, len(rule.allowances))], line.never - 1 - before)
    pivot, target = draw(state, LANES), source
    for low in range(first, stop, LANES):
        costs = _costs(line, order, swapping, source, low, best, spaces)
        if least(costs) <= best:
            best, lanes = least(costs) + 0, bits(costs == least(costs))
            target = low + first_lane(lanes >> pivot << pivot or lanes)
    if swapping:
        order[source], order[target] = order[target], order[source]
    else:
        move_job(order, source, target)
    return before, before if target == source else best


@helper
def _costs(
    line: LaneLine, order: Array, swapping: bool, source: int, low: int, limit: int, spaces: Any
) -> Any:
    """For the targets from `low` on; or `never` in all lanes, if none is within the limit."""
    scratch, totals = spaces[0], spaces[1]
    length, front, never = len(order), scratch.front, full(line.never, line.since)
    targets = minimum(lane_numbers() + low, length - 1)
    moved = (lane_numbers() + low < length) & (targets != source)
    first, last = min(low, source), max(source, min(low + LANES, length) - 1) + 1
    checkpoint = first // SPACING
    for machine in range(line.times.shape[2]):
        store(front, machine, load(scratch.fronts, (checkpoint, machine)))
    costs = full(totals[checkpoint, 0], never)
    previous = full(line.families[job_at(line, order, checkpoint * SPACING - 1)], targets)
    for position in range(checkpoint * SPACING, length):
        job = order[position]
        if position < first or position > last:
            setups = setups_of(line, 0, job_at(line, order, position - 1), job)
            end = push_job(line, 0, front, front, job, setups, all_lanes())
            costs = costs + charge(end, line.since[job], line.weights[job], costs)
            previous = full(line.families[job], targets)
        elif position == source:
            for lane in range(LANES):
                target = min(low + lane, length - 1)
                nearer = source + (target > source) - (target < source)
                scratch.offsets[lane, 0] = order[target if swapping else nearer] * GROUP
            previous, _, charged = push_jobs(
                line, front, previous, scratch.offsets, (0, 0), scratch
            )
            costs = costs + charged
        else:
            passed = targets < position if position < source else targets > position
            masks = targets == position, mask_of(0) if swapping else passed
            three = (
                order[source],
                job_at(line, order, position + (-1 if position < source else 1)),
                job,
            )
            charged, previous = _push_three(line, front, masks, three, previous, scratch)
            costs = costs + charged
        if position >= last and position % SPACING == SPACING - 1:
            checkpoint = (position + 1) // SPACING
            rest, late = (
                totals[-1, 0] - totals[checkpoint, 0],
                totals[-1, 1] - totals[checkpoint, 1],
            )
            delay = _least_delay(line, front, scratch.fronts[checkpoint])
            if not bits(moved & (costs + rest + delay * late <= limit)):
                return never
    return where(moved, costs, never)


@helper
def _push_three(
    line: LaneLine, front: Array, masks: Any, three: Any, previous: Any, scratch: Any
) -> Any:
    """Away from the source, a lane has the moved job, a neighbour, or the job that was there."""
    own, near, usual = three
    families = _one_of(line.families, masks, three)
    times = (
        masks[0],
        (line.times[0, own],),
        (masks[1], (line.times[0, near],), (line.times[0, usual],)),
    )
    read_setups(line, previous, families, scratch)
    arrival = (
        convert(_one_of(line.release, masks, three), front) if line.has_release else full(0, front)
    )
    end = push(line, front, front, times, scratch.setups, arrival, all_lanes())
    since = _one_of(line.since, masks, three)
    weights = _one_of(line.weights, masks, three) if line.has_weights else full(1, since)
    return charge(end, since, weights, since), families


@helper
def _one_of(values: Array, masks: Any, three: Any) -> Any:
    return where(
        masks[0],
        values[three[0]],
        where(masks[1], values[three[1]], full(values[three[2]], values)),
    )


@helper
def _least_delay(line: LaneLine, front: Array, usual: Array) -> Any:
    """How much later the front is on its least delayed machine. Release dates may absorb it."""
    earlier = full(0, front)
    later = earlier if line.has_release else load(front, 0)
    for machine in range(line.times.shape[2]):
        own, other = load(front, machine), load(usual, machine)
        latest = maximum(own, other)
        later, earlier = minimum(later, latest - other), maximum(earlier, latest - own)
    return convert(later, line.since) - convert(earlier, line.since)


@helper
def _catch_up(line: LaneLine, order: Array, spaces: Any) -> int:
    """Bring the checkpoints up to date with the order, and return its cost."""
    scratch, totals, known = spaces
    same, fronts = 0, scratch.fronts
    while same < min(len(order), known[-1]) and known[same] == order[same]:
        same += 1
    if same == len(order) == known[-1]:
        return totals[-1, 0]
    checkpoint = same // SPACING
    cost, late = totals[checkpoint, 0], totals[checkpoint, 1]
    for position in range(checkpoint * SPACING, len(order)):
        job = known[position] = order[position]
        checkpoint = position // SPACING + 1
        before = fronts[checkpoint if position % SPACING else checkpoint - 1]
        setups = setups_of(line, 0, job_at(line, order, position - 1), job)
        end = push_job(line, 0, before, fronts[checkpoint], job, setups, all_lanes())
        lateness = lane_of(end, 0) - line.since[job]
        cost, late = (
            cost + max(0, lateness) * line.weights[job],
            late + (lateness > 0) * line.weights[job],
        )
        totals[checkpoint, 0], totals[checkpoint, 1] = cost, late
    totals[-1, 0], totals[-1, 1], known[-1] = cost, late, len(order)
    return cost
