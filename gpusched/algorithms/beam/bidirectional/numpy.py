"""One level of the beam search, as `arrays` describes it."""

import numpy as np

from gpusched.algorithms.beam.bidirectional.arrays import (
    FEWER_CHILDREN,
    Beam,
    Guide,
    Level,
    shortest,
)
from gpusched.algorithms.beam.bidirectional.host import HostBeam
from gpusched.algorithms.beam.codes import child_keys, decode
from gpusched.arrays import Floats, Ints
from gpusched.evaluator.flow_tables import both_sides
from gpusched.evaluator.numpy.flow_classic import push_job
from gpusched.evaluator.protocol import Backend
from gpusched.problems import FlowShop

_real = np.float32


def open_beam(backend: Backend, shop: FlowShop, threads: int, guide: Guide, width: int) -> Beam:
    """See `arrays.open_beam`."""
    return HostBeam(NumpyNodes(shop.table, guide), width)


class NumpyNodes:
    """The oracle for the other two forms."""

    def __init__(self, table: Ints, guide: Guide) -> None:
        jobs, machines = table.shape
        self.capacity = 1_000_000 // machines
        self._times = both_sides(table)
        self._guide = guide
        self._fronts = np.zeros((2, machines, 1), dtype=np.int64)  # the last axis is the node
        self._bounds = table.sum(axis=0)[:, None]
        self._used = np.zeros((jobs, 1), dtype=bool)
        self._paid: Floats = np.zeros(1, dtype=_real)

    def expand(self, level: Level, first: int, last: int, cutoff: int) -> Ints:
        nodes = slice(first, last)
        jobs = len(self._used)
        sides = (0, 1) if level.side == FEWER_CHILDREN else (level.side,)
        bounds = np.zeros((2, jobs, last - first), dtype=np.int64)
        guides = {}
        for side in sides:
            bounds[side], guides[side] = self._children(level, nodes, side)
        alive = ~self._used[:, nodes] & (bounds < level.limit)
        chosen = np.full(last - first, level.side)
        if level.side == FEWER_CHILDREN:
            surplus = np.subtract(*alive.sum(axis=1))  # of the front over the back
            slack = np.subtract(*np.where(alive, level.limit - bounds, 0).sum(axis=1))
            chosen = np.where(surplus == 0, slack, surplus) > 0
        keys = []
        for side in sides:
            job, node = np.nonzero(alive[side] & (chosen == side))
            keys.append(
                child_keys(guides[side][job, node], ((first + node) * jobs + job) * 2 + side)
            )
        found = np.concatenate(keys)
        return found[found <= cutoff]

    def branch(self, codes: Ints) -> None:
        parents, jobs, sides = decode(codes, len(self._used))
        nodes = np.arange(len(codes))
        self._fronts = self._fronts[:, :, parents]
        self._bounds = self._bounds[:, parents]
        self._used = self._used[:, parents]
        self._paid = self._paid[parents] + self._guide.prices[jobs]
        self._used[jobs, nodes] = True
        before = self._fronts[sides, :, nodes].T
        times = self._times[sides, jobs].T
        after = before.copy()
        push_job(after, times)
        self._fronts[sides, :, nodes] = after.T
        idle = after - times - before
        self._bounds += np.where(sides == 1, idle[::-1], idle)

    def shortest(self) -> tuple[int, int]:
        return shortest(self._bounds)

    def _children(self, level: Level, nodes: slice, side: int) -> tuple[Ints, Floats]:
        """Bounds and guides by [job, node], were the job added on this side."""
        base, weights = self._rate(level, nodes, side)
        direction = -1 if side else 1
        loads = self._bounds[::direction, nodes]
        weights = weights[::direction]
        weights = weights + (self._guide.tilts * level.tilt_weight)[:, None]
        slopes = self._guide.slopes[side, :, None]
        prices = self._guide.prices[:, None]
        guide = base + (slopes * level.tilt_weight - prices * level.price_weight)
        end, bound, missing = np.zeros((3, *guide.shape), dtype=np.int64)
        for machine, front in enumerate(self._fronts[side, :, nodes]):
            start = np.maximum(end, front)
            bound = np.maximum(bound, loads[machine] + (start - front))
            guide += (start - front).astype(_real) * weights[machine]
            missing += np.maximum(
                self._guide.target_waits[side, :, machine, None] - (start - end), 0
            )
            end = start + self._times[side, :, machine, None]
        guide += missing.astype(_real) * level.shortfall_weight
        return bound, guide - (level.limit - bound).astype(_real) * level.bound_weight

    def _rate(self, level: Level, nodes: slice, side: int) -> tuple[Floats, Floats]:
        """What all of a node's children on this side share of the guide, and the cost of idling."""
        fronts = self._fronts[:, :, nodes]
        slacks = (level.limit - self._bounds[:, nodes]).astype(_real)
        machines = _real(len(slacks))
        inverses = _real(1) / (slacks + level.cushion)
        harmonic = machines / _sum(inverses)
        tilts = self._guide.tilts[:, None] * level.tilt_weight
        tilted = (fronts[0].astype(_real) + fronts[1].astype(_real)) * tilts
        base = _sum(tilted - slacks * level.idle_weight)
        rises = np.diff(fronts[1 - side], axis=0)
        missing = np.maximum(self._guide.target_rises[1 - side, 1:, None] - rises, 0).sum(axis=0)
        base = base - harmonic - self._paid[nodes] * level.price_weight
        base += missing.astype(_real) * level.shortfall_weight
        shares = harmonic * inverses
        return base, shares * shares / machines + level.idle_weight


def _sum(rows: Floats) -> Floats:
    """Row after row; NumPy's own sum may round in another order."""
    return np.add.accumulate(rows)[-1]
