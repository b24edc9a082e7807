"""One pass of the bidirectional beam search (after Libralesso, Focke, Secardin and Jost, 2022).

A pass grows orders from both ends, a level at a time. It prunes children whose bound reaches a
limit, and keeps the `width` best ranked of the rest. A pass that never had to drop one has seen
every order below the limit. That proves its best optimal or, if it has none, the limit a bound.
"""

import math

import numpy as np

from gpusched.algorithms.flowshop.guide import Ranking
from gpusched.arrays import AnyArray, Ints
from gpusched.backends.beam_data import FEWER_CHILDREN, NO_CUTOFF, Level, codes_of, decode
from gpusched.backends.protocol import LANES, Beam, FlowShopBackend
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
            keys, dropped = self._best_children(beam, level, nodes, width, proof_nodes < math.inf)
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
            search.offer(_order(history, leaf), makespan)
        if exhaustive:
            search.prove(min(limit, search.best_cost))
        return exhaustive

    def _best_children(
        self, beam: Beam, level: Level, nodes: int, width: int, until_a_drop: bool
    ) -> tuple[AnyArray, bool]:
        """The keys of the `width` best children, and whether there were more.

        Nodes go in growing slices, each of which tightens the cutoff for the next.
        """
        search, kept, cutoff, first = self._search, None, NO_CUTOFF, 0
        while first < nodes and not (until_a_drop and cutoff != NO_CUTOFF):
            size = max(8 * LANES, 2 * first, 2 * width // level.unscheduled)
            size = max(1, min(size, beam.capacity // level.unscheduled) // LANES) * LANES
            size = search.afford(min(size, nodes - first))
            keys = beam.expand(level, first, first + size, cutoff)
            search.spend(size)
            first += size
            kept = keys if kept is None else np.concatenate([kept, keys])
            if len(kept) > width:
                kept.partition(width - 1)
                kept, cutoff = kept[:width], int(kept[width - 1])
        return kept, cutoff != NO_CUTOFF


def _order(history: list[AnyArray], node: int) -> Ints:
    """Follow a leaf's parents back to the root."""
    middle_out: tuple[list[int], list[int]] = ([], [])
    for codes in reversed(history):
        node, job, side = decode(int(codes[node]), len(history))
        middle_out[side].append(job)
    return np.array(middle_out[0][::-1] + middle_out[1], dtype=np.int32)
