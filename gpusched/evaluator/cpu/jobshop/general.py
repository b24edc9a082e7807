"""Decoding the solutions of a job shop with any objective and rules, and the descent on them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array
from gpusched.evaluator.cpu.jobshop.links import (
    CAME_FROM,
    FREE,
    UPCOMING,
    arrival,
    awaited_by,
    put_in_order,
)
from gpusched.evaluator.cpu.objective import combine, term
from gpusched.evaluator.job_tables import (
    DATE,
    FAMILY,
    FIRST_SETUP,
    FIRST_WINDOW,
    RELEASE,
    WEIGHT,
    JobTables,
    Links,
)
from gpusched.evaluator.protocol import INVALID, STARTS
from gpusched.operators.cpu.moves import write_move
from gpusched.operators.move_kinds import REASSIGN
from gpusched.problems.rules.choices import CANNOT
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.memory import copy

WINDOW, SET_UP_FOR = range(1, 3)  # with FREE, those of Decoder.machines


class Decoder(NamedTuple):
    """Scratch."""

    jobs: Array  # [job, `job_columns`]
    machines: Array  # [machine, 3]
    chosen: Array  # [operation]: its row in JobTables.choices


class Ordering(NamedTuple):
    """Scratch for `put_in_order`."""

    jobs: Array  # [job, 4]
    sequence: Array  # int32


def job_columns(tables: JobTables) -> int:
    """Of `Decoder.jobs`."""
    return CAME_FROM if tables.links is None else CAME_FROM + 1


def new_scratch(
    tables: JobTables, empty: Callable[..., Array] = lambda _, *rest: np.empty(*rest)
) -> tuple[Decoder, Ordering]:
    """`empty` gives an array for a name, a shape and a type."""
    jobs = len(tables.jobs)
    operations = int(tables.offsets[-1])
    decoder = Decoder(
        jobs=empty("jobs", (jobs, job_columns(tables)), np.int64),
        machines=empty("machines", (len(tables.machines), 3), np.int64),
        chosen=empty("chosen", (operations,), np.int64),
    )
    held = empty("held", (jobs, 4), np.int64)
    return decoder, Ordering(held, empty("in order", (operations,), np.int32))


@helper
def work(windows: Array, at: int, ready: int, ticks: int) -> tuple[int, int]:
    """When the work ends, and the first window from `at` on that has not opened by then."""
    while windows[np.uint64(at), 0] <= ready:
        ready = max(ready, windows[np.uint64(at), 1])
        at = at + 1
    end = ready + ticks
    while windows[np.uint64(at), 0] < end:
        end = end + windows[np.uint64(at), 1] - windows[np.uint64(at), 0]
        at = at + 1
    return end, at


@helper
def choice_of(tables: JobTables, operation: int, machine: int) -> int:
    """Its row in `JobTables.choices`, or CANNOT."""
    for choice in range(tables.choice_offsets[operation], tables.choice_offsets[operation + 1]):
        if tables.choices[np.uint64(choice), 0] == machine:
            return choice
    return CANNOT


@helper
def reset(tables: JobTables, decoder: Decoder) -> None:
    """To the empty schedule."""
    for job in range(len(tables.jobs)):
        decoder.jobs[job, FREE] = tables.jobs[job, RELEASE]
        decoder.jobs[job, UPCOMING] = tables.offsets[job]
    for machine in range(len(tables.machines)):
        own = decoder.machines[machine]
        own[FREE] = 0
        own[WINDOW] = tables.machines[machine, FIRST_WINDOW]
        own[SET_UP_FOR] = tables.setups.shape[1]


@helper
def setup_for(tables: JobTables, decoder: Decoder, job: int, machine: int) -> int:
    """If the job were that machine's next."""
    before = tables.machines[machine, FIRST_SETUP] + decoder.machines[machine, SET_UP_FOR]
    return tables.setups[np.uint64(before), np.uint64(tables.jobs[job, FAMILY])]


@helper
def ready_for(links: Links | None, tables: JobTables, jobs: Array, job: int, machine: int) -> int:
    """When the job's upcoming operation could start there. Any job that it awaits has ended."""
    ready = jobs[job, FREE]
    if links is None:
        return ready
    operation = jobs[job, UPCOMING]
    if operation > tables.offsets[job]:
        last = tables.choices[np.uint64(jobs[job, CAME_FROM])]
        return arrival(links, operation - 1, ready, last[1], last[0], machine)
    for at in awaited_by(links, operation):
        ready = max(ready, jobs[links.job_of[links.awaited[at]], FREE])
    return ready


@helper
def start_if_next(tables: JobTables, decoder: Decoder, job: int, choice: int) -> int:
    """Of the job's upcoming operation, if it were that machine's next."""
    return _work_if_next(tables, decoder, job, choice, np.int64(0))[
        0
    ]  # no work ends when it starts


@helper
def span_if_next(tables: JobTables, decoder: Decoder, job: int, choice: int) -> tuple[int, int]:
    """The same start, and its end."""
    start, at = _work_if_next(tables, decoder, job, choice, np.int64(0))
    return start, work(tables.windows, at, start, tables.choices[choice, 1])[0]


@helper
def end_if_next(tables: JobTables, decoder: Decoder, job: int, choice: int) -> tuple[int, int]:
    """The `work` of the job's upcoming operation, if it were that machine's next."""
    return _work_if_next(tables, decoder, job, choice, tables.choices[choice, 1])


@helper
def _work_if_next(
    tables: JobTables, decoder: Decoder, job: int, choice: int, ticks: int
) -> tuple[int, int]:
    machine = np.uint64(tables.choices[choice, 0])
    own = decoder.machines[machine]
    setup = setup_for(tables, decoder, job, machine)
    ready, at = work(tables.windows, own[WINDOW], own[FREE], setup)
    arrives = ready_for(tables.links, tables, decoder.jobs, job, machine)
    return work(tables.windows, at, max(ready, arrives), ticks)


@helper
def push(tables: JobTables, decoder: Decoder, job: int, choice: int) -> None:
    """Schedule the job's upcoming operation."""
    end, at = end_if_next(tables, decoder, job, choice)
    _occupy(tables, decoder, job, choice, end, at)


@helper
def push_from(tables: JobTables, decoder: Decoder, job: int, choice: int, earliest: int) -> int:
    """The same, but not before this tick. Returns its start."""
    start, at = _work_if_next(tables, decoder, job, choice, np.int64(0))
    start, at = work(tables.windows, at, max(start, earliest), 0)
    end, at = work(tables.windows, at, start, tables.choices[choice, 1])
    _occupy(tables, decoder, job, choice, end, at)
    return start


@helper
def _occupy(tables: JobTables, decoder: Decoder, job: int, choice: int, end: int, at: int) -> None:
    own = decoder.machines[np.uint64(tables.choices[choice, 0])]
    own[FREE] = end
    own[WINDOW] = at
    own[SET_UP_FOR] = tables.jobs[job, FAMILY]
    decoder.jobs[job, FREE] = own[FREE]
    decoder.jobs[job, UPCOMING] += 1
    _note_the_choice(tables.links, decoder.jobs, job, choice)


@helper
def _note_the_choice(links: Links | None, jobs: Array, job: int, choice: int) -> None:
    if links is not None:
        jobs[job, CAME_FROM] = choice


@helper
def cost_of(tables: JobTables, decoder: Decoder) -> int:
    """Once all operations have been pushed."""
    cost = 0
    for job in range(len(tables.jobs)):
        date = tables.jobs[job, DATE]
        weight = tables.jobs[job, WEIGHT]
        own = term(tables.cost_form, decoder.jobs[job, FREE], date, weight)
        cost = combine(tables.cost_form, cost, own)
    return cost


@kernel
def job_general_costs(
    tables: JobTables, rows: Array, decoder: Decoder, ordering: Ordering, costs: Array
) -> None:
    for row in range(len(rows)):
        is_able = _choose(tables, rows[row], decoder.chosen)
        costs[row] = _decode(tables, rows[row], decoder, ordering) if is_able else INVALID


@kernel
def job_general_ends(
    tables: JobTables, rows: Array, decoder: Decoder, ordering: Ordering, out: Array
) -> None:
    """The field JOB_ENDS of the timetables."""
    for row in range(len(rows)):
        is_able = _choose(tables, rows[row], decoder.chosen)
        if is_able and _decode(tables, rows[row], decoder, ordering) != INVALID:
            copy(decoder.jobs[:, FREE], out[row])
        else:
            out[row, 0] = INVALID


@kernel
def job_general_times(
    tables: JobTables, rows: Array, field: int, decoder: Decoder, ordering: Ordering, out: Array
) -> None:
    """The field STARTS or ENDS."""
    for row in range(len(rows)):
        solution = rows[row]
        times = out[row]
        _choose(tables, solution, decoder.chosen)
        order_jobs(tables.links, tables, solution, ordering)
        reset(tables, decoder)
        for position in range(len(times)):
            job = np.uint64(job_at(tables.links, solution, ordering, position))
            operation = np.uint64(decoder.jobs[job, UPCOMING])
            choice = np.uint64(decoder.chosen[operation])
            if field == STARTS:
                times[operation] = start_if_next(tables, decoder, job, choice)
            push(tables, decoder, job, choice)
            if field != STARTS:
                times[operation] = decoder.jobs[job, FREE]


@kernel
def job_general_descend(
    tables: JobTables,
    rows: Array,
    moves: Array,
    trial: Array,
    decoder: Decoder,
    ordering: Ordering,
    costs: Array,
) -> None:
    for row in range(len(rows)):
        solution = rows[row]
        chosen = decoder.chosen
        copy(solution, trial)
        _choose(tables, solution, chosen)
        for number in range(moves.shape[1]):
            move = moves[row, number]
            kind = move[0]
            source = move[1]
            target = move[2]
            low = min(source, target)
            high = max(source, target)
            choice = chosen[source]
            if kind == REASSIGN:
                low = len(chosen) + source
                high = low
                trial[low] = target
                chosen[source] = choice_of(tables, source, target)
            else:
                write_move(solution, trial, kind, source, target)
            cost = _decode(tables, trial, decoder, ordering)
            if cost <= costs[row]:
                costs[row] = cost
                copy(trial[low : high + 1], solution[low:])
            else:
                chosen[source] = choice
                copy(solution[low : high + 1], trial[low:])


@helper
def _choose(tables: JobTables, solution: Array, chosen: Array) -> bool:
    """Whether every operation has a machine that can do it."""
    for operation in range(len(chosen)):
        chosen[operation] = operation
    for operation in range(len(solution) - len(chosen)):
        chosen[operation] = choice_of(tables, operation, solution[len(chosen) + operation])
        if chosen[operation] == CANNOT:
            return False
    return True


@helper
def order_jobs(links: Links | None, tables: JobTables, solution: Array, ordering: Ordering) -> None:
    """Hold back those that come too early. Read the outcome with `job_at`."""
    if links is not None:
        put_in_order(links, tables.offsets, solution, ordering.jobs, ordering.sequence)


@helper
def job_at(links: Links | None, solution: Array, ordering: Ordering, position: int) -> int:
    """After `order_jobs`."""
    if links is None:
        return solution[position]
    return ordering.sequence[position]


@helper
def _decode(tables: JobTables, solution: Array, decoder: Decoder, ordering: Ordering) -> int:
    order_jobs(tables.links, tables, solution, ordering)
    reset(tables, decoder)
    for position in range(len(decoder.chosen)):
        job = np.uint64(job_at(tables.links, solution, ordering, position))
        if job >= len(tables.jobs) or decoder.jobs[job, UPCOMING] == tables.offsets[1:][job]:
            return INVALID
        operation = np.uint64(decoder.jobs[job, UPCOMING])
        push(tables, decoder, job, np.uint64(decoder.chosen[operation]))
    return cost_of(tables, decoder)
