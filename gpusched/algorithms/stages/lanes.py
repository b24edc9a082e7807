"""A chain's steps where every job can use every machine, with another neighbour in each lane.

A *key* is a time with a job's number in its low bits. A stage keeps the keys of the jobs that it
has ended last in a sorted *window*, and each new one pushes the least out, into the next stage's
queue. With like machines and no setups, the window is simply when each machine is free, and the
queue comes out sorted. Otherwise the window is twice as long, and the queue is nearly sorted.
"""

from typing import Any, NamedTuple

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
FREE, ROW = range(2)  # of LaneLine.machines


class LaneLine(NamedTuple):
    """A hybrid flow shop, and scratch. Machines are numbered stage by stage."""

    are_alike: bool  # the machines of each stage, and there are no setups
    has_setups: bool
    times: Array  # [machine, job], as keys
    firsts: Array  # [stage + 1]: its first machine
    setups: Array  # `JobTables.setups`, flat and as keys
    setup_rows: Array  # [machine]: where its table begins there
    families: Array  # [job]
    family_count: int
    overtaking: int  # one less than the window, if the machines are not alike
    release: Array  # [job], as keys
    dates: Array  # [job]: this and the next are those of the objective
    weights: Array
    cost_form: CostForm
    bits: int  # of a key, for the job
    keys: Array  # [2, jobs + the longest window, LANES]
    machines: Array  # [machine, 2, LANES]: when it is free, and the row of its next setups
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
            kind, source, target = draw_move(state, len(order))
            moves[KIND, lane] = kind
            moves[SOURCE, lane] = source
            moves[TARGET, lane] = target
        costs, spreads = _try_the_moves(line, order)
        # The neighbour that passes the test of Metropolis by most is taken.
        taken = -1
        margin = 0.0
        energy = state.energy
        for lane in range(LANES):
            cost = lane_of(costs, lane)
            if cost < state.best:
                state.best = cost
                _write_neighbour(moves, lane, order, orders[2])
            own = cost + settings.spread * lane_of(spreads, lane) / _last_width(line)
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
def _try_the_moves(line: LaneLine, order: Array) -> tuple[Lanes, Lanes]:
    """See `_costs`."""
    jobs = len(order)
    numbers = (1 << line.bits) - 1
    queue = line.keys[0, :jobs]
    _fill_first_queue(line, order, queue)
    for stage in range(len(line.firsts) - 1):
        first = line.firsts[stage]
        stop = line.firsts[stage + 1]
        window = stop - first if line.are_alike else line.overtaking + 1
        ends = line.keys[1 - stage % 2]
        for place in range(window):
            store(ends, place, 0)
        for machine in range(first, stop):
            store(line.machines, (machine, FREE), 0)
            store(line.machines, (machine, ROW), _row_after(line, machine, line.family_count))
        for position in range(jobs):
            arrival = load(queue, position)
            if line.are_alike:
                start = maximum(arrival, load(ends, position)) & ~numbers
                key = start + gather(line.times[first], arrival & numbers)
            else:
                key = _on_the_best_machine(line, first, stop, arrival & ~numbers, arrival & numbers)
            for place in range(position + 1, position + window):
                other = load(ends, place)
                store(ends, place, minimum(other, key))
                key = maximum(other, key)
            store(ends, position + window, key)
        queue = ends[window : window + jobs]
    return _costs(line, queue)


@helper
def _on_the_best_machine(line: LaneLine, first: int, stop: int, ready: Lanes, jobs: Lanes) -> Lanes:
    """The key with which the jobs end there. Of equal machines, that which is free the longest."""
    families = gather(line.families, jobs)
    best = full(0, jobs)
    best_free = full(0, jobs)
    chosen = full(first, jobs)
    for machine in range(first, stop):
        free = load(line.machines, (machine, FREE))
        set_up = free
        if line.has_setups:
            set_up = free + gather(line.setups, load(line.machines, (machine, ROW)) + families)
        key = maximum(ready, set_up) + gather(line.times[machine], jobs)
        is_better = (chosen == machine) | (key < best) | ((key == best) & (free < best_free))
        best = where(is_better, key, best)
        best_free = where(is_better, free, best_free)
        chosen = where(is_better, machine, chosen)
    for machine in range(first, stop):
        own = line.machines[machine]
        row = _row_after(line, machine, families)
        store(own, FREE, where(chosen == machine, best - jobs, load(own, FREE)))
        store(own, ROW, where(chosen == machine, row, load(own, ROW)))
    return best


@helper
def _row_after(line: LaneLine, machine: int, family: Any) -> Any:
    return (family + line.setup_rows[machine]) * line.family_count


@helper
def _last_width(line: LaneLine) -> int:
    return line.firsts[-1] - line.firsts[-2]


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
    """From the last stage's keys: the costs and, for the makespan, the sums of its last ends."""
    costs = full(0, line.dates)
    spreads = full(0, line.dates)
    if line.cost_form.term == END:
        for position in range(max(0, len(ends) - _last_width(line)), len(ends)):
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
