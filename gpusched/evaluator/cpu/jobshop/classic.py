"""Semi-active decoding of job shop sequences, and the descent on them.

Every operation reads and writes places that depend on the data, which SIMD gathers and scatters
do no faster than this scalar code.

A decoder's state is one array: when each job and machine is free (its "slots"), then each job's
upcoming operation. operations[operation] is a record of `machine`, as a slot, and `ticks`.
It is padded to twice its length, so a job that appears too often still reads inside it.
"""

import numpy as np

from gpusched.arrays import Array
from gpusched.evaluator.protocol import INVALID
from gpusched.operators.cpu.moves import write_move
from gpusched.operators.move_kinds import SWAP
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.memory import copy, copy_block

OPERATION = np.dtype([("machine", np.uint64), ("ticks", np.int64)])


@kernel
def job_makespans(operations: Array, offsets: Array, rows: Array, state: Array, out: Array) -> None:
    for row in range(len(rows)):
        out[row] = _makespan(operations, offsets, rows[row], state)


@kernel
def job_ends(operations: Array, offsets: Array, rows: Array, state: Array, out: Array) -> None:
    """The field JOB_ENDS of the timetables."""
    for row in range(len(rows)):
        if _makespan(operations, offsets, rows[row], state) == INVALID:
            out[row, 0] = INVALID
        else:
            copy_block(state[: out.shape[1]], out[row])


@helper
def _makespan(operations: Array, offsets: Array, sequence: Array, state: Array) -> int:
    """Or INVALID."""
    jobs = len(offsets) - 1
    free = state[:-jobs]
    upcoming = state[-jobs:]
    invalid = False
    makespan = 0
    for position in range(len(sequence)):
        invalid |= (sequence[position] < 0) | (sequence[position] >= jobs)
    if not invalid:
        _reset(offsets, free, upcoming)
        _decode(operations, sequence, free, upcoming)
        for job in range(jobs):
            makespan = max(makespan, free[job])
            invalid |= upcoming[job] != offsets[job + 1]
    return INVALID if invalid else makespan


@helper
def _reset(offsets: Array, free: Array, upcoming: Array) -> None:
    copy(offsets[:-1], upcoming)
    for slot in range(len(free)):
        free[slot] = 0


@helper
def _decode(
    operations: Array, sequence: Array, free: Array, upcoming: Array, step: int = 1
) -> None:
    """With a step of -1 and a reversed sequence, this gives tails instead of heads."""
    for position in range(len(sequence)):
        job = np.uint64(sequence[position])
        number = upcoming[job]
        operation = operations[np.uint64(number)]
        machine = operation.machine
        upcoming[job] = number + step
        end = max(free[job], free[machine]) + operation.ticks
        free[job] = end
        free[machine] = end


@kernel
def job_descend(
    operations: Array,
    offsets: Array,
    rows: Array,
    moves: Array,
    spacing: int,
    trial: Array,
    state: Array,
    checkpoints: Array,
    makespans: Array,
) -> None:
    """A move is judged by decoding only its window, between two checkpoints.

    checkpoints[2, c, state] holds the decoders that have reached position c * spacing, from the
    start and from the end. A kept move spoils the heads after its
    window and the tails before it, which are brought up to date only when a move needs them.
    """
    heads = checkpoints[0]
    tails = checkpoints[1]
    last = len(heads) - 1
    slots = heads.shape[1] - (len(offsets) - 1)
    _reset(offsets, heads[0, :slots], heads[0, slots:])
    _reset(offsets, tails[last, :slots], tails[last, slots:])
    for job in range(len(offsets) - 1):
        tails[last, slots + job] = offsets[job + 1] - 1
    for row in range(len(rows)):
        sequence = rows[row]
        heads_until = 0
        tails_from = last
        copy_block(sequence, trial)
        for number in range(moves.shape[1]):
            kind = moves[row, number, 0]
            source = moves[row, number, 1]
            target = moves[row, number, 2]
            if source == target or (kind == SWAP and sequence[source] == sequence[target]):
                continue
            left = _checkpoint_before(min(source, target), spacing)
            right = _checkpoint_before(max(source, target), spacing) + 1
            _advance(operations, sequence, spacing, slots, heads, heads_until, left)
            for at in range(tails_from - 1, right - 1, -1):
                copy_block(tails[at + 1], tails[at])
                part = sequence[at * spacing : (at + 1) * spacing]
                _decode(operations, part[::-1], tails[at, :slots], tails[at, slots:], -1)
            heads_until = max(heads_until, left)
            tails_from = min(tails_from, right)

            write_move(sequence, trial, kind, source, target)
            window = slice(left * spacing, right * spacing)
            copy_block(heads[left], state)
            _decode(operations, trial[window], state[:slots], state[slots:])
            makespan = 0
            after = tails[right]
            for slot in range(slots):
                makespan = max(makespan, state[slot] + after[slot])

            if makespan <= makespans[row]:
                makespans[row] = makespan
                heads_until = left
                tails_from = right
                copy_block(trial[window], sequence[window])
            else:
                copy_block(sequence[window], trial[window])


@helper
def _checkpoint_before(position: int, spacing: int) -> np.int64:
    return np.int64(np.uint32(position) // np.uint32(spacing))  # several times faster in 32 bits


@helper
def _advance(
    operations: Array,
    sequence: Array,
    spacing: int,
    slots: int,
    heads: Array,
    first: int,
    last: int,
) -> None:
    for at in range(first + 1, last + 1):
        copy_block(heads[at - 1], heads[at])
        _decode(
            operations,
            sequence[(at - 1) * spacing : at * spacing],
            heads[at, :slots],
            heads[at, slots:],
        )
