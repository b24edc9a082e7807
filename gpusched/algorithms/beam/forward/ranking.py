"""How the forward beam ranks its nodes: by their cost so far, plus an estimate of the rest.

The estimate is Lagrangian, and is read off the best order so far:

    + the front, a weighted mean over the machines, times the weight of the jobs still to be late
    - a price for each scheduled job: what it would have cost, had it been left for later
    + the time lost so far, which is the front less the scheduled jobs' sizes

A job's *size* is how far it advances a front where it fits well. Its *price* is its dual value in
the problem of assigning jobs to positions, at their lateness there plus the delay to the others.
For the makespan, that is its size.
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


class ForwardRanking:
    """Each job's price and size in `values`, and the weights for each level."""

    def __init__(self, tables: FlowTables, order: Ints, fit: ForwardFit) -> None:
        self._tables = tables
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
        depths = ((np.arange(samples) + 0.5) * jobs / samples).astype(np.int64)
        sizes = self._sizes(fronts[depths], np.append(jobs, order)[depths])
        prices = self._prices(sizes, ends[depths], depths) if tables.objective.is_sum else sizes
        self.values = np.array([prices - prices.mean(), sizes - sizes.mean()], dtype=np.float32)

    def levels(self) -> Iterator[ForwardLevel]:
        """From the first job to the last."""
        fit = self._fit
        jobs, machines = self._tables.times[:-1].shape
        left = np.arange(jobs - 1, -1, -1)
        fade = left / (left + abs(fit.fade) * machines + 1e-9)
        price_fade = left / (left + abs(fit.price_fade) * machines + 1e-9)
        shapes = fade[:, None] * self._shape(np.arange(jobs)[:, None] / jobs)
        shapes[:, -1] += 1 - fade
        lost = fit.lost_time * self._late[0] * (left / jobs) ** abs(fit.lost_time_power)
        weights = (fit.delay * self._late + lost)[:, None] * shapes
        credits = np.column_stack([fit.price * price_fade, fit.lost_size * lost])
        return map(
            ForwardLevel,
            (left + 1).tolist(),
            weights.astype(np.float32),
            credits.astype(np.float32),
        )

    def _shape(self, progress: Floats | float) -> Floats:
        """The machines' weights in a front's mean."""
        fit = self._fit
        machines = self._tables.times.shape[1]
        tilt = (
            fit.tilt + fit.tilt_by_progress * progress + fit.tilt_by_depth * math.log(machines / 10)
        )
        places = np.linspace(-0.5, 0.5, machines)
        shape = np.exp(tilt * places + fit.bend * places**2)
        return shape / shape.sum(axis=-1, keepdims=True)

    def _sizes(self, fronts: Ints, last_jobs: Ints) -> Floats:
        tables = self._tables
        fit = self._fit
        shape = self._shape(0.5)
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

    def _prices(self, sizes: Floats, ends: Ints, depths: Ints) -> Floats:
        """By Sinkhorn's scaling, which gives duals from the middle of the optimal ones."""
        tables = self._tables
        fit = self._fit
        sizes = sizes - sizes.mean()
        lateness = np.maximum(ends[:, None] + fit.own_size * sizes - tables.dates[:-1], 0)
        costs = tables.weights[:-1] * lateness + self._late[depths, None] * sizes
        softest = abs(fit.price_softness) * self.pace * (1 + self._late.mean())
        prices: Floats = np.zeros(tables.jobs)
        for softness in np.geomspace(max(softest, costs.std()), softest, _SCALING_ROUNDS):
            positions = _soft_least(costs - prices, softness, axis=1)
            prices = _soft_least(costs - positions[:, None], softness, axis=0)
        return prices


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
