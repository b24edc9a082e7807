"""One level of the forward beam search, as `arrays` describes it."""

import numpy as np

from gpusched.algorithms.beam.codes import child_keys, decode
from gpusched.algorithms.beam.forward.arrays import ForwardLevel
from gpusched.algorithms.beam.levels import Nodes
from gpusched.arrays import Ints
from gpusched.evaluator.flow_tables import FlowTables, shortest_flow_tables
from gpusched.evaluator.protocol import Backend
from gpusched.problems import FlowShop

_real = np.float32


def open_nodes(backend: Backend, shop: FlowShop, threads: int) -> Nodes[ForwardLevel]:
    """See `arrays.open_nodes`."""
    return NumpyNodes(shortest_flow_tables(shop))


class NumpyNodes:
    """The oracle for the compiled form."""

    def __init__(self, tables: FlowTables) -> None:
        self._tables = tables
        machines = tables.times.shape[1]
        self.capacity = 1_000_000 // machines
        self._fronts: Ints = np.zeros((1, machines), dtype=np.int64)
        self._used = np.zeros((1, tables.jobs), dtype=bool)
        self._last = np.array([tables.jobs])
        self._costs: Ints = np.zeros(1, dtype=np.int64)

    def expand(self, level: ForwardLevel, first: int, last: int, cutoff: int) -> Ints:
        nodes, jobs = np.nonzero(~self._used[first:last])
        nodes += first
        fronts = self._tables.push(self._fronts[nodes], self._last[nodes], jobs)
        waiting = (~self._used[first:last] * level.prices).sum(axis=1)
        guides = self._costs[nodes].astype(_real) + waiting[nodes - first] - level.prices[jobs]
        guides += self._delay_costs(fronts, jobs).astype(_real)
        for front, weight in zip(fronts.T, level.weights):
            guides += front.astype(_real) * weight
        keys = child_keys(guides, (nodes * self._tables.jobs + jobs) * 2)
        return keys[keys <= cutoff]

    def branch(self, codes: Ints) -> None:
        parents, jobs, _ = decode(codes, self._tables.jobs)
        self._fronts = self._tables.push(self._fronts[parents], self._last[parents], jobs)
        self._used = self._used[parents]
        self._last = jobs
        self._used[np.arange(len(codes)), jobs] = True
        self._costs = self._costs[parents] + self._delay_costs(self._fronts, jobs)

    def shortest(self) -> tuple[int, int]:
        costs = self._fronts[:, -1] if self._tables.objective.is_makespan else self._costs
        return int(costs.argmin()), int(costs.min())

    def _delay_costs(self, fronts: Ints, jobs: Ints) -> Ints:
        """For the makespan, the front says it all."""
        if self._tables.objective.is_makespan:
            return np.zeros(len(jobs), dtype=np.int64)
        return self._tables.term(fronts, jobs)
