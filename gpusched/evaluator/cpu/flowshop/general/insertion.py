"""Best insertion in a general flow shop, with one gap of the sequence in each lane.

For the makespan, heads and tails meet at each gap (Taillard, 1990). Any other cost has no tails,
so the lanes go on through the rest of the sequence together.

Shapes: rows[row, position]; blocks[row, job of the block]; out[2, row] gets position and cost.
For the makespan, the scratch has two slots for each stretch of gaps.
"""

from gpusched.arrays import Array
from gpusched.evaluator.cpu.flowshop.general.step import (
    LaneTables,
    Scratch,
    all_lanes,
    fill,
    job_at,
    meet,
    push_job,
    read_setups,
    setups_of,
)
from gpusched.evaluator.cpu.objective import combine, term
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.lanes import (
    Lanes,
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
from gpusched.runtime.simd.memory import load, store

STRETCH = LANES - 1  # a stretch's last gap is the next one's first


@kernel
def insert(tables: LaneTables, rows: Array, blocks: Array, scratch: Scratch, out: Array) -> None:
    length = rows.shape[1]
    fronts = scratch.fronts
    stretches = length // STRETCH + 1
    heads = scratch.front
    trial = scratch.trial
    for row in range(len(rows)):
        order = rows[row]
        block = blocks[row]
        if tables.is_makespan:
            _tails(tables, order, stretches, scratch)
        fill(tables, heads, 0)
        so_far = full(0, tables.dates)
        for stretch in range(stretches):
            gaps = minimum(lane_numbers() + stretch * STRETCH, length)
            for position in range(stretch * STRETCH, min(length, (stretch + 1) * STRETCH)):
                job = order[position]
                moving = gaps > position
                setups = setups_of(tables, 0, job_at(tables, order, position - 1), job)
                end = push_job(tables, 0, heads, heads, job, setups, moving)
                so_far = where(moving, _with_job(tables, so_far, job, end), so_far)
            previous = _families_at(tables, order, gaps - 1, scratch)
            costs = so_far
            for member in range(len(block)):
                job = block[member]
                read_setups(tables, previous, full(tables.families[job], gaps), scratch)
                end = push_job(
                    tables, 0, trial if member else heads, trial, job, scratch.setups, all_lanes()
                )
                previous = full(tables.families[job], gaps)
                costs = _with_job(tables, costs, job, end)
            if not tables.is_makespan:
                costs = _through_the_rest(tables, order, block[-1], gaps, trial, costs)
            else:
                read_setups(tables, previous, _families_at(tables, order, gaps, scratch), scratch)
                released = load(fronts, (2 * stretch + 1, 0))
                makespans = meet(tables, trial, scratch.setups, fronts[2 * stretch])
                costs = convert(maximum(makespans, released), costs)
            if stretch == 0 or least(costs) < out[1, row]:
                out[0, row] = stretch * STRETCH + first_lane(bits(costs == least(costs)))
                out[1, row] = least(costs)
            _spread(tables, heads, STRETCH, heads)
            so_far = full(lane_of(so_far, STRETCH), so_far)


@helper
def _tails(tables: LaneTables, order: Array, stretches: int, scratch: Scratch) -> None:
    """For each stretch its tails, and the makespan that the later jobs' release dates force."""
    fronts = scratch.fronts
    released = full(0, scratch.fronts)
    fill(tables, fronts[2 * stretches - 2], 0)
    for stretch in range(stretches - 1, -1, -1):
        tails = fronts[2 * stretch]
        gaps = lane_numbers() + stretch * STRETCH
        stop = min(len(order), (stretch + 1) * STRETCH)
        for position in range(stop - 1, stretch * STRETCH - 1, -1):
            job = order[position]
            moving = gaps <= position
            setups = setups_of(tables, 1, job_at(tables, order, position + 1), job)
            tail = push_job(tables, 1, tails, tails, job, setups, moving)
            released = where(moving, maximum(released, tail + tables.release[job]), released)
        store(fronts, (2 * stretch + 1, 0), released)
        released = full(lane_of(released, 0), released)
        if stretch:
            _spread(tables, tails, 0, fronts[2 * stretch - 2])


@helper
def _through_the_rest(
    tables: LaneTables, order: Array, inserted: int, gaps: Lanes, front: Array, costs: Lanes
) -> Lanes:
    for position in range(lane_of(gaps, 0), len(order)):
        job = order[position]
        moving = gaps <= position
        usual = setups_of(tables, 0, job_at(tables, order, position - 1), job)
        setups = gaps == position, setups_of(tables, 0, inserted, job), usual
        end = push_job(tables, 0, front, front, job, setups, moving)
        costs = where(moving, _with_job(tables, costs, job, end), costs)
    return costs


@helper
def _with_job(tables: LaneTables, costs: Lanes, job: int, end: Lanes) -> Lanes:
    own = term(tables.cost_form, convert(end, costs), tables.dates[job], tables.weights[job])
    return combine(tables.cost_form, costs, own)


@helper
def _families_at(tables: LaneTables, order: Array, positions: Lanes, scratch: Scratch) -> Lanes:
    if tables.has_setups:
        for lane in range(LANES):
            scratch.pairs[lane] = tables.families[job_at(tables, order, lane_of(positions, lane))]
    return convert(load(scratch.pairs, 0), positions)


@helper
def _spread(tables: LaneTables, front: Array, lane: int, target: Array) -> None:
    for machine in range(tables.times.shape[2]):
        store(target, machine, front[machine, lane])
