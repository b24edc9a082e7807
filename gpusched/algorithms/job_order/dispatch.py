"""The schedule that an order of the jobs stands for.

Events come from a heap in the order of their times: a job arrives, or a machine becomes free. A
machine's queue has a bit for each place in the order, so the first job that waits is found at once.
"""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array, Ints
from gpusched.evaluator.cpu.jobshop.general import (
    WINDOW,
    Decoder,
    choice_of,
    push,
    ready_for,
    reset,
    setup_for,
    work,
)
from gpusched.evaluator.cpu.jobshop.links import FREE, UPCOMING, release_followers
from gpusched.evaluator.cpu.objective import combine, term
from gpusched.evaluator.job_tables import DATE, WEIGHT, JobTables
from gpusched.runtime.simd.jit import Record, helper, subroutine
from gpusched.runtime.simd.lanes import first_lane

_CANDIDATES = 12  # of a queue, where the first may need a setup or be faster elsewhere


class Floor(NamedTuple):
    """What a dispatch reads, its scratch, and its outcome."""

    fastest: Ints  # [operation]
    awaited: Ints  # [job]: how many
    id_bits: int  # of an event, below its time: a job's number, or a machine's after those
    places: Array  # [job], in the order
    queues: Array  # [machine, word]
    is_idle: Array  # [machine]
    events: Array  # from 1 on; the first is their number
    blockers: Array  # [job]
    freed: Array
    solution: Array  # the sequence, and each operation's machine


@subroutine
def cost_of_order(
    tables: JobTables, decoder: Decoder, floor: Floor, order: Array, habits: Record, limit: int
) -> int:
    """It gives up once the cost has passed `limit`. See `chain.HABITS`."""
    jobs = len(order)
    _begin(tables, decoder, floor, order)
    cost = 0
    count = 0
    while floor.events[0] and cost <= limit:
        event = _pop(floor.events)
        now = event >> floor.id_bits
        number = event - (now << floor.id_bits)
        if number < jobs:
            _arrive(tables, decoder, floor, number, now, habits)
            continue
        machine = number - jobs
        opens, _ = work(tables.windows, decoder.machines[machine, WINDOW], now, np.int64(0))
        if opens > now:
            _add(floor, opens, number)
            continue
        job, choice = _take(tables, decoder, floor, order, machine, habits)
        floor.is_idle[machine] = job < 0
        if job < 0:
            continue
        operation = decoder.jobs[job, UPCOMING]
        push(tables, decoder, np.uint64(job), np.uint64(choice))
        floor.solution[count] = job
        floor.solution[len(floor.fastest) + operation] = machine
        count += 1
        end = decoder.jobs[job, FREE]
        _add(floor, end, number)
        if operation + 1 < tables.offsets[job + 1]:
            first = tables.choices[tables.choice_offsets[operation + 1], 0]
            _add(
                floor,
                ready_for(tables.links, tables, decoder.jobs, np.uint64(job), np.uint64(first)),
                job,
            )
            continue
        own = term(tables.cost_form, end, tables.jobs[job, DATE], tables.jobs[job, WEIGHT])
        cost = combine(tables.cost_form, cost, own)
        freed = release_followers(tables.links, decoder.jobs, job, floor.blockers, floor.freed)
        for follower in floor.freed[:freed]:
            _add(floor, decoder.jobs[follower, FREE], follower)
    return cost


@helper
def _begin(tables: JobTables, decoder: Decoder, floor: Floor, order: Array) -> None:
    reset(tables, decoder)
    floor.events[0] = 0
    for machine in range(len(floor.queues)):
        floor.is_idle[machine] = True
        for word in range(floor.queues.shape[1]):
            floor.queues[machine, word] = 0
    for job in range(len(order)):
        floor.places[order[job]] = job
        floor.blockers[job] = floor.awaited[job]
        if not floor.awaited[job]:
            _add(floor, decoder.jobs[job, FREE], job)


@helper
def _arrive(
    tables: JobTables, decoder: Decoder, floor: Floor, job: int, now: int, habits: Record
) -> None:
    """It joins the queue of each machine that is fast enough."""
    operation = decoder.jobs[job, UPCOMING]
    place = floor.places[job]
    for choice in range(tables.choice_offsets[operation], tables.choice_offsets[operation + 1]):
        machine = tables.choices[np.uint64(choice), 0]
        if tables.choices[np.uint64(choice), 1] - floor.fastest[operation] <= habits.tolerance:
            floor.queues[machine, place >> 5] |= 1 << (place & 31)
            if floor.is_idle[machine]:
                floor.is_idle[machine] = False
                _add(floor, now, len(floor.places) + machine)


@helper
def _take(
    tables: JobTables, decoder: Decoder, floor: Floor, order: Array, machine: int, habits: Record
) -> tuple[int, int]:
    """The job that leaves all queues for this machine, or -1, and its choice."""
    taken = -1
    choice = 0
    lowest = np.inf
    left = _CANDIDATES
    for word in range(floor.queues.shape[1]):
        waiting = floor.queues[machine, word]
        while waiting and left and 32 * word < lowest:
            place = 32 * word + first_lane(waiting)
            waiting &= waiting - 1
            job = order[place]
            operation = decoder.jobs[job, UPCOMING]
            own = choice_of(tables, operation, machine)
            waste = tables.choices[own, 1] - floor.fastest[operation]
            waste += setup_for(tables, decoder, np.uint64(job), np.uint64(machine))
            left = left - 1 if waste else 0
            if place + habits.thrift * waste < lowest:
                lowest = place + habits.thrift * waste
                taken = job
                choice = own
    if taken >= 0:
        operation = decoder.jobs[taken, UPCOMING]
        place = floor.places[taken]
        for each in range(tables.choice_offsets[operation], tables.choice_offsets[operation + 1]):
            floor.queues[tables.choices[each, 0], place >> 5] &= ~(1 << (place & 31))
    return taken, choice


@helper
def _add(floor: Floor, time: int, number: int) -> None:
    heap = floor.events
    event = time << floor.id_bits | number
    heap[0] += 1
    at = heap[0]
    while at > 1 and event < heap[np.uint64(at >> 1)]:
        heap[np.uint64(at)] = heap[np.uint64(at >> 1)]
        at >>= 1
    heap[np.uint64(at)] = event


@helper
def _pop(heap: Array) -> int:
    least = heap[1]
    size = heap[0] - 1
    last = heap[np.uint64(size + 1)]
    heap[0] = size
    at = 1
    while 2 * at <= size:
        child = 2 * at + (heap[np.uint64(2 * at + 1)] < heap[np.uint64(2 * at)])
        if last <= heap[np.uint64(child)]:
            break
        heap[np.uint64(at)] = heap[np.uint64(child)]
        at = child
    heap[np.uint64(at)] = last
    return least
