"""The three kinds of step that `chain_data` describes."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.chain_data import REACH, STRIDE, Rule
from gpusched.backends.line_data import Line
from gpusched.backends.numpy import line_costs
from gpusched.backends.numpy.chain import draw, move_job
from gpusched.backends.numpy.moves import apply_moves
from gpusched.backends.numpy.recurrence import insertion_makespans
from gpusched.backends.protocol import INSERT, LANES, SWAP


def classic_step(
    table: Ints, order: Ints, state: Any, rule: Rule, placing: bool
) -> tuple[int, int]:
    length, width = len(order), min(LANES, len(order))
    if placing:
        sources = np.array([length - 1])
    elif rule.windows:
        windows = -(-length // LANES)
        first = state["cursor"] % windows * (length - width) // max(1, windows - 1)
        sources = first + (draw(state, width) + np.arange(width)) % width
        state["cursor"] += 1
    else:
        sources = (state["cursor"] + np.arange(width)) * STRIDE % length
        state["cursor"] = (state["cursor"] + LANES) % length
    return _best_move(partial(insertion_makespans, table), order, sources, draw(state, length + 1))


def makespan_step(line: Line, order: Ints, state: Any, _: Rule, placing: bool) -> tuple[int, int]:
    sources, pivot = np.array([len(order) - 1]), draw(state, len(order) + 1)
    if not placing:
        by_job = np.argsort(order)
        sources = by_job[order[by_job] % line.tiles == state["cursor"] % line.tiles]
        state["cursor"] += 1
    if not len(sources):
        return (int(line_costs.costs(line, order[None])[0]),) * 2
    return _best_move(partial(line_costs.insertion_costs, line), order, sources, pivot)


def sum_step(line: Line, order: Ints, state: Any, rule: Rule, placing: bool) -> tuple[int, int]:
    length, allowance = len(order), 0
    source, kind, windows = length - 1, INSERT, range(0, length, LANES)
    if not placing:
        source, kind = draw(state, length), INSERT if draw(state, 2) else SWAP
        middle = source + draw(state, 2 * REACH + 1) - REACH
        first = max(0, min(middle - LANES // 2, length - LANES))
        windows = range(first, first + 1)
        if rule.anneals:
            allowance = int(rule.allowances[draw(state, len(rule.allowances))])
    pivot, before = draw(state, LANES), int(line_costs.costs(line, order[None])[0])
    limit, chosen = before + allowance, None
    for low in windows:
        targets = [
            at for at in low + np.roll(np.arange(LANES), -pivot) if at < length and at != source
        ]
        if targets:
            trials = apply_moves(
                np.tile(order, (len(targets), 1)), np.array([(kind, source, at) for at in targets])
            )
            costs = line_costs.costs(line, trials)
            if int(costs.min()) <= limit:
                limit, chosen = int(costs.min()), trials[costs.argmin()]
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
    source, best = int(sources[lane]), int(values[lane].min())
    if best > before:
        return before, before
    gaps = targets + (targets > source)
    distances = np.where(gaps <= pivot, pivot - gaps, gaps)
    move_job(order, source, int(np.lexsort((distances, values[lane]))[0]))
    return before, best
