"""Local search on one order in the ways that the papers print, which `descend` does not offer."""

import numpy as np

from gpusched.arrays import Ints
from gpusched.operators.choosing import backend_for
from gpusched.runtime import LANES
from gpusched.search import Search

_AT_ONCE = 4 * LANES


def try_in_turn(
    search: Search, order: Ints, cost: int, trials: Ints, rounds: Ints, keep_ties: bool
) -> tuple[Ints, int]:
    """trials[trial] lists its moves. A trial goes on from the one before if their round is one.

    Several are evaluated at once. Those after one that is kept saw an order that no longer
    stands, so they do not count, and are made again.
    """
    firsts = rounds.searchsorted(rounds)
    done = 0
    kept_until = 0
    while done < len(trials):
        numbers = done + np.arange(search.afford(min(_AT_ONCE, len(trials) - done)))
        rows = _made(order, trials, np.maximum(firsts[numbers], kept_until), numbers)
        costs = search.peek(rows)
        good = np.flatnonzero(costs <= cost if keep_ties else costs < cost)
        count = int(good[0]) + 1 if len(good) else len(rows)
        search.spend(count)
        done += count
        if len(good):
            order = rows[count - 1]
            cost = costs[count - 1].item()
            kept_until = done
            search.offer(order, cost)
    return order, cost


def _made(order: Ints, trials: Ints, firsts: Ints, lasts: Ints) -> Ints:
    """For each pair, the order after the trials from the first to the last."""
    numbers = firsts[:, None] + np.arange((lasts - firsts).max() + 1)
    moves = trials[np.minimum(numbers, lasts[:, None])]
    moves[numbers > lasts[:, None]] = 0  # a swap of a position with itself
    rows = np.tile(order, (len(lasts), 1))
    return backend_for(rows).apply_moves(rows, moves.reshape(len(rows), -1, 3))
