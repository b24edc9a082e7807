"""A chain's steps where each stage has like machines, with another neighbour in each lane.

A *key* is a time with a job's number in its low bits. A stage keeps its machines' keys sorted, and
each job replaces the least. The keys that are replaced thus come out in rising order, which is the
next stage's queue, so nothing needs sorting.
"""

from typing import NamedTuple

from gpusched.algorithms.stages.moves import Settings, draw_move
from gpusched.arrays import Array
from gpusched.evaluator.cpu.objective import combine, term
from gpusched.operators.cpu.moves import write_move
from gpusched.operators.move_kinds import SWAP
from gpusched.problems.objectives import END, CostForm
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.lanes import Lanes, convert, full, lane_of, maximum, minimum, where
from gpusched.runtime.simd.memory import copy, gather, load, store
from gpusched.runtime.simd.random import exponential

KIND, SOURCE, TARGET = range(3)  # the rows of LaneLine.moves


class LaneLine(NamedTuple):
    """A hybrid flow shop of like machines, and scratch."""

    times: Array  # [stage, job], as keys
    widths: Array  # [stage]: its machines
    release: Array  # [job], as keys
    dates: Array  # [job]: this and the next are those of the objective
    weights: Array
    cost_form: CostForm
    bits: int  # of a key, for the job
    keys: Array  # [2, jobs + the most machines, LANES]
    moves: Array  # [3, LANES]


@kernel
def take_steps(
    line: LaneLine, orders: Array, states: Array, settings: Settings, steps: int
) -> None:
    """`orders` holds the current one, a trial and the best."""
    state = states[0]
    order = orders[0]
    moves = line.moves
    for _ in range(steps):
        for lane in range(LANES):
            kind, source, target = draw_move(state, settings, len(order))
            moves[KIND, lane] = kind
            moves[SOURCE, lane] = source
            moves[TARGET, lane] = target
        ends = _last_ends(line, order)
        costs, spreads = _costs(line, ends)
        # The neighbour that passes the test of Metropolis by most is taken.
        taken = -1
        margin = 0.0
        energy = state.energy
        for lane in range(LANES):
            cost = lane_of(costs, lane)
            if cost < state.best:
                state.best = cost
                _write_neighbour(moves, lane, order, orders[2])
            own = cost + settings.spread * lane_of(spreads, lane) / line.widths[-1]
            slack = state.energy + settings.temperature * exponential(state) - own
            if slack >= margin:
                taken = lane
                margin = slack
                energy = own
        if taken >= 0:
            state.energy = energy
            _write_neighbour(moves, taken, order, orders[1])
            copy(orders[1], order)


@helper
def _last_ends(line: LaneLine, order: Array) -> Array:
    """[position, LANES]: the keys with which the jobs leave the last stage, in rising order."""
    jobs = len(order)
    numbers = (1 << line.bits) - 1
    queue = line.keys[0, :jobs]
    _fill_first_queue(line, order, queue)
    for stage in range(len(line.widths)):
        width = line.widths[stage]
        times = line.times[stage]
        machines = line.keys[1 - stage % 2]
        for machine in range(width):
            store(machines, machine, 0)
        for position in range(jobs):
            arrival = load(queue, position)
            start = maximum(arrival, load(machines, position)) & ~numbers
            key = start + gather(times, arrival & numbers)
            for place in range(position + 1, position + width):
                other = load(machines, place)
                store(machines, place, minimum(other, key))
                key = maximum(other, key)
            store(machines, position + width, key)
        queue = machines[width : width + jobs]
    return queue


@helper
def _fill_first_queue(line: LaneLine, order: Array, queue: Array) -> None:
    """With the order after each lane's move."""
    sources = load(line.moves, SOURCE)
    targets = load(line.moves, TARGET)
    is_swap = load(line.moves, KIND) == SWAP
    is_insertion = load(line.moves, KIND) != SWAP
    moved = gather(line.release, gather(order, sources))
    displaced = gather(line.release, gather(order, targets))
    for position in range(len(order)):
        key = full(line.release[order[position]], queue)
        following = line.release[order[min(position + 1, len(order) - 1)]]
        key = where(is_insertion & (sources <= position) & (targets > position), following, key)
        previous = line.release[order[max(position - 1, 0)]]
        key = where(is_insertion & (sources >= position) & (targets < position), previous, key)
        key = where(is_swap & (sources == position), displaced, key)
        store(queue, position, where(targets == position, moved, key))


@helper
def _costs(line: LaneLine, ends: Array) -> tuple[Lanes, Lanes]:
    """The costs and, for the makespan, the sums of the last machines' ends."""
    costs = full(0, line.dates)
    spreads = full(0, line.dates)
    if line.cost_form.term == END:
        for position in range(max(0, len(ends) - line.widths[-1]), len(ends)):
            end = convert(load(ends, position) >> line.bits, costs)
            costs = maximum(costs, end)
            spreads = spreads + end
        return costs, spreads
    for position in range(len(ends)):
        key = load(ends, position)
        jobs = key & ((1 << line.bits) - 1)
        end = convert(key >> line.bits, costs)
        own = term(line.cost_form, end, gather(line.dates, jobs), gather(line.weights, jobs))
        costs = combine(line.cost_form, costs, own)
    return costs, spreads


@helper
def _write_neighbour(moves: Array, lane: int, order: Array, out: Array) -> None:
    copy(order, out)
    write_move(order, out, moves[KIND, lane], moves[SOURCE, lane], moves[TARGET, lane])
