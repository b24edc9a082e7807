"""Random neighbours of any shop's solutions, and annealing's choice among them.

A *chain* is one solution that goes from neighbour to neighbour. All chains' neighbours are one
batch, so a user's objective is called once for each step.
"""

import os

import numpy as np

from gpusched.arrays import Array, Floats, Ints, Rng
from gpusched.operators import plain as operators
from gpusched.operators.choosing import backend_for
from gpusched.operators.mutation import as_moves
from gpusched.operators.placing import beside
from gpusched.problems import Shop
from gpusched.runtime import LANES
from gpusched.search import Search

_T = lambda n, d: float(os.environ.get(n, d))
_OPERATIONS_IN_A_BATCH = int(_T("OPS", 200_000))
_MOST_IN_A_BATCH = int(_T("MB", 512))
_GROWTH_ON_A_GPU = 64
_SWAPS = _T("SW", 0.3)  # of the moves in the sequence; the others are insertions
_REASSIGNMENTS = 0.25  # of all moves, in a flexible shop
_BATCHES_IN_STOCK = 16
_LEAST_STOCK = 2**14
_USES = 4  # of each move in stock, on average
_FEWEST_RISES = 64  # from which a thermostat takes a whole step
_MOST_CHANGE = 0.1  # of the temperature's logarithm, in a step


def batch_size(search: Search) -> int:
    """A small batch lets a chain take more steps. A large one spends less of its time in Python."""
    size = min(_MOST_IN_A_BATCH, _OPERATIONS_IN_A_BATCH // search.shop.operations)
    size = LANES * max(1, size // LANES)
    return _GROWTH_ON_A_GPU * size if search.is_timed and search.backends.name == "cuda" else size


class Neighbours:
    """Each tenfold range of distances gets as many moves, since short ones succeed more often."""

    def __init__(self, shop: Shop, rng: Rng) -> None:
        self._shop = shop
        self._rng = rng
        self._stock: Ints = np.empty((0, 3), dtype=np.int32)
        self._placed = self._stock  # the same moves, where the rows lie
        self._left = 0

    def of(self, rows: Ints, each: int) -> tuple[Ints, Ints]:
        """So many for each row, row by row, where the rows lie; and their moves, on the host."""
        count = len(rows) * each
        if self._left < count or len(self._stock) < 2 * count:
            size = max(_LEAST_STOCK, _BATCHES_IN_STOCK * count)
            self._stock = self._drawn(size)
            self._placed = beside(rows, self._stock[:, None])
            self._left = _USES * size
        self._left -= count
        first = int(self._rng.random() * (len(self._stock) - count))
        part = slice(first, first + count)
        return after(rows, self._placed[part]), self._stock[part]

    def _drawn(self, count: int) -> Ints:
        rng = self._rng
        length = len(self._shop.genes)
        distances = np.minimum(length ** rng.random(count), length - 1).astype(np.int32)
        lows = (rng.random(count) * (length - distances)).astype(np.int32)
        is_forward = rng.random(count) < 0.5
        sources = np.where(is_forward, lows, lows + distances)
        kinds = np.where(rng.random(count) < _SWAPS, operators.SWAP, operators.INSERT)
        moves = as_moves(kinds, sources, 2 * lows + distances - sources)
        if self._shop.is_flexible:
            places = np.flatnonzero(rng.random(count) < _REASSIGNMENTS)
            moves[places] = operators.machine_moves(rng, self._shop, len(places))
        return moves


def after(rows: Ints, moves: Ints) -> Ints:
    """Each row takes an equal part of moves[neighbour, move], and makes those neighbours."""
    shape = len(rows), len(moves) // len(rows), rows.shape[1]
    copies = np.broadcast_to(rows[:, None], shape).reshape(len(moves), -1)
    return backend_for(rows).apply_moves(copies, moves)


class Thermostat:
    """Finds the temperature at which a given share of the rises is accepted, on any scale."""

    def __init__(self) -> None:
        self.temperature = 0.0

    def adjust(self, rises: Array, acceptance: float) -> None:
        """`rises` are by how much some neighbours cost more than their chains."""
        rises = rises[rises > 0]
        if not len(rises):
            return
        if not self.temperature:
            self.temperature = float(np.quantile(rises, acceptance))
        found = float(np.exp(rises * (-1 / self.temperature)).mean())
        error = max(-1.0, 1 - found / acceptance)
        self.temperature *= np.exp(_MOST_CHANGE * error * min(1, len(rises) / _FEWEST_RISES))


_TIES = _T("TI", 1)
def allowances(rng: Rng, rises: Array, temperature: float) -> Floats:
    """By how much each neighbour may cost more, as Metropolis has it. Both are [chain, neighbour].

    Many moves change nothing, and one of them would nearly always draw the most. So a chain's ties
    share one chance.
    """
    draws = rng.standard_exponential(rises.shape)
    is_tie = rises == 0
    if is_tie.any():
        handicap = np.log(np.maximum(1, is_tie.sum(axis=1, keepdims=True) / _TIES))
        draws = np.where(is_tie, np.maximum(draws - handicap, 1e-9 * draws), draws)
    return temperature * draws


def winners(margins: Floats) -> tuple[Ints, Ints]:
    """The chains that move, and the rows of the batch with their largest margins, from 0 up."""
    chains, each = margins.shape
    best = margins.argmax(axis=1) + np.arange(0, chains * each, each)
    moving = np.flatnonzero(margins.take(best) >= 0)
    return moving, best[moving]
