"""How the forward beam ranks its nodes: by their cost so far, plus an estimate of the rest.

The estimate is Lagrangian, and is read off the best order so far:

    + the front, a weighted mean over the machines, times the weight of the jobs still to be late
    + a price for each job that is left: the least that it will cost at any later position
    + the time lost so far, which is the front less the scheduled jobs' sizes

A job's *size* is how far it advances a front where it fits well. Its *price* comes from the problem
of assigning jobs to positions, at their lateness there plus the delay to the others. The price
rises once the job's own positions have gone by, so a node pays at once for putting a job off.
For the makespan, the price is the size.
"""

import math
from collections.abc import Iterator

import numpy as np

from gpusched.algorithms.beam.forward.arrays import ForwardLevel
from gpusched.algorithms.beam.forward.fitted import ForwardFit
from gpusched.arrays import Floats, Ints
from gpusched.evaluator.flow_tables import FlowTables
from gpusched.problems.rules.flow import push

_MOST_SAMPLES = 64
_LEAST_SAMPLES = 4
_SAMPLED_CELLS = 1_000_000
_SCALING_ROUNDS = 24
_JOBS_IN_PROGRESS = 4  # which blur a machine's load as the jobs that are left do
_MOST_LOAD = 4.0
_EXACT_BITS = 24  # of a float32


class ForwardRanking:
    """The machines' weights and the jobs' prices for each level."""

    def __init__(self, tables: FlowTables, order: Ints, fit: ForwardFit) -> None:
        self._tables = tables
        self._order = order
        self._fit = fit
        jobs = tables.jobs
        fronts, ends = _fronts(tables, order)
        self.pace = max(1.0, (ends[-1] - ends[0]) / jobs)  # ticks from one end to the next
        self._late = np.ones(jobs)  # [depth]: the weight that waits behind that position
        if tables.objective.is_sum:
            lateness = (ends - tables.dates[order]) / (abs(fit.due_softness) * self.pace)
            late = tables.weights[order] * (1 + np.tanh(lateness)) / 2
            self._late = late[::-1].cumsum()[::-1] - late
            self._late += abs(fit.least_late) * tables.weights.mean() * np.linspace(1, 0, jobs)
        samples = min(jobs, _MOST_SAMPLES, max(_LEAST_SAMPLES, _SAMPLED_CELLS // tables.times.size))
        self._depths = ((np.arange(samples) + 0.5) * jobs / samples).astype(np.int64)
        sizes = self._sizes(fronts[self._depths], np.append(jobs, order)[self._depths])
        self._job_sizes = sizes - sizes.mean()
        self._sampled_prices = np.tile(self._job_sizes, (samples, 1))  # [sample, job]
        if tables.objective.is_sum:
            self._sampled_prices = self._prices(ends[self._depths])

    def levels(self, surcharges: Floats | float = 0.0) -> Iterator[ForwardLevel]:
        """From the first job to the last. The `surcharges` are added to the jobs' prices."""
        fit = self._fit
        jobs, machines = self._tables.times[:-1].shape
        left = np.arange(jobs - 1, -1, -1)
        fade = left / (left + abs(fit.fade) * machines + 1e-9)
        shapes = fade[:, None] * self._shape(np.arange(jobs)[:, None] / jobs, self._loads())
        shapes[:, -1] += 1 - fade
        lost = fit.lost_time * self._late[0] * (left / jobs) ** abs(fit.lost_time_power)
        weights = ((fit.delay * self._late + lost)[:, None] * shapes).astype(np.float32)
        price_weights = fit.price * left / (left + abs(fit.price_fade) * machines + 1e-9)
        size_weights = fit.lost_size * lost + fit.late_size * self._late
        samples = np.interp(np.arange(1, jobs + 1), self._depths, np.arange(len(self._depths)))
        for depth, sample in enumerate(samples.tolist()):
            prices = _row_between(self._sampled_prices, sample) + surcharges
            prices *= price_weights[depth]
            prices += size_weights[depth] * self._job_sizes
            yield ForwardLevel(jobs - depth, weights[depth], _with_exact_sums(prices))

    def _loads(self) -> Floats:
        """[depth, machine]: the work that is left there, in standard deviations above the mean."""
        times = self._tables.times[self._order]
        work = times[::-1].cumsum(axis=0)[::-1]
        left = np.arange(len(times), 0, -1)
        deviation = (times.std() or 1.0) * np.sqrt(left + _JOBS_IN_PROGRESS)
        loads = (work - work.mean(axis=1, keepdims=True)) / deviation[:, None]
        return loads.clip(-_MOST_LOAD, _MOST_LOAD)

    def _shape(self, progress: Floats | float, loads: Floats | float) -> Floats:
        """The machines' weights in a front's mean."""
        fit = self._fit
        machines = self._tables.times.shape[1]
        tilt = (
            fit.tilt + fit.tilt_by_progress * progress + fit.tilt_by_depth * math.log(machines / 10)
        )
        places = np.linspace(-0.5, 0.5, machines)
        shape = np.exp(tilt * places + fit.bend * places**2 + fit.bottleneck * loads)
        return shape / shape.sum(axis=-1, keepdims=True)

    def _sizes(self, fronts: Ints, last_jobs: Ints) -> Floats:
        tables = self._tables
        fit = self._fit
        shape = self._shape(0.5, 0.0)
        times = tables.times[:-1]
        ready = tables.ready(fronts[:, None], last_jobs[:, None], np.arange(tables.jobs))
        work = times @ shape
        excess = (push(tables.flow, ready, times, 0)[1] - fronts[:, None]) @ shape - work
        excess -= excess.mean(axis=1, keepdims=True)
        fitting = _soft_least(excess, abs(fit.size_softness) * self.pace, axis=0)
        slope = times @ np.linspace(-1, 1, len(shape)) / len(shape)
        return (
            fit.size_of_work * work
            + fit.size_of_spread * times.std(axis=1)
            + fit.size_of_slope * slope
            + fit.size_of_fitting * fitting
        )

    def _prices(self, ends: Ints) -> Floats:
        """The positions' duals are by Sinkhorn's scaling, so from the middle of the best ones."""
        tables = self._tables
        fit = self._fit
        sizes = self._job_sizes
        lateness = ends[:, None] + fit.own_size * sizes - tables.dates[:-1]
        doubt = abs(fit.end_softness) * self.pace + 1e-9
        costs = tables.weights[:-1] * doubt * np.logaddexp(0, lateness / doubt)
        costs += self._late[self._depths, None] * sizes
        softest = abs(fit.price_softness) * self.pace * (1 + self._late.mean()) + 1e-9
        prices: Floats = np.zeros(tables.jobs)
        for softness in np.geomspace(max(softest, costs.std()), softest, _SCALING_ROUNDS):
            net_costs = costs - _soft_least(costs - prices, softness, axis=1)[:, None]
            prices = _soft_least(net_costs, softness, axis=0)
        least_from_here = -softest * np.logaddexp.accumulate(-net_costs[::-1] / softest)[::-1]
        return least_from_here - least_from_here.mean(axis=1, keepdims=True)


def _row_between(rows: Floats, place: float) -> Floats:
    """A place between two rows gives a blend of them."""
    below = rows[math.floor(place)]
    return below + place % 1 * (rows[math.ceil(place)] - below)


def _with_exact_sums(values: Floats) -> Floats:
    """Rounded to so few digits that float32 holds the sum of any of them."""
    _, exponent = math.frexp(float(np.abs(values).sum()) + 1e-9)
    unit = 2.0 ** (exponent - _EXACT_BITS)
    return (np.trunc(values / unit) * unit).astype(np.float32)


def _fronts(tables: FlowTables, order: Ints) -> tuple[Ints, Ints]:
    """The front before each position, and the end of the job there."""
    fronts = np.zeros((tables.jobs + 1, tables.times.shape[1]), dtype=np.int64)
    for position, (before, job) in enumerate(zip([tables.jobs, *order], order)):
        fronts[position + 1] = tables.push(fronts[position], before, job)
    return fronts, fronts[1:, -1]


def _soft_least(values: Floats, softness: float, axis: int) -> Floats:
    least = values.min(axis=axis, keepdims=True)
    softness = softness + 1e-9
    nearness = np.exp((least - values) / softness)
    return least.squeeze(axis) - softness * np.log(nearness.mean(axis=axis))
