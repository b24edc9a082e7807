"""Compiled work on the makespan against a total delay. It notes what no member beats."""

from typing import NamedTuple

from gpusched.algorithms.iterated_greedy.arrays import ChainSettings
from gpusched.algorithms.iterated_greedy.cpu.chain import chain_kernel
from gpusched.algorithms.iterated_greedy.cpu.sum_moves import (
    Spaces,
    catch_up,
    makespan_of,
    move_costs,
)
from gpusched.algorithms.iterated_greedy.cpu.sum_step import weighted_step
from gpusched.arrays import Array
from gpusched.evaluator.cpu.flowshop.general.step import LaneTables
from gpusched.operators.cpu.moves import write_move
from gpusched.operators.move_kinds import INSERT, SWAP
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import Record, helper, kernel
from gpusched.runtime.simd.lanes import bits, first_lane, lane_of
from gpusched.runtime.simd.memory import copy
from gpusched.runtime.simd.scalars import signed


class Notes(NamedTuple):
    """The archive's costs as they stood, and room for new orders. The latest are kept."""

    makespans: Array  # [member], ascending
    delays: Array  # [member], descending
    rows: Array  # [note, position]
    made: Array  # [1]: how many


@helper
def _noting_step(
    tables: LaneTables,
    order: Array,
    state: Record,
    settings: ChainSettings,
    placing: bool,
    scratch: tuple[int, Notes, Spaces],
) -> tuple[int, int]:
    """Iterated greedy's step, on the delay plus a multiple of the makespan."""
    weight, notes, spaces = scratch
    before, after = weighted_step(tables, order, state, settings, placing, weight, spaces)
    if len(order) == notes.rows.shape[1] and (placing or after != before):
        catch_up(tables, order, weight, spaces)
        makespan = makespan_of(tables, len(order), spaces)
        if _is_unbeaten(notes, makespan, after - weight * makespan):
            _note(notes, order)
    return before, after


advance_chain = chain_kernel(_noting_step)


@kernel
def try_neighbours(
    tables: LaneTables, order: Array, first: int, stop: int, notes: Notes, spaces: Spaces
) -> None:
    """All insertions of the jobs at the positions from `first` to `stop`, and their swaps."""
    catch_up(tables, order, 0, spaces)
    for source in range(first, stop):
        for low in range(0, len(order), LANES):
            for kind in range(SWAP if low < source else INSERT, INSERT + 1):
                limit = tables.never - 1
                delays = move_costs(tables, order, kind == SWAP, source, low, limit, 0, spaces)
                lanes = bits(delays <= limit)
                while lanes:
                    lane = first_lane(lanes)
                    lanes &= lanes - 1
                    makespan = signed(spaces[0].front[tables.times.shape[2] - 1, lane])
                    if _is_unbeaten(notes, makespan, lane_of(delays, lane)):
                        write_move(order, notes.rows[_note(notes, order)], kind, source, low + lane)


@helper
def _note(notes: Notes, order: Array) -> int:
    """Returns the row that now holds this order."""
    row = notes.made[0] % len(notes.rows)
    notes.made[0] += 1
    copy(order, notes.rows[row])
    return row


@helper
def _is_unbeaten(notes: Notes, makespan: int, delay: int) -> bool:
    """Of the members that are no longer, the last has the least delay."""
    low = 0
    high = len(notes.makespans)
    while low < high:
        middle = (low + high) >> 1
        if notes.makespans[middle] <= makespan:
            low = middle + 1
        else:
            high = middle
    return low == 0 or delay < notes.delays[low - 1]
