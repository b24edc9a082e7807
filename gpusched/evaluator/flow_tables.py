"""A flow shop's objective and rules as plain tables, laid out alike for every backend.

The tables have one more job, `jobs`, which stands for none: it takes no time, and there is no
setup to or from it. A *front* says when each machine is free.
"""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Ints
from gpusched.problems import FlowShop
from gpusched.problems.objectives import Objective
from gpusched.problems.rules.flow import no_wait_delays, push
from gpusched.runtime import LANES

JOBS_IN_A_TILE = LANES - 1  # the last lane follows the order as it is
_MOST_JOBS_FOR_DELAYS = 1000


class FlowTables(NamedTuple):
    """What the general kernels know of a flow shop."""

    objective: Objective
    flow: str
    times: Ints  # [job, machine]
    setups: Ints | None  # [family before, family after, machine or one for all]
    families: Ints  # [job]
    release: Ints  # [job]
    dates: Ints  # [job]; with `weights`, those of the objective. For the makespan both are 0
    weights: Ints  # [job]

    @property
    def jobs(self) -> int:
        """How many real ones there are."""
        return len(self.times) - 1

    @property
    def tiles(self) -> int:
        """A *tile* is a vector's worth of jobs: job j is in tile j % tiles, lane j // tiles."""
        return -(-self.jobs // JOBS_IN_A_TILE)

    def ready(self, front: Ints, before: Ints | int, job: Ints | int) -> Ints:
        """When each machine is set up for the job. Jobs may be arrays, with a front for each."""
        if self.setups is None:
            return front
        return front + self.setups[self.families[before], self.families[job]]

    def push(self, front: Ints, before: Ints | int, job: Ints | int) -> Ints:
        """The front once the job has been appended."""
        ready = self.ready(front, before, job)
        return push(self.flow, ready, self.times[job], self.release[job])[1]

    def term(self, front: Ints, job: Ints | int) -> Ints:
        """What the job costs, if it is the last of this front."""
        return self.objective.terms(front[..., -1], self.dates[job], self.weights[job])

    def mirrored(self) -> "FlowTables":
        """With the machines and time reversed. Release dates have no place there."""
        setups = None if self.setups is None else self.setups.swapaxes(0, 1)[:, :, ::-1]
        release = np.zeros_like(self.release)
        return self._replace(times=self.times[:, ::-1], setups=setups, release=release)


def flow_tables(shop: FlowShop) -> FlowTables:
    """With all the shop's machines."""
    setups = shop.rules.setups
    if setups is None:
        return _padded(shop, shop.flow, shop.table, None, np.zeros_like(shop.genes))
    return _padded(shop, shop.flow, shop.table, setups.ticks.transpose(1, 2, 0), setups.families)


def shortest_flow_tables(shop: FlowShop) -> FlowTables:
    """With the same costs and, if that is possible, fewer machines.

    Without waiting, a job's start settles all its times. So the shop is one machine that does a
    job's whole work, with a setup that is negative by as much as two jobs can overlap.
    """
    if shop.flow != "no-wait" or shop.jobs > _MOST_JOBS_FOR_DELAYS:
        return flow_tables(shop)
    delays = no_wait_delays(shop.table, shop.rules.setup(shop.genes[:, None], shop.genes))
    totals = shop.table.sum(axis=1, keepdims=True)
    return _padded(shop, "buffered", totals, (delays - totals)[:, :, None], shop.genes)


def both_sides(table: Ints) -> Ints:
    """Times by [side, job, machine]. Side 0 builds an order from its start.

    Side 1 is the mirror image: it builds the order from its end, and has the machines reversed.
    """
    return np.stack([table, table[:, ::-1]])


def order_of_sides(jobs: Ints, sides: Ints) -> Ints:
    """The order that arises if these jobs are added in turn, each on its side."""
    return np.concatenate([jobs[sides == 0], jobs[sides == 1][::-1]]).astype(np.int32)


def _padded(
    shop: FlowShop, flow: str, times: Ints, setups: Ints | None, families: Ints
) -> FlowTables:
    objective = shop.cost_function
    weights = np.zeros_like(shop.genes) if objective.is_makespan else shop.cost_weights
    return FlowTables(
        objective=objective,
        flow=flow,
        times=np.pad(times, ((0, 1), (0, 0))),
        setups=None if setups is None else np.pad(setups, ((0, 1), (0, 1), (0, 0))),
        families=np.append(families, 0 if setups is None else len(setups)),
        release=np.append(shop.release_ticks, 0),
        dates=np.append(np.minimum(shop.cost_dates, shop.horizon), 0),
        weights=np.append(weights, 0),
    )
