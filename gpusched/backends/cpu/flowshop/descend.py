"""Flow shop descent, in two ways with one result. Each returns how many moves it kept.

Shapes: rows[row, position], changed in place; moves[row, move, 3]; costs[row], before and
after; trials[LANES, position].
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusched.backends.cpu.flowshop.costs import TileCosts
from gpusched.backends.cpu.moves import copy, write_move
from gpusched.backends.cpu.simd.jit import Array, helper, kernel
from gpusched.backends.cpu.simd.lanes import lane_of
from gpusched.backends.cpu.simd.memory import copy_block
from gpusched.backends.protocol import LANES


def descent_kernel(tile_costs: TileCosts) -> Callable[..., int]:
    @kernel
    def descend_in_lanes(
        tables: Any,
        rows: Array,
        moves: Array,
        trials: Array,
        done: Array,
        scratch: Any,
        costs: Array,
    ) -> int:
        """Up to 32 rows share the lanes, and spare lanes try a row's next moves.

        Lanes after the first kept move saw an order that no longer stands, so their moves are
        tried again. done[LANES] counts each row's moves.
        """
        count, kept = moves.shape[1], 0
        for first in range(0, len(rows), LANES):
            members = min(LANES, len(rows) - first)
            share = LANES // members
            for member in range(members):
                done[member] = 0
            busy = count > 0
            while busy:
                for member in range(members):
                    row = first + member
                    for ahead in range(min(share, count - done[member])):
                        move, trial = (
                            moves[row, done[member] + ahead],
                            trials[member * share + ahead],
                        )
                        copy_block(rows[row], trial)
                        write_move(rows[row], trial, move[0], move[1], move[2])
                values, _ = tile_costs(tables, trials, 0, scratch)
                busy = False
                for member in range(members):
                    row = first + member
                    for lane in range(
                        member * share, member * share + min(share, count - done[member])
                    ):
                        move = moves[row, done[member]]
                        done[member] += 1
                        if move[1] != move[2] and lane_of(values, lane) <= costs[row]:
                            costs[row] = lane_of(values, lane)
                            copy_block(trials[lane], rows[row])
                            kept += 1
                            break
                    busy |= done[member] < count
        return kept

    return descend_in_lanes


@kernel
def descend_by_windows(
    times: Array, rows: Array, moves: Array, trial: Array, fronts: Array, costs: Array
) -> int:
    """For the classic makespan, decoding only between a move's ends: faster if many are kept.

    times[side, job, machine] and fronts[side, jobs placed, machine] are mirrored on side 1. A kept
    move spoils each side's fronts from its window on; they are mended only when a move needs them.
    """
    jobs, machines, kept = times.shape[1], times.shape[2], 0
    heads, tails = fronts[0], fronts[1]
    for machine in range(machines):
        heads[0, machine] = tails[0, machine] = 0
    for row in range(len(rows)):
        order, good_heads, good_tails = rows[row], 0, 0
        copy(order, trial)
        for move in moves[row]:
            low, high = min(move[1], move[2]), max(move[1], move[2]) + 1
            for placed in range(good_tails, jobs - high):
                _push(times[1, order[jobs - 1 - placed]], tails[placed], tails[placed + 1])
            write_move(order, trial, move[0], move[1], move[2])
            for placed in range(min(good_heads, low), high):
                _push(times[0, trial[placed]], heads[placed], heads[placed + 1])
            cost, head, tail = 0, heads[high], tails[jobs - high]
            for machine in range(machines):
                cost = max(cost, head[machine] + tail[np.uint64(machines - 1 - machine)])
            if cost <= costs[row]:
                costs[row], good_heads, good_tails, kept = cost, high, jobs - high, kept + 1
                copy(trial[low:high], order[low:high])
            else:
                good_heads, good_tails = low, max(good_tails, jobs - high)
                copy(order[low:high], trial[low:high])
    return kept


@helper
def _push(times: Array, before: Array, after: Array) -> None:
    end = 0
    for machine in range(len(times)):
        after[machine] = end = max(end, before[machine]) + times[machine]
