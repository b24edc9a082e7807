"""A pass of a timed run on the CPU, whose threads need not meet at every level.

The beam is cut into *stripes*, one for each thread. For a *leg* of several levels, each stripe is
a narrow beam by itself. Then all nodes are dealt out anew, like cards, so that the nodes of a poor
stripe have to compete with those of a good one. If no stripe drops a node, the pass is exhaustive.
"""

import math
import mmap
from functools import partial

import numpy as np

from gpusched.algorithms.beam.bidirectional.arrays import BOUNDS, shortest, side_at
from gpusched.algorithms.beam.bidirectional.cpu_kernels import WORD
from gpusched.algorithms.beam.bidirectional.ranking import Ranking
from gpusched.algorithms.beam.bidirectional.stripe_kernel import (
    STATE,
    UNDEALT,
    WORK_OF_A_NODE,
    PassArrays,
    Scratch,
    advance_stripe,
)
from gpusched.algorithms.beam.codes import NO_CUTOFF
from gpusched.algorithms.beam.levels import order_of
from gpusched.algorithms.stretches import SHORTEST, Filler, Speed, run_stretch, stretch_seconds
from gpusched.arrays import Ints
from gpusched.evaluator.cpu.flowshop.base import lane_type
from gpusched.evaluator.flow_tables import both_sides
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.simd.layout import Workspace, paired
from gpusched.search import Search

LEGS = 12  # in a pass, beside a few short ones at its start
_CELLS_IN_A_LEG = 3_000_000  # children * machines, for each stripe at least: about a millisecond
_FIRST_CELLS = 4_000_000
_LEVELS_TO_FILL = 4
_MARGIN = 1.1  # so that most stripes end their leg in the stretch that was meant for it
_BUFFERS = 3  # two take turns, while other stripes may still read the leg's first parents


class StripedPasses:
    """What the passes on one shop share."""

    def __init__(
        self, search: Search, shop: FlowShop, ranking: Ranking, filler: Filler | None
    ) -> None:
        self.search = search
        self.filler = filler
        self.space = Workspace()  # fresh memory is slow to touch
        self.table = shop.table.astype(lane_type(shop))
        self.pairs = paired(both_sides(self.table))
        waits = paired(ranking.guide.target_waits.astype(self.table.dtype))
        self.guide = ranking.guide._replace(target_waits=waits)
        levels = [ranking.level(0, 0, shop.jobs - depth) for depth in range(shop.jobs)]
        self.weights = np.array([level[3:] for level in levels], np.float32)
        self.sides = {
            balanced: np.array([side_at(depth, balanced) for depth in range(shop.jobs)])
            for balanced in (False, True)
        }
        self.speeds = {balanced: Speed(_FIRST_CELLS // shop.machines) for balanced in self.sides}

    def new_pass(self, width: int, limit: int, balanced: bool, proof_nodes: float) -> "StripedPass":
        """See `Passes.run`."""
        return StripedPass(self, width, limit, balanced, proof_nodes)

    def stripes_for(self, width: int) -> int:
        """As many as have enough to do in a leg."""
        cells = width * self.table.size * (len(self.table) // 2 + WORK_OF_A_NODE)
        useful = min(width // LANES, cells // (LEGS * _CELLS_IN_A_LEG))
        return max(1, min(self.search.backends.threads, useful))


class StripedPass:
    """One pass. With `proof_nodes`, it gives up at the first drop or after that many nodes."""

    def __init__(
        self, passes: StripedPasses, width: int, limit: int, balanced: bool, proof_nodes: float
    ) -> None:
        self._passes = passes
        self._limit = limit
        self._speed = passes.speeds[balanced]
        self._proof_nodes = proof_nodes
        self._jobs = len(passes.table)
        stripes = 1 if proof_nodes < math.inf else passes.stripes_for(width)
        self._room = max(1, round(width / stripes / LANES)) * LANES
        self._arrays = _arrays(passes, stripes, self._room, balanced)
        self._scratch = _scratch(passes, stripes, self._room)
        self._states = np.zeros(stripes, STATE)
        self._states["number"] = np.arange(stripes)
        self._states["cutoff"] = NO_CUTOFF
        self._states["count"][0] = 1  # the root
        self.nodes = 0
        self._children = 0

    @property
    def is_exhaustive(self) -> bool:
        """Whether it has dropped no node, and has not given up."""
        return not self._states["dropped"].any() and self.nodes <= self._proof_nodes

    def run(self) -> tuple[Ints, int] | None:
        """Its best order and that makespan, if it reaches a whole order."""
        jobs = self._jobs
        depth = 0
        while depth <= jobs:
            length = jobs + 1
            if len(self._states) > 1:
                length = max(1, min(2 * depth, -(-jobs // LEGS)))
            last_depth = depth + length if depth + length < jobs else jobs + 1
            if not self._run_leg(depth, last_depth):
                return None
            depth = last_depth
        return self._best()

    def _run_leg(self, depth: int, last_depth: int) -> bool:
        """Whether the pass goes on. The last leg ends one past the leaves, which it only builds."""
        buffers = self._arrays.buffers
        parents = buffers[depth - 1] if depth else -1
        levels = np.arange(last_depth - depth)
        buffers[depth:last_depth] = (parents + 1 + levels % 2) % _BUFFERS
        while len(stripes := np.flatnonzero(self._states["depth"] < last_depth)):
            self._run_stretch(stripes.tolist(), last_depth)
            if self._proof_nodes < math.inf and not self.is_exhaustive:
                return False
        arrays = self._arrays
        self._arrays = arrays._replace(taken=arrays.left, left=arrays.taken)
        return bool(last_depth > self._jobs or arrays.left[:, 0].any())

    def _run_stretch(self, stripes: list[int], last_depth: int) -> None:
        search = self._passes.search
        search.pause()
        is_proof = self._proof_nodes < math.inf
        needed = _MARGIN * self._seconds_until(stripes[0], last_depth)
        seconds = min(stretch_seconds(search), max(needed, SHORTEST / 2))
        work = self._speed.amount(seconds)

        def advance(stripe: int, work: int) -> int:
            own = self._passes.guide, self._scratch[stripe], self._states[stripe : stripe + 1]
            return advance_stripe(self._arrays, *own, self._limit, last_depth, is_proof, work)

        tasks = [partial(self._speed.timed, partial(advance, each), work) for each in stripes]
        run_stretch(search, tasks, seconds, self._passes.filler if needed > SHORTEST / 2 else None)
        nodes = int(self._states["nodes"].sum())
        children = int(self._states["children"].sum())
        search.count(nodes - self.nodes, children - self._children)
        self.nodes = nodes
        self._children = children

    def _seconds_until(self, stripe: int, last_depth: int) -> float:
        """What that stripe's leg should still take, if its beam stays as full as it is."""
        state = self._states[stripe]
        depth = int(state["depth"])
        count = int(self._arrays.taken[stripe, 0] if state["count"] == UNDEALT else state["count"])
        if depth < _LEVELS_TO_FILL and self._proof_nodes == math.inf:
            count = self._room
        nodes = max(count, LANES) * (last_depth - depth) - int(state["expanded"])
        children = self._jobs - (depth + last_depth) / 2
        return self._speed.seconds(nodes * (children + WORK_OF_A_NODE))

    def _best(self) -> tuple[Ints, int] | None:
        counts = self._states["count"]
        leaves = np.flatnonzero(np.arange(self._room) < counts[:, None])
        if not len(leaves):
            return None
        arrays = self._arrays
        state = arrays.state[arrays.buffers[self._jobs]]
        best, makespan = shortest(state[leaves // LANES, BOUNDS, :, leaves % LANES].T)
        return order_of(list(arrays.history), int(leaves[best])), makespan


def _arrays(passes: StripedPasses, stripes: int, room: int, balanced: bool) -> PassArrays:
    """With the root in the first place of the first buffer."""
    jobs, machines = passes.table.shape
    tiles = stripes * room // LANES
    space = passes.space
    state = space.shared("state", (_BUFFERS, tiles, 3, machines, LANES), passes.table.dtype)
    used = space.shared("used", (_BUFFERS, tiles, -(-jobs // WORD), LANES), np.uint32)
    paid = space.shared("paid", (_BUFFERS, tiles, LANES), np.float32)
    for nodes in (state, used, paid):
        nodes[0, 0] = 0
    state[0, 0, BOUNDS] = passes.table.sum(axis=0)[:, None]
    return PassArrays(
        pairs=passes.pairs,
        state=state,
        used=used,
        paid=paid,
        sides=passes.sides[balanced],
        weights=passes.weights,
        buffers=np.zeros(jobs + 1, np.int64),
        history=_in_small_pages((jobs, stripes * room)),
        taken=np.zeros((stripes, 1 + room), np.uint32),
        left=np.zeros((stripes, 1 + room), np.uint32),
    )


def _in_small_pages(shape: tuple[int, int]) -> Ints:
    """NumPy would ask for huge ones. All stripes would wait while one of them touched the next."""
    return np.ndarray(shape, np.uint32, mmap.mmap(-1, 4 * math.prod(shape)))


def _scratch(passes: StripedPasses, stripes: int, room: int) -> list[Scratch]:
    jobs, machines = passes.table.shape
    space = passes.space
    keys = space.shared("keys", (stripes, 2, 2 * room + LANES * jobs), np.int64)
    weights = space.shared("weights", (stripes, machines, LANES), np.float32)
    alive = space.shared("alive", (stripes, 2, jobs + LANES), np.int64)
    return list(map(Scratch, keys[:, 0], keys[:, 1], weights, alive))
