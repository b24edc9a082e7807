"""Flow shop descent, with a trial in each lane. It returns how many moves it kept.

Shapes: rows[row, position], changed in place; moves[row, move, 3]; costs[row], before and
after; trials[LANES, position].
"""

from collections.abc import Callable
from typing import Any

from gpusched.arrays import Array
from gpusched.operators.cpu.moves import write_move
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import kernel
from gpusched.runtime.simd.lanes import lane_of
from gpusched.runtime.simd.memory import copy_block

# (tables, rows, first, scratch) -> the costs from row `first` on, and a bit for each row that
# holds a job number out of range
TileCosts = Callable[..., Any]


def descent_kernel(tile_costs: TileCosts) -> Callable[..., int]:
    """The kernel that judges its trials by this function."""

    @kernel
    def descend_in_lanes(
        tables: tuple[Any, ...],
        rows: Array,
        moves: Array,
        trials: Array,
        done: Array,
        scratch: tuple[Array, ...],
        costs: Array,
    ) -> int:
        """Up to 32 rows share the lanes, and spare lanes try a row's next moves.

        Lanes after the first kept move saw an order that no longer stands, so their moves are
        tried again. done[LANES] counts each row's moves.
        """
        count = moves.shape[1]
        kept = 0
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
                        move = moves[row, done[member] + ahead]
                        trial = trials[member * share + ahead]
                        copy_block(rows[row], trial)
                        write_move(rows[row], trial, move[0], move[1], move[2])
                values, _ = tile_costs(tables, trials, 0, scratch)
                busy = False
                for member in range(members):
                    row = first + member
                    own = member * share
                    for lane in range(own, own + min(share, count - done[member])):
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
