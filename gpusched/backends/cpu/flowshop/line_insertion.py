"""Best insertion in a line, with one gap of the sequence in each lane.

For the makespan, heads and tails meet at each gap (Taillard, 1990). A sum has no tails, so the
lanes go on through the rest of the sequence together.

Shapes: rows[row, position]; blocks[row, job of the block]; out[2, row] gets position and cost.
For the makespan, the scratch has two slots for each stretch of gaps.
"""

from typing import Any

from gpusched.backends.cpu.flowshop.line import (
    LaneLine,
    Scratch,
    all_lanes,
    charge,
    fill,
    job_at,
    meet,
    push_job,
    read_setups,
    setups_of,
)
from gpusched.backends.cpu.simd.jit import Array, helper, kernel
from gpusched.backends.cpu.simd.lanes import (
    bits,
    convert,
    first_lane,
    full,
    lane_numbers,
    lane_of,
    least,
    maximum,
    minimum,
    where,
)
from gpusched.backends.cpu.simd.memory import load, store
from gpusched.backends.protocol import LANES

STRETCH = LANES - 1  # a stretch's last gap is the next one's first


@kernel
def insert(line: LaneLine, rows: Array, blocks: Array, scratch: Scratch, out: Array) -> None:
    length, fronts = rows.shape[1], scratch.fronts
    stretches, heads, trial = length // STRETCH + 1, scratch.front, scratch.trial
    for row in range(len(rows)):
        order, block = rows[row], blocks[row]
        if not line.is_sum:
            _tails(line, order, stretches, scratch)
        fill(line, heads, 0)
        so_far = full(0, line.since)
        for stretch in range(stretches):
            gaps = minimum(lane_numbers() + stretch * STRETCH, length)
            for position in range(stretch * STRETCH, min(length, (stretch + 1) * STRETCH)):
                job, moving = order[position], gaps > position
                setups = setups_of(line, 0, job_at(line, order, position - 1), job)
                end = push_job(line, 0, heads, heads, job, setups, moving)
                so_far = where(moving, so_far + _charge(line, end, job), so_far)
            previous, costs = _families_at(line, order, gaps - 1, scratch), so_far
            for member in range(len(block)):
                job = block[member]
                read_setups(line, previous, full(line.families[job], gaps), scratch)
                end = push_job(
                    line, 0, trial if member else heads, trial, job, scratch.setups, all_lanes()
                )
                previous, costs = full(line.families[job], gaps), costs + _charge(line, end, job)
            if line.is_sum:
                costs = costs + _rest(line, order, block[-1], gaps, trial)
            else:
                read_setups(line, previous, _families_at(line, order, gaps, scratch), scratch)
                released = load(fronts, (2 * stretch + 1, 0))
                costs = convert(
                    maximum(meet(line, trial, scratch.setups, fronts[2 * stretch]), released), costs
                )
            if stretch == 0 or least(costs) < out[1, row]:
                out[0, row] = stretch * STRETCH + first_lane(bits(costs == least(costs)))
                out[1, row] = least(costs)
            _spread(line, heads, STRETCH, heads)
            so_far = full(lane_of(so_far, STRETCH), so_far)


@helper
def _tails(line: LaneLine, order: Array, stretches: int, scratch: Scratch) -> None:
    """For each stretch its tails, and the makespan that the later jobs' release dates force."""
    fronts, released = scratch.fronts, full(0, scratch.fronts)
    fill(line, fronts[2 * stretches - 2], 0)
    for stretch in range(stretches - 1, -1, -1):
        tails, gaps = fronts[2 * stretch], lane_numbers() + stretch * STRETCH
        for position in range(
            min(len(order), (stretch + 1) * STRETCH) - 1, stretch * STRETCH - 1, -1
        ):
            job, moving = order[position], gaps <= position
            setups = setups_of(line, 1, job_at(line, order, position + 1), job)
            tail = push_job(line, 1, tails, tails, job, setups, moving)
            released = where(moving, maximum(released, tail + line.release[job]), released)
        store(fronts, (2 * stretch + 1, 0), released)
        released = full(lane_of(released, 0), released)
        if stretch:
            _spread(line, tails, 0, fronts[2 * stretch - 2])


@helper
def _rest(line: LaneLine, order: Array, inserted: int, gaps: Any, front: Array) -> Any:
    costs = full(0, line.since)
    for position in range(lane_of(gaps, 0), len(order)):
        job, moving = order[position], gaps <= position
        usual = setups_of(line, 0, job_at(line, order, position - 1), job)
        setups = gaps == position, setups_of(line, 0, inserted, job), usual
        end = push_job(line, 0, front, front, job, setups, moving)
        costs = where(moving, costs + _charge(line, end, job), costs)
    return costs


@helper
def _charge(line: LaneLine, end: Any, job: int) -> Any:
    return charge(end, line.since[job], line.weights[job], line.since)


@helper
def _families_at(line: LaneLine, order: Array, positions: Any, scratch: Scratch) -> Any:
    if line.has_setups:
        for lane in range(LANES):
            scratch.pairs[lane] = line.families[job_at(line, order, lane_of(positions, lane))]
    return convert(load(scratch.pairs, 0), positions)


@helper
def _spread(line: LaneLine, front: Array, lane: int, target: Array) -> None:
    for machine in range(line.times.shape[2]):
        store(target, machine, front[machine, lane])
