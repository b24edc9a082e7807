"""The levels of the beam. It can pause after any node."""

from typing import NamedTuple

import numpy as np

from gpusched.algorithms.priced_beam.prices import Pricing, at
from gpusched.algorithms.priced_beam.settings import MOST_CHILDREN
from gpusched.arrays import Array
from gpusched.evaluator.cpu.jobshop.general import (
    SET_UP_FOR,
    WINDOW,
    Decoder,
    push,
    ready_for,
    reset,
    setup_for,
    work,
)
from gpusched.evaluator.cpu.jobshop.links import FREE, UPCOMING
from gpusched.evaluator.job_tables import JobTables
from gpusched.runtime.simd.jit import Record, helper, kernel, subroutine
from gpusched.runtime.simd.scalars import signed

CHILD = np.dtype(
    [("rank", np.float64), ("mark", np.uint64)]
    + [(name, np.uint32) for name in ("parent", "job", "choice")],
    align=True,
)
PROGRESS = np.dtype([(name, np.int64) for name in ("level", "nodes", "node", "children")])
_NONE = -1


class Levels(NamedTuple):
    """The nodes of two levels, and scratch."""

    progress: Array  # [1]
    jobs: Array  # [2, node, job, column]: with `machines`, a decoder for each node of two levels
    machines: Array  # [2, node, machine, 3]
    marks: Array  # [2, node]: the sum of `job_marks` over its operations
    job_marks: Array
    history: Array  # [level, node, 2]: its parent and its choice
    children: Array  # [node * MOST_CHILDREN + choices of an operation + jobs]
    slots: Array  # a hash table of the children
    dues: Array  # [job]: what it still pays
    idle_until: Array  # [machine]
    queues: Array  # [machine]: a choice that waits for it, which `links` leads on from
    links: Array  # [choice, 2]: the next such choice, and the job
    reach: int
    early_setup: int


@kernel
def grow(tables: JobTables, pricing: Pricing, beam: Levels, most: int) -> int:
    """Expand up to `most` nodes, and return how many it was."""
    progress = beam.progress[0]
    if progress.level == 0:
        reset(tables, _decoder(beam, 0, 0))
    for done in range(most):
        if progress.level == len(beam.history):
            return done
        progress.children += _expand(tables, pricing, beam, progress)
        progress.node += 1
        if progress.node == progress.nodes:
            distinct = _distinct(beam.children[: progress.children], beam.slots)
            progress.nodes = _best(beam.children[:distinct], beam.marks.shape[1])
            _branch(tables, beam, progress.level, beam.children[: progress.nodes])
            progress.level = progress.level + 1
            progress.node = 0
            progress.children = 0
    return most


@helper
def _decoder(beam: Levels, level: int, node: int) -> Decoder:
    return Decoder(beam.jobs[level & 1, node], beam.machines[level & 1, node], beam.queues)


@helper
def _start(tables: JobTables, decoder: Decoder, job: int, choice: int) -> int:
    """Roughly: only a window that is open when the machine is ready counts."""
    machine = np.uint64(tables.choices[np.uint64(choice), 0])
    own = decoder.machines[machine]
    free = own[FREE] + setup_for(tables, decoder, job, machine)
    if len(tables.windows) > len(tables.machines):
        free, _ = work(tables.windows, own[WINDOW], free, 0)
    return max(free, ready_for(tables.links, tables, decoder.jobs, job, machine))


@helper
def _due(tables: JobTables, pricing: Pricing, decoder: Decoder, job: int) -> tuple[float, int]:
    """What the job still pays, and when its upcoming operation would end on its best machine."""
    operation = np.uint64(decoder.jobs[job, UPCOMING])
    if operation == tables.offsets[1:][job]:
        end = decoder.jobs[job, FREE] * pricing.per_tick
        return at(pricing.to_pay, len(tables.choices) + np.int64(job), end), _NONE
    lowest = np.inf
    end = 0
    for choice in range(tables.choice_offsets[operation], tables.choice_offsets[1:][operation]):
        start = _start(tables, decoder, job, choice)
        due = at(pricing.to_pay, choice, start * pricing.per_tick)
        own_end = start + tables.choices[np.uint64(choice), 1]
        if (due, own_end) < (lowest, end):
            lowest = due
            end = own_end
    return lowest, end


@helper
def _worth(pricing: Pricing, machine: int, tick: int) -> float:
    return at(pricing.worth, machine, min(tick * pricing.per_tick, pricing.worth.shape[1] - 1))


@helper
def _survey(
    tables: JobTables, pricing: Pricing, beam: Levels, decoder: Decoder
) -> tuple[float, int, int]:
    """The node's rank, the job that can end an operation soonest, and when. Fills the queues."""
    rank = 0.0
    leader = 0
    soonest = tables.never
    wanted = beam.idle_until
    for machine in range(len(wanted)):
        beam.queues[machine] = _NONE
        wanted[machine] = tables.never
    for job in range(len(tables.jobs)):
        beam.dues[job], end = _due(tables, pricing, decoder, np.uint64(job))
        rank += beam.dues[job]
        if end == _NONE:
            continue
        if end < soonest:
            leader = job
            soonest = end
        operation = decoder.jobs[job, UPCOMING]
        firsts = tables.choice_offsets[operation:]
        has_a_next = operation + 1 < tables.offsets[job + 1]
        for choice in range(firsts[0], firsts[2 if has_a_next else 1]):
            able = np.uint64(tables.choices[np.uint64(choice), 0])
            is_now = choice < firsts[1]
            wanted[able] = min(wanted[able], decoder.jobs[job, FREE] if is_now else end)
            if is_now:
                link = beam.links[np.uint64(choice)]
                link[0] = beam.queues[able]
                link[1] = job
                beam.queues[able] = choice
    for machine in range(len(wanted)):
        needed = min(wanted[machine], soonest + beam.reach) - beam.early_setup
        wanted[machine] = max(needed, decoder.machines[machine, FREE])
        rank -= _worth(pricing, machine, wanted[machine])
    return rank, leader, soonest


@helper
def _expand(tables: JobTables, pricing: Pricing, beam: Levels, progress: Record) -> int:
    """The leader on each of its machines, and those that could start on its best before it ends."""
    decoder = _decoder(beam, progress.level, progress.node)
    rank, leader, soonest = _survey(tables, pricing, beam, decoder)
    children = beam.children[progress.children :]
    count = 0
    rival = _NONE
    operation = decoder.jobs[leader, UPCOMING]
    for choice in range(tables.choice_offsets[operation], tables.choice_offsets[operation + 1]):
        start = _start(tables, decoder, np.uint64(leader), choice)
        if start + tables.choices[choice, 1] == soonest:
            rival = beam.queues[tables.choices[choice, 0]]
        if start < soonest or start + tables.choices[choice, 1] == soonest:
            children[count].job = leader
            children[count].choice = choice
            count += 1
    while rival != _NONE:
        job = beam.links[rival, 1]
        if job != leader and _start(tables, decoder, np.uint64(job), rival) < soonest:
            children[count].job = job
            children[count].choice = rival
            count += 1
        rival = beam.links[rival, 0]
    # Too many children are first sifted by what they gain by themselves.
    for with_others in range(0 if count > MOST_CHILDREN else 1, 2):
        for child in children[:count]:
            child.rank = rank + _change(tables, pricing, beam, decoder, child, with_others)
            child.parent = progress.node
            child.mark = beam.marks[progress.level & 1, progress.node] + beam.job_marks[child.job]
        count = _best(children[:count], MOST_CHILDREN)
    return count


@helper
def _change(
    tables: JobTables,
    pricing: Pricing,
    beam: Levels,
    decoder: Decoder,
    child: Record,
    with_others: int,
) -> float:
    """Of the rank; `with_others` counts the jobs that have to wait for the child's operation."""
    job = np.uint64(child.job)
    machine = tables.choices[child.choice, 0]
    own = decoder.machines[machine]
    ready = decoder.jobs[job, FREE]
    last_column = decoder.jobs[job, -1]  # UPCOMING or, with links, CAME_FROM
    before = own[FREE], own[WINDOW], own[SET_UP_FOR]
    push(tables, decoder, job, np.uint64(child.choice))
    change = _due(tables, pricing, decoder, job)[0] - beam.dues[job]
    idle_until = beam.idle_until[machine]
    worth_after = _worth(pricing, machine, max(idle_until, own[FREE]))
    change += _worth(pricing, machine, idle_until) - worth_after
    waiting = beam.queues[machine] if with_others else _NONE
    while waiting != _NONE:
        other = np.uint64(beam.links[waiting, 1])
        waiting = beam.links[waiting, 0]
        if other != job:
            change += _due(tables, pricing, decoder, other)[0] - beam.dues[other]
    own[FREE], own[WINDOW], own[SET_UP_FOR] = before
    decoder.jobs[job, FREE] = ready
    decoder.jobs[job, UPCOMING] -= 1
    decoder.jobs[job, -1] = last_column
    return change


@helper
def _distinct(children: Array, slots: Array) -> int:
    """Of those with the same operations done, the best move to the front. Counts them."""
    size = 2
    count = 0
    while size < 2 * len(children):
        size *= 2
    for index in range(size):
        slots[index] = _NONE
    for child in children:
        slot = np.int64(child.mark >> np.uint64(32)) & (size - 1)
        while slots[slot] != _NONE and children[slots[slot]].mark != child.mark:
            slot = (slot + 1) & (size - 1)
        if slots[slot] == _NONE:
            slots[slot] = count
            children[count] = child
            count += 1
        elif child.rank < children[slots[slot]].rank:
            children[slots[slot]] = child
    return count


@subroutine
def _best(children: Array, count: int) -> int:
    """Hoare's selection: up to `count` of the lowest ranks move to the front. Counts them."""
    low = 0
    high = len(children) - 1
    while low < count <= high:
        left = low
        right = high
        pivot = children[(low + high) >> 1].rank
        while left <= right:
            while children[left].rank < pivot:
                left += 1
            while children[right].rank > pivot:
                right -= 1
            if left <= right:
                one = children[left]
                other = children[right]
                one.rank, other.rank = other.rank, one.rank
                one.mark, other.mark = other.mark, one.mark
                one.parent, other.parent = other.parent, one.parent
                one.job, other.job = other.job, one.job
                one.choice, other.choice = other.choice, one.choice
                left = left + 1
                right = right - 1
        low, high = (low, right) if count <= right else (left, high)
    return min(count, len(children))


@helper
def _branch(tables: JobTables, beam: Levels, level: int, children: Array) -> None:
    for node in range(len(children)):
        child = children[node]
        parent = _decoder(beam, level, signed(child.parent))
        own = _decoder(beam, level + 1, node)
        for source, target in ((parent.jobs, own.jobs), (parent.machines, own.machines)):
            for cell in range(source.size):
                target.flat[cell] = source.flat[cell]
        push(tables, own, np.uint64(child.job), np.uint64(child.choice))
        beam.marks[(level + 1) & 1, node] = child.mark
        beam.history[level, node, 0] = child.parent
        beam.history[level, node, 1] = child.choice
