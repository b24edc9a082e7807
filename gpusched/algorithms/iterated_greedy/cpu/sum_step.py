"""A chain's step for a sum: one job is moved to, or swapped with, another position in each lane."""

from gpusched.algorithms.iterated_greedy.arrays import REACH, ChainSettings
from gpusched.algorithms.iterated_greedy.cpu.chain import move_job
from gpusched.algorithms.iterated_greedy.cpu.sum_moves import Spaces, catch_up, move_costs
from gpusched.arrays import Array
from gpusched.evaluator.cpu.flowshop.general.step import LaneTables
from gpusched.runtime import LANES
from gpusched.runtime.simd.jit import Record, helper
from gpusched.runtime.simd.lanes import bits, first_lane, least
from gpusched.runtime.simd.random import draw
from gpusched.runtime.simd.scalars import signed


@helper
def step(
    tables: LaneTables,
    order: Array,
    state: Record,
    settings: ChainSettings,
    placing: bool,
    spaces: Spaces,
) -> tuple[int, int]:
    """See `chain.Step`."""
    return weighted_step(tables, order, state, settings, placing, 0, spaces)


@helper
def weighted_step(
    tables: LaneTables,
    order: Array,
    state: Record,
    settings: ChainSettings,
    placing: bool,
    makespan_weight: int,
    spaces: Spaces,
) -> tuple[int, int]:
    """The same, for the sum plus so many times the makespan."""
    length = len(order)
    before = catch_up(tables, order, makespan_weight, spaces)
    source = length - 1
    swapping = False
    first = 0
    stop = length
    best = before
    if not placing:
        source = draw(state, length)
        swapping = draw(state, 2) == 0
        middle = source + draw(state, 2 * REACH + 1) - REACH
        first = max(0, min(middle - LANES // 2, length - LANES))
        stop = first + 1
        if settings.anneals:
            best += min(
                settings.allowances[draw(state, len(settings.allowances))],
                tables.never - 1 - before,
            )
    pivot = draw(state, LANES)
    target = source
    for low in range(first, stop, LANES):
        costs = move_costs(tables, order, swapping, source, low, best, makespan_weight, spaces)
        if least(costs) <= best:
            best = signed(least(costs))
            lanes = bits(costs == least(costs))
            target = low + first_lane(lanes >> pivot << pivot or lanes)
    if swapping:
        order[source], order[target] = order[target], order[source]
    else:
        move_job(order, source, target)
    return before, before if target == source else best
