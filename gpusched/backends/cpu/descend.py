"""Flow shop descent. Up to 32 rows share the lanes, and spare lanes try a row's next moves.

Lanes after the first kept move saw an order that no longer stands, so their moves are tried again.
Shapes: rows[row, position], changed in place; moves[row, move, 3]; trials[LANES, position];
done[LANES] counts each row's moves; the rest as in `makespans`.
"""

from gpusched.backends.cpu.jit import Array, kernel
from gpusched.backends.cpu.lanes import lane_of
from gpusched.backends.cpu.makespans import tile_makespans
from gpusched.backends.cpu.moves import copy, write_move
from gpusched.backends.protocol import LANES


@kernel
def flow_descend(
    groups: Array,
    rows: Array,
    moves: Array,
    trials: Array,
    done: Array,
    offsets: Array,
    work: Array,
    makespans: Array,
) -> None:
    """`makespans` holds the rows' makespans before, and after."""
    count = moves.shape[1]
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
                    move, trial = moves[row, done[member] + ahead], trials[member * share + ahead]
                    copy(rows[row], trial)
                    write_move(rows[row], trial, move[0], move[1], move[2])
            values, _ = tile_makespans(groups, trials, 0, offsets, work)
            busy = False
            for member in range(members):
                row = first + member
                for lane in range(
                    member * share, member * share + min(share, count - done[member])
                ):
                    done[member] += 1
                    if lane_of(values, lane) <= makespans[row]:
                        makespans[row] = lane_of(values, lane)
                        copy(trials[lane], rows[row])
                        break
                busy |= done[member] < count
