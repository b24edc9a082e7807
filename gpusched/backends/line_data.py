"""A flow shop's objective and rules as plain tables, laid out alike for every backend.

The classic makespan problem has kernels of its own, which use what only it allows. Every other
flow shop is a *line*. Its tables have one more job, `jobs`, which stands for none: it takes no
time, and there is no setup to or from it.
"""

from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import Ints
from gpusched.backends.protocol import LANES
from gpusched.problems import FlowShop
from gpusched.problems.flows import no_wait_delays, push

JOBS_IN_A_TILE = LANES - 1  # the last lane follows the order as it is
_MOST_JOBS_FOR_DELAYS = 1000


class Line(NamedTuple):
    flow: str
    times: Ints  # [job, machine]
    setups: Ints | None  # [family before, family after, machine or one for all]
    families: Ints  # [job]
    release: Ints  # [job]
    since: Ints | None  # [job]; see `Shop.since`
    weights: Ints  # [job]

    @property
    def jobs(self) -> int:
        return len(self.times) - 1

    @property
    def tiles(self) -> int:
        """Jobs are dealt out to this many tiles: job j is in tile j % tiles, lane j // tiles."""
        return -(-self.jobs // JOBS_IN_A_TILE)

    def ready(self, front: Ints, before: Any, job: Any) -> Ints:
        """When each machine is set up for the job. Jobs may be arrays, with a front for each."""
        if self.setups is None:
            return front
        return front + self.setups[self.families[before], self.families[job]]

    def push(self, front: Ints, before: Any, job: Any) -> tuple[Ints, Ints]:
        """The job's cost, which for the makespan is 0, and the new front."""
        _, front = push(
            self.flow, self.ready(front, before, job), self.times[job], self.release[job]
        )
        since = 0 if self.since is None else self.since[job]
        return self.weights[job] * np.maximum(front[..., -1] - since, 0), front

    def mirrored(self) -> "Line":
        """With the machines and time reversed. Release dates have no place there."""
        setups = None if self.setups is None else self.setups.swapaxes(0, 1)[:, :, ::-1]
        return self._replace(times=self.times[:, ::-1], setups=setups, release=0 * self.release)


def line_of(shop: FlowShop) -> Line:
    setups, families = shop.rules.setups, shop.rules.families
    if setups is None or families is None:
        return _padded(shop, shop.flow, shop.table, None, 0 * shop.genes)
    return _padded(shop, shop.flow, shop.table, setups.transpose(1, 2, 0), families)


def shortest_line_of(shop: FlowShop) -> Line:
    """A line with the same costs and, if that is possible, fewer machines.

    Without waiting, a job's start settles all its times. So the shop is one machine that does a
    job's whole work, with a setup that is negative by as much as two jobs can overlap.
    """
    if shop.flow != "no-wait" or shop.jobs > _MOST_JOBS_FOR_DELAYS:
        return line_of(shop)
    delays = no_wait_delays(shop.table, shop.rules.setup(shop.genes[:, None], shop.genes))
    totals = shop.table.sum(axis=1, keepdims=True)
    return _padded(shop, "buffered", totals, (delays - totals)[:, :, None], shop.genes)


def _padded(shop: FlowShop, flow: str, times: Ints, setups: Ints | None, families: Ints) -> Line:
    since = shop.since
    return Line(
        flow,
        np.pad(times, ((0, 1), (0, 0))),
        None if setups is None else np.pad(setups, ((0, 1), (0, 1), (0, 0))),
        np.append(families, 0 if setups is None else len(setups)),
        np.append(shop.release_ticks, 0),
        None if since is None else np.append(np.minimum(since, shop.horizon), 0),
        np.append(shop.weight_ticks if since is not None else 0 * shop.genes, 0),
    )
