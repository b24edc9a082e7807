"""One pass of the forward beam search.

A pass grows orders from the front, a job at a time, and keeps the `width` best ranked. Of those
with the same jobs and the same last job, only the best goes on. So it proves nothing.
"""

import numpy as np

from gpusched.algorithms.beam.codes import codes_of
from gpusched.algorithms.beam.forward.arrays import open_nodes
from gpusched.algorithms.beam.forward.fitted import LEARNING_STEP, LEARNING_UPTAKE, ranking_fit
from gpusched.algorithms.beam.forward.ranking import ForwardRanking
from gpusched.algorithms.beam.levels import HOST_MEMORY_MB, best_children, order_of
from gpusched.arrays import Floats, Ints
from gpusched.evaluator.flow_tables import shortest_flow_tables
from gpusched.problems import FlowShop
from gpusched.runtime import LANES
from gpusched.search import Search

_INDEX_BITS = 24


class ForwardPasses:
    """Runs passes on one shop, on the host."""

    def __init__(self, search: Search, memory_mb: int | None) -> None:
        shop = search.shop
        assert isinstance(shop, FlowShop)
        self._search = search
        self._shop = shop
        self._tables = shortest_flow_tables(shop)
        # A set of jobs is known by the XOR of their marks, and its last job by a second mark.
        self._marks = np.random.default_rng(0).integers(2**63, size=(2, shop.jobs))
        self._surcharges = np.zeros(shop.jobs)
        self._trial_surcharges = np.zeros(shop.jobs)  # of the learning passes, which overshoot
        # A node's history, two levels of state, and its share of the keys being selected.
        node_bytes = 4 * shop.jobs + 2 * (16 * shop.machines + shop.jobs // 8 + 24) + 192
        most = min(2**31 // shop.jobs - 1, 2**_INDEX_BITS)
        self.nodes = 0  # that all its passes have expanded
        self.narrowest = LANES
        self.widest = max(1, min((memory_mb or HOST_MEMORY_MB) * 2**20 // node_bytes, most))

    def run(self, width: int, reference: Ints | None = None) -> tuple[Ints, int]:
        """The pass's best order, and its cost. The guide is read off `reference`, or the best."""
        guide = self._search.best if reference is None else reference
        return self._pass(self._ranking(guide), self._surcharges, width)

    def learn(self, passes: int) -> None:
        """For the makespan, narrow passes raise the prices of the jobs that they leave for last."""
        if not passes or self._tables.objective.is_sum:
            return
        ranking = self._ranking(self._search.best)
        steps = LEARNING_STEP * ranking.pace * np.linspace(-0.5, 0.5, self._shop.jobs)
        for _ in range(passes):
            order, _ = self._pass(ranking, self._trial_surcharges, self.narrowest)
            self._trial_surcharges[order] += steps
            self._surcharges += LEARNING_UPTAKE * (self._trial_surcharges - self._surcharges)

    def _ranking(self, guide: Ints) -> ForwardRanking:
        return ForwardRanking(self._tables, guide, ranking_fit(self._shop))

    def _pass(self, ranking: ForwardRanking, surcharges: Floats, width: int) -> tuple[Ints, int]:
        search = self._search
        backends = search.backends
        beam = open_nodes(backends.on_the_host(), self._shop, backends.threads)
        history: list[Ints] = []
        sets: Ints = np.zeros(1, dtype=np.int64)
        for level in ranking.levels(surcharges):
            search.pay(len(sets), schedules_each=search.jobs - len(history))
            self.nodes += len(sets)
            keys, _ = best_children(beam, level, len(sets), width, search.pause)
            codes, sets = self._distinct(keys, sets)
            history.append(codes.astype(np.uint32))
            beam.branch(codes)
        leaf, cost = beam.shortest()
        order = order_of(history, leaf)
        search.offer(order, cost)
        return order, cost

    def _distinct(self, keys: Ints, sets: Ints) -> tuple[Ints, Ints]:
        """The codes of the children that go on, best first, and their sets of jobs."""
        codes = codes_of(np.sort(keys))
        parents = (codes >> 1) // self._search.jobs
        jobs = (codes >> 1) - parents * self._search.jobs
        sets = sets[parents] ^ self._marks[0, jobs]
        # Sorting numbers that carry their own index is several times faster than an argsort.
        states = (sets ^ self._marks[1, jobs]) >> _INDEX_BITS << _INDEX_BITS
        states = np.sort(states | np.arange(len(codes)))
        goes_on = np.ones(len(codes), dtype=bool)
        is_repeated = (states[1:] ^ states[:-1]) < 2**_INDEX_BITS
        goes_on[states[1:][is_repeated] & (2**_INDEX_BITS - 1)] = False
        return codes[goes_on], sets[goes_on]
