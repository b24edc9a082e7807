"""From the first stage's order to a schedule, under any rules, and a chain's steps on that."""

from typing import NamedTuple

import numpy as np

from gpusched.algorithms.stages.moves import Settings, draw_move
from gpusched.arrays import Array
from gpusched.evaluator.cpu.jobshop.general import (
    Decoder,
    cost_of,
    end_if_next,
    push,
    reset,
)
from gpusched.evaluator.cpu.jobshop.links import FREE, UPCOMING
from gpusched.evaluator.job_tables import JobTables
from gpusched.operators.cpu.moves import write_move
from gpusched.runtime.simd.jit import helper, kernel, subroutine
from gpusched.runtime.simd.memory import copy
from gpusched.runtime.simd.random import exponential


class Line(NamedTuple):
    """A hybrid flow shop, and scratch."""

    tables: JobTables
    stages: Array  # [operation]
    stage_count: int
    overtaking: int  # between stages, a job passes at most so many others
    decoder: Decoder
    queue: Array  # [job]
    sequence: Array  # [operation]: the jobs, as they are dispatched


@kernel
def dispatch(line: Line, order: Array) -> int:
    """The cost. The solution is left in `line.sequence` and `line.decoder.chosen`."""
    return _dispatch(line, order)


@kernel
def take_steps(line: Line, orders: Array, states: Array, settings: Settings, steps: int) -> None:
    """`orders` holds the current one, a trial and the best."""
    state = states[0]
    order = orders[0]
    trial = orders[1]
    for _ in range(steps):
        kind, source, target = draw_move(state, len(order))
        copy(order, trial)
        write_move(order, trial, kind, source, target)
        cost = _dispatch(line, trial)
        if cost <= state.energy + settings.temperature * exponential(state):
            state.energy = cost
            copy(trial, order)
        if cost < state.best:
            state.best = cost
            copy(trial, orders[2])


@subroutine
def _dispatch(line: Line, order: Array) -> int:
    tables = line.tables
    decoder = line.decoder
    queue = line.queue
    reset(tables, decoder)
    copy(order, queue)
    done = 0
    for stage in range(line.stage_count):
        for place in range(len(queue)):
            job = np.uint64(queue[place])
            operation = decoder.jobs[job, UPCOMING]
            if operation < tables.offsets[1:][job] and line.stages[operation] == stage:
                choice = _ending_first(tables, decoder, job, operation)
                push(tables, decoder, job, choice)
                decoder.chosen[operation] = choice
                line.sequence[done] = job
                done += 1
            _sort_in(queue, place, max(0, place - line.overtaking), decoder.jobs)
    return cost_of(tables, decoder)


@helper
def _ending_first(tables: JobTables, decoder: Decoder, job: int, operation: int) -> int:
    """Of equal choices, the machine that has been free the longest."""
    best = 0
    best_end = tables.never + 1
    best_free = 0
    for choice in range(tables.choice_offsets[operation], tables.choice_offsets[operation + 1]):
        end = end_if_next(tables, decoder, job, np.uint64(choice))[0]
        free = decoder.machines[np.uint64(tables.choices[choice, 0]), FREE]
        if end < best_end or (end == best_end and free < best_free):
            best = choice
            best_end = end
            best_free = free
    return best


@helper
def _sort_in(queue: Array, place: int, first: int, jobs: Array) -> None:
    """Among the jobs from `first` up to it, by when they are free and then by number."""
    job = queue[place]
    free = jobs[job, FREE]
    while place > first and (jobs[queue[place - 1], FREE], queue[place - 1]) > (free, job):
        queue[place] = queue[place - 1]
        place -= 1
    queue[place] = job
