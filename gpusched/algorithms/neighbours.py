"""Random neighbours of any shop's solutions, and annealing's choice among them.

A *chain* is one solution that goes from neighbour to neighbour. All chains' neighbours are one
batch, so a user's objective is called once for each step.
"""

import numpy as np

from gpusched.arrays import Array, Ints, Rng
from gpusched.operators import plain as operators
from gpusched.operators.choosing import backend_for
from gpusched.operators.mutation import as_moves
from gpusched.operators.placing import beside
from gpusched.problems import Shop
from gpusched.runtime import LANES
from gpusched.search import Search
from gpusched.search.budget import Pace

_OPERATIONS_IN_A_BATCH = 200_000
_PAIRS_IN_A_BATCH = 1_500_000  # of positions: a long sequence needs many steps
_MOST_IN_A_BATCH = 512
_GROWTH_ON_A_GPU = 64
_SWAPS = 0.3  # of the moves in the sequence; the others are insertions
_REASSIGNMENTS = 0.25  # of all moves, in a flexible shop
_BATCHES_IN_STOCK = 16
_LEAST_STOCK = 2**14
_USES = 4  # of each move in stock, on average
_FEWEST_RISES = 64  # from which a thermostat takes a whole step
_MOST_CHANGE = 0.1  # of the temperature's logarithm, in a step


def batch_pace(search: Search, size: int | None = None, times: int = 1) -> Pace:
    """A small batch lets a chain take more steps. A large one spends less of its time in Python.

    In a timed run it starts small, since a user's objective may be slow.
    """
    if size is None:
        by_operations = _OPERATIONS_IN_A_BATCH // search.shop.operations
        size = min(
            _MOST_IN_A_BATCH, by_operations, _PAIRS_IN_A_BATCH // len(search.shop.genes) ** 2
        )
        size = times * LANES * max(1, size // LANES)
        if search.is_timed and search.backends.name == "cuda":
            size *= _GROWTH_ON_A_GPU
    pace = Pace(size, search.budget)
    pace.size = min(size, LANES) if search.is_timed else size
    return pace


def placed(search: Search, rows: Ints) -> Ints:
    """On the GPU only if that was asked for, as the objective may be written for NumPy alone."""
    backends = search.backends
    return backends.take(prefer_gpu=True).upload(rows) if backends.name == "cuda" else rows


class Neighbours:
    """Short moves succeed more often, so each tenfold range of distances gets as many.

    Without `are_near`, all pairs of positions are equally likely.
    """

    def __init__(self, shop: Shop, rng: Rng, *, are_near: bool = True) -> None:
        self._are_near = are_near
        self._shop = shop
        self._rng = rng
        self._stock: Ints = np.empty((0, 1, 3), dtype=np.int32)
        self._left = 0

    def of(self, rows: Ints, each: int) -> Ints:
        """So many for each row, row by row, where the rows lie."""
        count = len(rows) * each
        if self._left < count or len(self._stock) < 2 * count:
            size = max(_LEAST_STOCK, _BATCHES_IN_STOCK * count)
            self._stock = beside(rows, self._drawn(size)[:, None])
            self._left = _USES * size
        self._left -= count
        first = int(self._rng.random() * (len(self._stock) - count))
        copies = np.broadcast_to(rows[:, None], (len(rows), each, rows.shape[1]))
        moves = self._stock[first : first + count]
        return backend_for(rows).apply_moves(copies.reshape(count, -1), moves)

    def _drawn(self, count: int) -> Ints:
        rng = self._rng
        length = len(self._shop.genes)
        draws = rng.random(count)
        distances = length**draws if self._are_near else 1 + (length - 1) * (1 - np.sqrt(draws))
        distances = np.minimum(distances, length - 1).astype(np.int32)
        lows = (rng.random(count) * (length - distances)).astype(np.int32)
        is_forward = rng.random(count) < 0.5
        sources = np.where(is_forward, lows, lows + distances)
        kinds = np.where(rng.random(count) < _SWAPS, operators.SWAP, operators.INSERT)
        moves = as_moves(kinds, sources, 2 * lows + distances - sources)
        if self._shop.is_flexible:
            places = np.flatnonzero(rng.random(count) < _REASSIGNMENTS)
            moves[places] = operators.machine_moves(rng, self._shop, len(places))
        return moves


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


def accepted(rng: Rng, rises: Array, temperature: float) -> tuple[Ints, Ints]:
    """From rises[chain, neighbour]: the chains that move, and the rows of the batch that they take.

    Of the neighbours that pass the test of Metropolis, a chain takes the one that passes by most.
    Many moves change nothing, and one of them would nearly always win. So ties share one chance.
    """
    chains, each = rises.shape
    draws = rng.standard_exponential(rises.shape)
    is_tie = rises == 0
    handicaps = np.log(np.maximum(1, is_tie.sum(axis=1, keepdims=True)))
    draws = np.where(is_tie, np.maximum(draws - handicaps, 0), draws)
    margins = temperature * draws - rises
    winners = margins.argmax(axis=1) + np.arange(0, chains * each, each)
    moving = np.flatnonzero(margins.take(winners) >= 0)
    return moving, winners[moving]
