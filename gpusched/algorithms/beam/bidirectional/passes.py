"""One pass of the bidirectional beam search.

A pass grows orders from both ends, a level at a time. It prunes children whose bound reaches a
limit, and keeps the `width` best ranked of the rest. A pass that never had to drop one has seen
every order below the limit. That proves its best optimal or, if it has none, the limit a bound.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING

from gpusched.algorithms.beam.bidirectional.arrays import FEWER_CHILDREN, open_beam, side_at
from gpusched.algorithms.beam.bidirectional.ranking import Ranking
from gpusched.algorithms.beam.levels import HOST_MEMORY_MB
from gpusched.algorithms.beam.widening import GROWTH
from gpusched.algorithms.stretches import Filler, runs_in_stretches
from gpusched.arrays import Ints
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.runtime.clock import compiling
from gpusched.search import Search

if TYPE_CHECKING:
    from gpusched.algorithms.beam.bidirectional.stripes import StripedPasses

_SHARE_OF_A_GPU = 0.5  # of its free memory; the chains need some too
_WIDTH_FOR_A_GPU = 4096


class Passes:
    """Runs passes on one shop. A timed run on the CPU gives its idle threads to `filler`."""

    def __init__(self, search: Search, memory_mb: int | None, filler: Filler | None = None) -> None:
        shop = search.shop
        assert isinstance(shop, FlowShop)
        self._search = search
        self._shop = shop
        self._filler = filler
        self._ranking = Ranking(shop)
        self.nodes = 0  # that all its passes have expanded
        self.found: tuple[Ints, int] | None = None  # the last pass's best order, and its makespan
        self.narrowest = LANES
        # A node's history, two levels of state, and its share of the keys being selected.
        node_bytes = 4 * shop.jobs + 2 * (24 * shop.machines + shop.jobs // 8 + 8) + 128
        # A counted run has the host's limit everywhere, so that it repeats.
        fitting = (memory_mb or HOST_MEMORY_MB) * 2**20 // node_bytes
        if search.is_timed and search.backends.has_gpu:
            room = int(_SHARE_OF_A_GPU * search.backends.free_gpu_bytes())
            room = min(room, memory_mb * 2**20) if memory_mb else room
            fitting = room // (node_bytes + 4 * shop.jobs)  # there, every child has a guide
            # At the same widths, several GPUs would all find the same orders.
            self.narrowest = int(_WIDTH_FOR_A_GPU * GROWTH ** search.rng.random())
        elif runs_in_stretches(search):
            self.narrowest = LANES * max(1, search.backends.threads // 2)
        # A code has 32 bits, and each stripe may round its width up.
        by_codes = 2**31 // shop.jobs - 1 - LANES * search.backends.threads
        self.widest = max(1, min(fitting, by_codes))

    def run(self, width: int, limit: int, *, balanced: bool, proof_nodes: float = math.inf) -> bool:
        """Look for a makespan below `limit`, and say whether the pass was exhaustive.

        See `side_at` for `balanced`. Given `proof_nodes`, it gives up at the first drop or after
        that many nodes.
        """
        search = self._search
        self.found = None
        width = min(width, self.widest)
        run = self._in_stripes if runs_in_stretches(search) else self._by_levels
        try:
            exhaustive = search.backends.or_on_the_cpu(
                lambda: run(width, limit, balanced, proof_nodes)
            )
        except MemoryError:
            if width <= LANES:
                raise
            self.widest = width // 2
            return False
        if exhaustive:
            search.prove(min(limit, search.best_cost))
        return exhaustive

    @cached_property
    def _striped(self) -> "StripedPasses":
        self._search.backends.compiled()
        with compiling():
            from gpusched.algorithms.beam.bidirectional.stripes import StripedPasses
        return StripedPasses(self._search, self._shop, self._ranking, self._filler)

    def _in_stripes(self, width: int, limit: int, balanced: bool, proof_nodes: float) -> bool:
        one = self._striped.new_pass(width, limit, balanced, proof_nodes)
        self.found = one.run()
        self.nodes += one.nodes
        if self.found:
            self._search.offer(*self.found)
        return one.is_exhaustive

    def _by_levels(self, width: int, limit: int, balanced: bool, proof_nodes: float) -> bool:
        search = self._search
        jobs = self._search.jobs
        backend = search.backends.take(prefer_gpu=width >= _WIDTH_FOR_A_GPU)
        beam = open_beam(backend, self._shop, search.backends.threads, self._ranking.guide, width)
        is_proof = proof_nodes < math.inf
        nodes = 1
        visited = 0
        exhaustive = True
        for depth in range(jobs):
            side = side_at(depth, balanced)
            sides = 2 if side == FEWER_CHILDREN else 1
            search.pay(nodes, schedules_each=sides * (jobs - depth))
            visited += nodes
            self.nodes += nodes
            level = self._ranking.level(limit, side, jobs - depth)
            nodes, dropped = beam.advance(level, search.pause, is_proof)
            exhaustive &= not dropped
            if is_proof and (dropped or visited > proof_nodes):
                return False
            if not nodes:
                break
        else:
            self.found = beam.best()
            search.offer(*self.found)
        return exhaustive
