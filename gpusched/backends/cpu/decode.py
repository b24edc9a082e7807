"""Semi-active decoding of job shop sequences, and the descent on them.

Every operation reads and writes two places that depend on the data, which SIMD gathers do no
faster than scalar code. What pays is to find those places in a pass of their own: the CPU then
knows the addresses early, and overlaps operations that do not depend on each other.

Shapes: operations[operation] is a record of `job` and `machine`, both slots of free[job + machine],
and `ticks`; offsets[job + 1]; upcoming[job]; listed[position].
"""

import numpy as np

from gpusched.backends.cpu.jit import Array, helper, kernel
from gpusched.backends.cpu.moves import copy, write_move
from gpusched.backends.protocol import INVALID

OPERATION = np.dtype([("job", np.uint32), ("machine", np.uint32), ("ticks", np.int64)])


@kernel
def job_makespans(
    operations: Array, offsets: Array, rows: Array, upcoming: Array, listed: Array, free: Array, out: Array
) -> None:
    jobs = len(upcoming)
    for row in range(len(rows)):
        sequence, strays = rows[row], False
        for position in range(len(sequence)):
            strays |= np.uint64(sequence[position]) >= np.uint64(jobs)
        out[row] = INVALID
        if strays:
            continue
        copy(offsets[:jobs], upcoming)
        _list_operations(sequence, upcoming, listed)
        for job in range(jobs):
            strays |= upcoming[job] != offsets[job + 1]
        if strays:
            continue
        for slot in range(len(free)):
            free[slot] = 0
        _schedule(operations, listed, free)
        makespan = 0
        for job in range(jobs):
            makespan = max(makespan, free[job])
        out[row] = makespan


@helper
def _list_operations(sequence: Array, upcoming: Array, listed: Array) -> None:
    for position in range(len(sequence)):
        job = np.uint64(sequence[position])
        listed[position] = operation = upcoming[job]
        upcoming[job] = operation + 1


@helper
def _schedule(operations: Array, listed: Array, free: Array) -> None:
    for position in range(len(listed)):
        operation = operations[listed[position]]
        job, machine = operation.job, operation.machine
        free[job] = free[machine] = max(free[job], free[machine]) + operation.ticks


@kernel
def job_descend(
    operations: Array,
    offsets: Array,
    rows: Array,
    moves: Array,
    spacing: int,
    scratch: tuple[Array, ...],
    makespans: Array,
) -> None:
    """A move is judged by decoding only its window, between two checkpoints.

    Checkpoint c lies before position c * spacing. It holds each job's upcoming operation and
    each slot's head and tail. A kept move spoils the heads after its window and the tails before
    it, which are brought up to date only as far as a later move needs them.
    """
    trial, listed, trial_listed, upcoming, free, upcomings, heads, tails = scratch
    last = len(heads) - 1
    for row in range(len(rows)):
        sequence = rows[row]
        copy(sequence, trial)
        copy(offsets[:-1], upcoming)
        _relist(sequence, 0, last, spacing, upcoming, upcomings, listed)
        for slot in range(len(free)):
            heads[0, slot] = tails[last, slot] = 0
        heads_until, tails_from = 0, last
        for number in range(moves.shape[1]):
            kind, source, target = moves[row, number, 0], moves[row, number, 1], moves[row, number, 2]
            left, right = min(source, target) // spacing, max(source, target) // spacing + 1
            while heads_until < left:
                copy(heads[heads_until], heads[heads_until + 1])
                part = listed[heads_until * spacing : (heads_until + 1) * spacing]
                heads_until += 1
                _schedule(operations, part, heads[heads_until])
            while tails_from > right:
                copy(tails[tails_from], tails[tails_from - 1])
                tails_from -= 1
                part = listed[tails_from * spacing : (tails_from + 1) * spacing]
                _schedule(operations, part[::-1], tails[tails_from])

            window = slice(left * spacing, right * spacing)
            write_move(sequence, trial, kind, source, target)
            copy(upcomings[left], upcoming)
            copy(heads[left], free)
            _list_operations(trial[window], upcoming, trial_listed[window])
            _schedule(operations, trial_listed[window], free)
            makespan, after = 0, tails[right]
            for slot in range(len(free)):
                makespan = max(makespan, free[slot] + after[slot])

            if makespan <= makespans[row]:
                makespans[row], heads_until, tails_from = makespan, left, right
                copy(trial[window], sequence[window])
                copy(upcomings[left], upcoming)
                _relist(sequence, left, right, spacing, upcoming, upcomings, listed)
            else:
                copy(sequence[window], trial[window])


@helper
def _relist(
    sequence: Array, left: int, right: int, spacing: int, upcoming: Array, upcomings: Array, listed: Array
) -> None:
    for checkpoint in range(left, right):
        part = slice(checkpoint * spacing, (checkpoint + 1) * spacing)
        copy(upcoming, upcomings[checkpoint])
        _list_operations(sequence[part], upcoming, listed[part])
