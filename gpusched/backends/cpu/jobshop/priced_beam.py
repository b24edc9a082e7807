"""The levels of the beam that `price_data` describes. It can pause after any node."""

from typing import Any, NamedTuple

import numpy as np

from gpusched.backends.cpu.jobshop.plant_decode import (
    FREE,
    SET_UP_FOR,
    UPCOMING,
    WINDOW,
    Decoder,
    push,
    reset,
    setup_for,
    work,
)
from gpusched.backends.cpu.jobshop.prices import Market, at
from gpusched.backends.cpu.simd.jit import Array, helper, kernel, subroutine
from gpusched.backends.plant_data import Plant
from gpusched.backends.price_data import MOST_CHILDREN

CHILD = np.dtype(
    [("rank", np.float64), ("mark", np.uint64)]
    + [(name, np.uint32) for name in ("parent", "job", "choice")],
    align=True,
)
PROGRESS = np.dtype([(name, np.int64) for name in ("level", "nodes", "node", "children")])
_NONE = -1


class Beam(NamedTuple):
    progress: Array  # [1]
    jobs: Array  # [2, node, job, 2]: with `machines`, a decoder for each node of two levels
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
def grow(plant: Plant, market: Market, beam: Beam, most: int) -> int:
    """Expand up to `most` nodes, and return how many it was."""
    progress = beam.progress[0]
    if progress.level == 0:
        reset(plant, _decoder(beam, 0, 0))
    for done in range(most):
        if progress.level == len(beam.history):
            return done
        progress.children += _expand(plant, market, beam, progress)
        progress.node += 1
        if progress.node == progress.nodes:
            distinct = _distinct(beam.children[: progress.children], beam.slots)
            progress.nodes = _best(beam.children[:distinct], beam.marks.shape[1])
            _branch(plant, beam, progress.level, beam.children[: progress.nodes])
            progress.level, progress.node, progress.children = progress.level + 1, 0, 0
    return most


@helper
def _decoder(beam: Beam, level: int, node: int) -> Decoder:
    return Decoder(beam.jobs[level & 1, node], beam.machines[level & 1, node], beam.queues)


@helper
def _start(plant: Plant, decoder: Decoder, job: int, choice: int) -> int:
    """Roughly: only a window that is open when the machine is ready counts."""
    machine = np.uint64(plant.choices[np.uint64(choice), 0])
    own = decoder.machines[machine]
    free = own[FREE] + setup_for(plant, decoder, job, machine)
    if len(plant.windows) > len(plant.machines):
        free, _ = work(plant.windows, own[WINDOW], free, 0)
    return max(free, decoder.jobs[job, FREE])


@helper
def _due(plant: Plant, market: Market, decoder: Decoder, job: int) -> tuple[float, int]:
    """What the job still pays, and when its upcoming operation would end on its best machine."""
    operation = np.uint64(decoder.jobs[job, UPCOMING])
    if operation == plant.offsets[1:][job]:
        end = decoder.jobs[job, FREE] * market.per_tick
        return at(market.to_pay, len(plant.choices) + np.int64(job), end), _NONE
    lowest, end = np.inf, 0
    for choice in range(plant.choice_offsets[operation], plant.choice_offsets[1:][operation]):
        start = _start(plant, decoder, job, choice)
        due = at(market.to_pay, choice, start * market.per_tick)
        own_end = start + plant.choices[np.uint64(choice), 1]
        if (due, own_end) < (lowest, end):
            lowest, end = due, own_end
    return lowest, end


@helper
def _worth(market: Market, machine: int, tick: int) -> float:
    return at(market.worth, machine, min(tick * market.per_tick, market.worth.shape[1] - 1))


@helper
def _survey(plant: Plant, market: Market, beam: Beam, decoder: Decoder) -> tuple[float, int, int]:
    """The node's rank, the job that can end an operation soonest, and when. Fills the queues."""
    rank, leader, soonest, wanted = 0.0, 0, plant.never, beam.idle_until
    for machine in range(len(wanted)):
        beam.queues[machine], wanted[machine] = _NONE, plant.never
    for job in range(len(plant.jobs)):
        beam.dues[job], end = _due(plant, market, decoder, np.uint64(job))
        rank += beam.dues[job]
        if end == _NONE:
            continue
        if end < soonest:
            leader, soonest = job, end
        operation = decoder.jobs[job, UPCOMING]
        firsts = plant.choice_offsets[operation:]
        for choice in range(firsts[0], firsts[1 + (operation + 1 < plant.offsets[job + 1])]):
            able, is_now = np.uint64(plant.choices[np.uint64(choice), 0]), choice < firsts[1]
            wanted[able] = min(wanted[able], decoder.jobs[job, FREE] if is_now else end)
            if is_now:
                link = beam.links[np.uint64(choice)]
                link[0], link[1], beam.queues[able] = beam.queues[able], job, choice
    for machine in range(len(wanted)):
        needed = min(wanted[machine], soonest + beam.reach) - beam.early_setup
        wanted[machine] = max(needed, decoder.machines[machine, FREE])
        rank -= _worth(market, machine, wanted[machine])
    return rank, leader, soonest


@helper
def _expand(plant: Plant, market: Market, beam: Beam, progress: Any) -> int:
    """The leader on each of its machines, and those that could start on its best before it ends."""
    decoder = _decoder(beam, progress.level, progress.node)
    rank, leader, soonest = _survey(plant, market, beam, decoder)
    children, count, rival = beam.children[progress.children :], 0, _NONE
    operation = decoder.jobs[leader, UPCOMING]
    for choice in range(plant.choice_offsets[operation], plant.choice_offsets[operation + 1]):
        start = _start(plant, decoder, np.uint64(leader), choice)
        if start + plant.choices[choice, 1] == soonest:
            rival = beam.queues[plant.choices[choice, 0]]
        if start < soonest or start + plant.choices[choice, 1] == soonest:
            children[count].job, children[count].choice = leader, choice
            count += 1
    while rival != _NONE:
        job = beam.links[rival, 1]
        if job != leader and _start(plant, decoder, np.uint64(job), rival) < soonest:
            children[count].job, children[count].choice = job, rival
            count += 1
        rival = beam.links[rival, 0]
    for with_others in range(count <= MOST_CHILDREN, 2):
        for child in children[:count]:
            child.rank = rank + _change(plant, market, beam, decoder, child, with_others)
            child.parent = progress.node
            child.mark = beam.marks[progress.level & 1, progress.node] + beam.job_marks[child.job]
        count = _best(children[:count], MOST_CHILDREN)
    return count


@helper
def _change(
    plant: Plant, market: Market, beam: Beam, decoder: Decoder, child: Any, with_others: int
) -> float:
    """Of the rank; `with_others` counts the jobs that have to wait for the child's operation."""
    job, machine = np.uint64(child.job), plant.choices[child.choice, 0]
    own, ready = decoder.machines[machine], decoder.jobs[job, FREE]
    before = own[FREE], own[WINDOW], own[SET_UP_FOR]
    push(plant, decoder, job, np.uint64(child.choice))
    change, idle_until = (
        _due(plant, market, decoder, job)[0] - beam.dues[job],
        beam.idle_until[machine],
    )
    change += _worth(market, machine, idle_until) - _worth(
        market, machine, max(idle_until, own[FREE])
    )
    waiting = beam.queues[machine] if with_others else _NONE
    while waiting != _NONE:
        other, waiting = np.uint64(beam.links[waiting, 1]), beam.links[waiting, 0]
        if other != job:
            change += _due(plant, market, decoder, other)[0] - beam.dues[other]
    own[FREE], own[WINDOW], own[SET_UP_FOR] = before
    decoder.jobs[job, FREE] = ready
    decoder.jobs[job, UPCOMING] -= 1
    return change


@helper
def _distinct(children: Array, slots: Array) -> int:
    """Of those with the same operations done, the best move to the front. Counts them."""
    size, count = 2, 0
    while size < 2 * len(children):
        size *= 2
    for index in range(size):
        slots[index] = _NONE
    for child in children:
        slot = np.int64(child.mark >> np.uint64(32)) & (size - 1)
        while slots[slot] != _NONE and children[slots[slot]].mark != child.mark:
            slot = (slot + 1) & (size - 1)
        if slots[slot] == _NONE:
            slots[slot], children[count] = count, child
            count += 1
        elif child.rank < children[slots[slot]].rank:
            children[slots[slot]] = child
    return count


@subroutine
def _best(children: Array, count: int) -> int:
    """Hoare's selection: up to `count` of the lowest ranks move to the front. Counts them."""
    low, high = 0, len(children) - 1
    while low < count <= high:
        left, right, pivot = low, high, children[(low + high) >> 1].rank
        while left <= right:
            while children[left].rank < pivot:
                left += 1
            while children[right].rank > pivot:
                right -= 1
            if left <= right:
                one, other = children[left], children[right]
                one.rank, other.rank, one.mark, other.mark = (
                    other.rank,
                    one.rank,
                    other.mark,
                    one.mark,
                )
                one.parent, other.parent, one.job, other.job = (
                    other.parent,
                    one.parent,
                    other.job,
                    one.job,
                )
                one.choice, other.choice = other.choice, one.choice
                left, right = left + 1, right - 1
        low, high = (low, right) if count <= right else (left, high)
    return min(count, len(children))


@helper
def _branch(plant: Plant, beam: Beam, level: int, children: Array) -> None:
    for node in range(len(children)):
        child = children[node]
        parent, own = _decoder(beam, level, child.parent + 0), _decoder(beam, level + 1, node)
        for source, target in ((parent.jobs, own.jobs), (parent.machines, own.machines)):
            for cell in range(source.size):
                target.flat[cell] = source.flat[cell]
        push(plant, own, np.uint64(child.job), np.uint64(child.choice))
        beam.marks[(level + 1) & 1, node] = child.mark
        beam.history[level, node, 0], beam.history[level, node, 1] = child.parent, child.choice
