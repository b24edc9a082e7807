"""Decoding the solutions of an open shop, and the descent on them."""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array
from gpusched.evaluator.cpu.objective import combine, term
from gpusched.evaluator.open_tables import DATE, JOB, MACHINE, RELEASE, TICKS, WEIGHT, OpenTables
from gpusched.evaluator.protocol import INVALID, JOB_ENDS, STARTS
from gpusched.operators.cpu.moves import write_move
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.memory import copy

_UNSEEN = -1


class Decoder(NamedTuple):
    """Scratch."""

    job_free: Array
    machine_free: Array
    ends: Array  # [operation]


@helper
def cost_of(tables: OpenTables, job_ends: Array) -> int:
    """If the jobs end then."""
    cost = 0
    for job in range(len(job_ends)):
        own = term(
            tables.cost_form, job_ends[job], tables.jobs[job, DATE], tables.jobs[job, WEIGHT]
        )
        cost = combine(tables.cost_form, cost, own)
    return cost


@kernel
def open_costs(tables: OpenTables, rows: Array, decoder: Decoder, costs: Array) -> None:
    for row in range(len(rows)):
        costs[row] = _decode(tables, rows[row], decoder)


@kernel
def open_times(tables: OpenTables, rows: Array, field: int, decoder: Decoder, out: Array) -> None:
    """One field of the timetables."""
    for row in range(len(rows)):
        times = out[row]
        if _decode(tables, rows[row], decoder) == INVALID:
            times[0] = INVALID
            continue
        copy(decoder.job_free if field == JOB_ENDS else decoder.ends, times)
        if field == STARTS:
            for operation in range(len(times)):
                times[operation] -= tables.operations[operation, TICKS]


@kernel
def open_descend(
    tables: OpenTables, rows: Array, moves: Array, trial: Array, decoder: Decoder, costs: Array
) -> None:
    for row in range(len(rows)):
        solution = rows[row]
        for number in range(moves.shape[1]):
            move = moves[row, number]
            copy(solution, trial)
            write_move(solution, trial, move[0], move[1], move[2])
            cost = _decode(tables, trial, decoder)
            if cost <= costs[row]:
                costs[row] = cost
                copy(trial, solution)


@helper
def _decode(tables: OpenTables, solution: Array, decoder: Decoder) -> int:
    job_free, machine_free, ends = decoder
    for job in range(len(job_free)):
        job_free[job] = tables.jobs[job, RELEASE]
    for machine in range(len(machine_free)):
        machine_free[machine] = 0
    for operation in range(len(ends)):
        ends[operation] = _UNSEEN
    for position in range(len(solution)):
        number = np.uint64(solution[position])
        if number >= len(ends) or ends[number] != _UNSEEN:
            return INVALID
        own = tables.operations[number]
        its_job = np.uint64(own[JOB])
        its_machine = np.uint64(own[MACHINE])
        end = max(job_free[its_job], machine_free[its_machine]) + own[TICKS]
        job_free[its_job] = end
        machine_free[its_machine] = end
        ends[number] = end
    return cost_of(tables, job_free)
