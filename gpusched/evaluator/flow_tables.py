"""A flow shop's objective and rules as plain tables, laid out alike for every backend.

The tables have one more job, `jobs`, which stands for none: it takes no time, and there is no
setup to or from it. The separators between factories count as such jobs too, and each of them also
empties the front. A *front* says when each machine is free.
"""

from typing import NamedTuple

import numpy as np

from gpusched.arrays import Bools, Ints
from gpusched.problems import FlowShop, Shop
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
    is_separator: Bools  # [job]

    @property
    def jobs(self) -> int:
        """How many there are, with the separators."""
        return len(self.times) - 1

    @property
    def has_factories(self) -> bool:
        """Whether there are several."""
        return bool(self.is_separator[-2])

    @property
    def looks_back(self) -> bool:
        """Whether the cost needs the ends of earlier jobs, which later ones can still delay."""
        return self.flow == "no-idle" and not self.objective.is_makespan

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

    def after(self, front: Ints, job: Ints) -> Ints:
        """What is left of the front that this job has ended: nothing, if it is a separator."""
        return np.where(self.is_separator[job, None], 0, front) if self.has_factories else front

    def term(self, front: Ints, job: Ints | int) -> Ints:
        """What the job costs, if it is the last of this front."""
        return self.objective.terms(front[..., -1], self.dates[job], self.weights[job])

    def mirrored(self) -> "FlowTables":
        """With the machines and time reversed. Release dates have no place there."""
        setups = None if self.setups is None else self.setups.swapaxes(0, 1)[:, :, ::-1]
        release = np.zeros_like(self.release)
        return self._replace(times=self.times[:, ::-1], setups=setups, release=release)


def inserts_by_fronts(shop: Shop) -> bool:
    """Whether an insertion can go on from the front before its gap. Else it needs whole rows."""
    if shop.flow == "no-idle" and (shop.rules.release or not shop.cost_function.is_makespan):
        return False
    return shop.factories == 1


def flow_tables(shop: FlowShop) -> FlowTables:
    """With all the shop's machines."""
    setups = shop.rules.setups
    if setups is None:
        return _padded(shop, shop.flow, shop.table, None, np.zeros(shop.jobs, np.int64))
    return _padded(shop, shop.flow, shop.table, setups.ticks.transpose(1, 2, 0), setups.families)


def shortest_flow_tables(shop: FlowShop) -> FlowTables:
    """With the same costs and, if that is possible, fewer machines.

    Without waiting, a job's start settles all its times. So the shop is one machine that does a
    job's whole work, with a setup that is negative by as much as two jobs can overlap.
    """
    if shop.flow != "no-wait" or shop.jobs > _MOST_JOBS_FOR_DELAYS:
        return flow_tables(shop)
    jobs = np.arange(shop.jobs)
    delays = no_wait_delays(shop.table, shop.rules.setup(jobs[:, None], jobs))
    totals = shop.table.sum(axis=1, keepdims=True)
    return _padded(shop, "buffered", totals, (delays - totals)[:, :, None], jobs)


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
    weights = np.zeros(shop.jobs, np.int64) if objective.is_makespan else shop.cost_weights
    padding = (0, shop.factories)  # the separators, and none
    numbers = np.arange(shop.items + 1)
    return FlowTables(
        objective=objective,
        flow=flow,
        times=np.pad(times, (padding, (0, 0))),
        setups=None if setups is None else np.pad(setups, ((0, 1), (0, 1), (0, 0))),
        families=np.pad(families, padding, constant_values=0 if setups is None else len(setups)),
        release=np.pad(shop.release_ticks, padding),
        dates=np.pad(np.minimum(shop.cost_dates, shop.horizon), padding),
        weights=np.pad(weights, padding),
        is_separator=(shop.jobs <= numbers) & (numbers < shop.items),
    )
