"""One level of the forward beam search, as `forward_data` describes it."""

import numpy as np

from gpusched.arrays import Floats, Ints
from gpusched.backends.beam_data import child_keys, decode
from gpusched.backends.forward_data import ForwardLevel
from gpusched.backends.line_data import Line

_real = np.float32


class NumpyForwardBeam:
    def __init__(self, line: Line, values: Floats) -> None:
        self._line, self._values, machines = line, values, line.times.shape[1]
        self.capacity = 1_000_000 // machines
        self._fronts: Ints = np.zeros((1, machines), dtype=np.int64)
        self._used, self._last = np.zeros((1, line.jobs), dtype=bool), np.array([line.jobs])
        self._costs: Ints = np.zeros(1, dtype=np.int64)
        self._sums: Floats = np.zeros((2, 1), dtype=_real)

    def expand(self, level: ForwardLevel, first: int, last: int, cutoff: int) -> Ints:
        nodes, jobs = np.nonzero(~self._used[first:last])
        nodes += first
        charges, fronts = self._line.push(self._fronts[nodes], self._last[nodes], jobs)
        guides = self._costs[nodes].astype(_real)
        for values, credit in zip(
            [*self._sums[:, nodes], *self._values[:, jobs]], [*level.credits] * 2
        ):
            guides -= values * credit
        guides += charges.astype(_real)
        for front, weight in zip(fronts.T, level.weights):
            guides += front.astype(_real) * weight
        keys = child_keys(guides, (nodes * self._line.jobs + jobs) * 2)
        return keys[keys <= cutoff]

    def branch(self, codes: Ints) -> None:
        parents, jobs, _ = decode(codes, self._line.jobs)
        charges, self._fronts = self._line.push(self._fronts[parents], self._last[parents], jobs)
        self._used, self._last = self._used[parents], jobs
        self._used[np.arange(len(codes)), jobs] = True
        self._costs = self._costs[parents] + charges
        self._sums = self._sums[:, parents] + self._values[:, jobs]

    def shortest(self) -> tuple[int, int]:
        costs = self._fronts[:, -1] if self._line.since is None else self._costs
        return int(costs.argmin()), int(costs.min())
