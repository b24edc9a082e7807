"""The three kinds of step that `arrays` describes."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpusched.algorithms.iterated_greedy.arrays import REACH, STRIDE, ChainSettings
from gpusched.algorithms.iterated_greedy.numpy.chain import move_job
from gpusched.arrays import Ints
from gpusched.evaluator.flow_tables import FlowTables
from gpusched.evaluator.numpy import flow_general
from gpusched.evaluator.numpy.flow_classic import insertion_makespans
from gpusched.operators.move_kinds import INSERT, SWAP
from gpusched.operators.numpy.moves import apply_moves
from gpusched.runtime import LANES
from gpusched.runtime.random import draw


def classic_step(
    table: Ints, order: Ints, state: np.void, settings: ChainSettings, placing: bool
) -> tuple[int, int]:
    """For the makespan with no rules."""
    length = len(order)
    width = min(LANES, len(order))
    if placing:
        sources = np.array([length - 1])
    elif settings.windows:
        windows = -(-length // LANES)
        first = state["cursor"] % windows * (length - width) // max(1, windows - 1)
        sources = first + (draw(state, width) + np.arange(width)) % width
        state["cursor"] += 1
    else:
        sources = (state["cursor"] + np.arange(width)) * STRIDE % length
        state["cursor"] = (state["cursor"] + LANES) % length
    return _best_move(partial(insertion_makespans, table), order, sources, draw(state, length + 1))


def makespan_step(
    tables: FlowTables, order: Ints, state: np.void, _: ChainSettings, placing: bool
) -> tuple[int, int]:
    """For the makespan with rules."""
    sources = np.array([len(order) - 1])
    pivot = draw(state, len(order) + 1)
    if not placing:
        by_job = np.argsort(order)
        sources = by_job[order[by_job] % tables.tiles == state["cursor"] % tables.tiles]
        state["cursor"] += 1
    if not len(sources):
        cost = int(flow_general.costs(tables, order[None])[0])
        return cost, cost
    return _best_move(partial(flow_general.insertion_costs, tables), order, sources, pivot)


def sum_step(
    tables: FlowTables, order: Ints, state: np.void, settings: ChainSettings, placing: bool
) -> tuple[int, int]:
    """For a total delay."""
    length = len(order)
    allowance = 0
    source = length - 1
    kind = INSERT
    windows = range(0, length, LANES)
    if not placing:
        source = draw(state, length)
        kind = INSERT if draw(state, 2) else SWAP
        middle = source + draw(state, 2 * REACH + 1) - REACH
        first = max(0, min(middle - LANES // 2, length - LANES))
        windows = range(first, first + 1)
        if settings.anneals:
            allowance = int(settings.allowances[draw(state, len(settings.allowances))])
    pivot = draw(state, LANES)
    before = int(flow_general.costs(tables, order[None])[0])
    limit = before + allowance
    chosen = None
    for low in windows:
        targets = [
            at for at in low + np.roll(np.arange(LANES), -pivot) if at < length and at != source
        ]
        if targets:
            trials = apply_moves(
                np.tile(order, (len(targets), 1)), np.array([(kind, source, at) for at in targets])
            )
            costs = flow_general.costs(tables, trials)
            if int(costs.min()) <= limit:
                limit = int(costs.min())
                chosen = trials[costs.argmin()]
    if chosen is None:
        return before, before
    order[:] = chosen
    return before, limit


def _best_move(
    insertion_costs: Callable[..., Ints], order: Ints, sources: Ints, pivot: int
) -> tuple[int, int]:
    """Make the best move of a job at one of `sources`: the costs before and after.

    Of a job's equal places, it takes the gap of the order nearest below `pivot`, else above.
    """
    targets = np.arange(len(order))
    rests = order[targets[:-1] + (targets[:-1] >= sources[:, None])]
    values = insertion_costs(rests, order[sources, None])
    before = int(values[0, sources[0]])
    values[targets == sources[:, None]] = np.iinfo(np.int64).max
    lane = int(values.min(axis=1).argmin())
    source = int(sources[lane])
    best = int(values[lane].min())
    if best > before:
        return before, before
    gaps = targets + (targets > source)
    distances = np.where(gaps <= pivot, pivot - gaps, gaps)
    move_job(order, source, int(np.lexsort((distances, values[lane]))[0]))
    return before, best
