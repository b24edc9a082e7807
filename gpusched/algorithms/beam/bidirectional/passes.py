"""One pass of the bidirectional beam search.

A pass grows orders from both ends, a level at a time. It prunes children whose bound reaches a
limit, and keeps the `width` best ranked of the rest. A pass that never had to drop one has seen
every order below the limit. That proves its best optimal or, if it has none, the limit a bound.
"""

import math

from gpusched.algorithms.beam.bidirectional.arrays import FEWER_CHILDREN, open_beam
from gpusched.algorithms.beam.bidirectional.ranking import Ranking
from gpusched.algorithms.beam.levels import HOST_MEMORY_MB
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.search import Search

_SHARE_OF_A_GPU = 0.5  # of its free memory; the chains need some too
_WIDTH_FOR_A_GPU = 4096


class Passes:
    """Runs passes on one shop, on the CPU or, if they are wide, on a GPU."""

    def __init__(self, search: Search, memory_mb: int | None) -> None:
        shop = search.shop
        assert isinstance(shop, FlowShop)
        self._search = search
        self._shop = shop
        self._ranking = Ranking(shop)
        self._most = 2**31 // shop.jobs - 1  # a code has 32 bits
        # A node's history, two levels of state, and its share of the keys being selected.
        node_bytes = 4 * shop.jobs + 2 * (24 * shop.machines + shop.jobs // 8 + 8) + 128
        self._on_the_host = (memory_mb or HOST_MEMORY_MB) * 2**20 // node_bytes
        self._on_the_gpu = self._on_the_host
        if search.is_timed and search.backends.has_gpu:
            room = int(_SHARE_OF_A_GPU * search.backends.free_gpu_bytes())
            room = min(room, memory_mb * 2**20) if memory_mb else room
            # There, every child has a guide.
            self._on_the_gpu = room // (node_bytes + 4 * shop.jobs)

    @property
    def widest(self) -> int:
        """What memory allows. A counted run has the host's limit everywhere, so that it repeats."""
        backends = self._search.backends
        fitting = self._on_the_host
        if self._search.is_timed and backends.has_gpu:
            narrow = 0 if backends.name == "cuda" else min(fitting, _WIDTH_FOR_A_GPU - 1)
            fitting = max(narrow, self._on_the_gpu)
        return max(1, min(fitting, self._most))

    def run(self, width: int, limit: int, *, balanced: bool, proof_nodes: float = math.inf) -> bool:
        """Look for a makespan below `limit`, and say whether the pass was exhaustive.

        A balanced pass branches where a node has fewer children; otherwise the sides alternate.
        Given `proof_nodes`, it gives up at the first drop or after that many nodes.
        """
        try:
            return self._search.backends.or_on_the_cpu(
                lambda: self._run(min(width, self.widest), limit, balanced, proof_nodes)
            )
        except MemoryError:
            if min(width, self.widest) <= LANES:
                raise
            self._most = min(width, self.widest) // 2
            return False

    def _run(self, width: int, limit: int, balanced: bool, proof_nodes: float) -> bool:
        search = self._search
        jobs = self._search.jobs
        backend = search.backends.take(prefer_gpu=width >= _WIDTH_FOR_A_GPU)
        beam = open_beam(backend, self._shop, search.backends.threads, self._ranking.guide, width)
        is_proof = proof_nodes < math.inf
        nodes = 1
        visited = 0
        exhaustive = True
        for depth in range(jobs):
            side = FEWER_CHILDREN if balanced and depth > 1 else depth % 2
            sides = 2 if side == FEWER_CHILDREN else 1
            search.pay(nodes, schedules_each=sides * (jobs - depth))
            visited += nodes
            level = self._ranking.level(limit, side, jobs - depth)
            nodes, dropped = beam.advance(level, search.pause, is_proof)
            exhaustive &= not dropped
            if is_proof and (dropped or visited > proof_nodes):
                return False
            if not nodes:
                break
        else:
            search.offer(*beam.best())
        if exhaustive:
            search.prove(min(limit, search.best_cost))
        return exhaustive
