"""Descent that decodes only between a move's ends. Shapes are as in `flowshop/descend.py`."""

import numpy as np

from gpusched.arrays import Array
from gpusched.operators.cpu.moves import write_move
from gpusched.runtime.simd.jit import helper, kernel
from gpusched.runtime.simd.memory import copy


@kernel
def descend_by_windows(
    times: Array, rows: Array, moves: Array, trial: Array, fronts: Array, costs: Array
) -> int:
    """For the classic makespan, decoding only between a move's ends: faster if many are kept.

    times[side, job, machine] and fronts[side, jobs placed, machine] are mirrored on side 1. A kept
    move spoils each side's fronts from its window on; they are mended only when a move needs them.
    """
    jobs = times.shape[1]
    machines = times.shape[2]
    kept = 0
    heads = fronts[0]
    tails = fronts[1]
    for machine in range(machines):
        heads[0, machine] = 0
        tails[0, machine] = 0
    for row in range(len(rows)):
        order = rows[row]
        good_heads = 0
        good_tails = 0
        copy(order, trial)
        for move in moves[row]:
            low = min(move[1], move[2])
            high = max(move[1], move[2]) + 1
            for placed in range(good_tails, jobs - high):
                _push(times[1, order[jobs - 1 - placed]], tails[placed], tails[placed + 1])
            write_move(order, trial, move[0], move[1], move[2])
            for placed in range(min(good_heads, low), high):
                _push(times[0, trial[placed]], heads[placed], heads[placed + 1])
            cost = 0
            head = heads[high]
            tail = tails[jobs - high]
            for machine in range(machines):
                cost = max(cost, head[machine] + tail[np.uint64(machines - 1 - machine)])
            if cost <= costs[row]:
                costs[row] = cost
                good_heads = high
                good_tails = jobs - high
                kept = kept + 1
                copy(trial[low:high], order[low:high])
            else:
                good_heads = low
                good_tails = max(good_tails, jobs - high)
                copy(order[low:high], trial[low:high])
    return kept


@helper
def _push(times: Array, before: Array, after: Array) -> None:
    end = 0
    for machine in range(len(times)):
        end = max(end, before[machine]) + times[machine]
        after[machine] = end
