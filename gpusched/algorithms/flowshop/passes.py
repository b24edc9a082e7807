"""One pass of the bidirectional beam search (after Libralesso, Focke, Secardin and Jost, 2022).

A pass grows orders from both ends, a level at a time. It prunes children whose bound reaches a
limit, and keeps the `width` best ranked of the rest. A pass that never had to drop one has seen
every order below the limit. That proves its best optimal or, if it has none, the limit a bound.
"""

import math

import numpy as np

from gpusched.algorithms.flowshop.guide import Ranking
from gpusched.algorithms.flowshop.levels import best_children, order_of
from gpusched.backends.beam_data import FEWER_CHILDREN, codes_of
from gpusched.backends.protocol import LANES, FlowShopBackend
from gpusched.problems import FlowShop
from gpusched.search import Search

_WIDTH_FOR_A_GPU = 4096


class Passes:
    def __init__(self, search: Search, memory_mb: int) -> None:
        shop = search.shop
        assert isinstance(shop, FlowShop)
        self._search, self._ranking = search, Ranking(shop)
        # A node's history, two levels of state, and its share of the keys being selected.
        node_bytes = 4 * shop.jobs + 2 * (24 * shop.machines + shop.jobs // 8 + 8) + 128
        self.widest = max(1, min(memory_mb * 2**20 // node_bytes, 2**31 // shop.jobs - 1))

    def run(self, width: int, limit: int, *, balanced: bool, proof_nodes: float = math.inf) -> bool:
        """Look for a makespan below `limit`, and say whether the pass was exhaustive.

        A balanced pass branches where a node has fewer children; otherwise the sides alternate.
        Given `proof_nodes`, it gives up at the first drop or after that many nodes.
        """
        width = min(width, self.widest)
        try:
            return self._search.backends.or_on_the_cpu(
                lambda: self._run(width, limit, balanced, proof_nodes)
            )
        except MemoryError:
            if width <= LANES:
                raise
            self.widest = width // 2
            return False

    def _run(self, width: int, limit: int, balanced: bool, proof_nodes: float) -> bool:
        search, jobs = self._search, self._search.jobs
        backend: FlowShopBackend = search.backends.take(prefer_gpu=width >= _WIDTH_FOR_A_GPU)
        beam, history, exhaustive = backend.beam(self._ranking.guide), [], True
        nodes, visited = 1, 0
        for depth in range(jobs):
            side = FEWER_CHILDREN if balanced and depth > 1 else depth % 2
            level = self._ranking.level(limit, side, jobs - depth)
            keys, dropped = best_children(search, beam, level, nodes, width, proof_nodes < math.inf)
            exhaustive, visited, nodes = exhaustive and not dropped, visited + nodes, len(keys)
            if proof_nodes < math.inf and (dropped or visited > proof_nodes):
                return False
            if not nodes:
                break
            codes = codes_of(keys)
            codes.sort()
            history.append(codes.astype(np.uint32))
            beam.branch(codes)
        else:
            leaf, makespan = beam.shortest()
            search.offer(order_of(history, leaf), makespan)
        if exhaustive:
            search.prove(min(limit, search.best_cost))
        return exhaustive
