"""One chain: an order of the jobs, and the habits by which machines depart from it."""

from itertools import product

import numpy as np

from gpusched.algorithms.job_order import fitted
from gpusched.algorithms.job_order.dispatch import Floor, cost_of_order
from gpusched.arrays import Array, Ints
from gpusched.evaluator.cpu.jobshop.general import Decoder, new_scratch
from gpusched.evaluator.cpu.jobshop.links import FREE
from gpusched.evaluator.job_tables import DATE, JobTables, job_tables
from gpusched.problems import JobShop
from gpusched.runtime.simd.jit import Record, helper, kernel
from gpusched.runtime.simd.memory import copy
from gpusched.runtime.simd.random import draw, exponential
from gpusched.runtime.threads import SCALAR_WORK
from gpusched.search import Search

# A job may go to a machine that is slower than its fastest by the `tolerance`. A machine puts a job
# back by `thrift` places for each tick of such waste, or of a setup.
HABITS = np.dtype([("tolerance", np.float64), ("thrift", np.float64)])
_STATE = np.dtype([(name, np.int64) for name in ("random", "cost", "best", "late")])
_CURRENT, _TRIAL, _BEST, _LATE = range(4)  # the rows of the orders; the last lists the late jobs
_NO_COST = 2**62
_TOLERANCES = (0.0, 0.3, 1.0)  # in mean times
_THRIFTS = (0.03, 1.0)  # for a mean time, as a share of the jobs


class OrderChain:
    """A `CompiledChain`."""

    step_evaluations = 1

    def __init__(self, search: Search) -> None:
        shop = search.shop
        assert isinstance(shop, JobShop)
        self._search = search
        self._shop = shop
        self._tables = job_tables(shop)
        self._decoder, _ = new_scratch(self._tables)
        self._floor = _floor_for(shop)
        self._orders = np.zeros((4, shop.jobs), dtype=np.int64)
        self._habits = np.zeros(3, HABITS)
        self._states = np.array([(search.rng.integers(2**63), _NO_COST, _NO_COST, 0)], _STATE)
        self._solution = self._floor.solution.copy()
        self._mean = max(1.0, float(shop.ticks.mean()))
        self.step_work = 10 * SCALAR_WORK * shop.operations
        self.begin(search.best)

    @property
    def best_cost(self) -> int:
        return int(self._states["best"][0])

    def best(self) -> Ints:
        return self._solution[: self._shop.solution_length].copy()

    def begin(self, solution: Ints) -> None:
        """From the best of several orders and habits."""
        shop = self._shop
        works = np.add.reduceat(shop.ticks, shop.offsets[:-1])
        lightness = shop.cost_weights.mean() / np.maximum(shop.cost_weights, 0.1)
        dates = shop.cost_dates
        keys = [dates, dates + works * lightness, shop.job_ends(shop.end_ticks(solution))]
        keys.append((dates - dates.min() + works) * lightness)
        tolerances = _TOLERANCES if shop.is_flexible else _TOLERANCES[:1]
        thrifts = _THRIFTS if shop.is_flexible or shop.rules.setups else _THRIFTS[:1]
        for key, tolerance, thrift in product(keys, tolerances, thrifts):
            self._orders[_TRIAL] = np.argsort(_inherited(shop, key), kind="stable")
            self._habits[_TRIAL] = tolerance * self._mean, thrift * shop.jobs / self._mean
            self._take(0, 0.0)
            self._search.pause()

    def follow(self, other: "OrderChain") -> None:
        """Go on from the other's best."""
        self._orders[_TRIAL] = other._orders[_BEST]
        self._habits[_TRIAL] = other._habits[_BEST]
        self._take(0, 0.0)

    def advance(self, steps: int, cooled: float) -> None:
        fit = fitted.FIT
        shop = self._shop
        unit = float(shop.cost_weights.mean()) * self._mean**shop.cost_function.time_power
        if not shop.cost_function.time_power:
            unit /= 5  # a late job is worth several delays
        self._take(steps, unit * fit.hot ** (1 - cooled) * fit.cold**cooled)

    def _take(self, steps: int, temperature: float) -> None:
        own = self._orders, self._habits, self._states, self._solution
        _steps(self._tables, self._decoder, self._floor, *own, steps, temperature)


def _floor_for(shop: JobShop) -> Floor:
    after = shop.rules.after
    return Floor(
        fastest=np.array(shop.ticks),
        awaited=np.array(list(map(len, after.awaited)) if after else [0] * shop.jobs),
        id_bits=(shop.jobs + shop.machines).bit_length(),
        places=np.zeros(shop.jobs, dtype=np.int64),
        queues=np.zeros((shop.machines, -(-shop.jobs // 32)), dtype=np.int64),
        is_idle=np.zeros(shop.machines, dtype=bool),
        events=np.zeros(shop.jobs + shop.machines + 2, dtype=np.int64),
        blockers=np.zeros(shop.jobs, dtype=np.int64),
        freed=np.zeros(shop.jobs, dtype=np.int64),
        solution=np.zeros(2 * shop.operations, dtype=np.int32),
    )


def _inherited(shop: JobShop, keys: Array) -> Array:
    """A part is as urgent as the most urgent job that awaits it."""
    after = shop.rules.after
    keys = keys.copy()
    for job in reversed(after.order) if after else ():
        assert after
        keys[job] = keys[[job, *after.followers[job]]].min()
    return keys


@kernel
def _steps(
    tables: JobTables,
    decoder: Decoder,
    floor: Floor,
    orders: Array,
    habits: Array,
    states: Array,
    best_solution: Array,
    steps: int,
    temperature: float,
) -> None:
    """With no steps, the trial is judged as it stands."""
    state = states[0]
    for _ in range(max(1, steps)):
        if steps:
            _propose(orders, habits, state)
        limit = state.cost + int(temperature * exponential(state))
        cost = cost_of_order(tables, decoder, floor, orders[_TRIAL], habits[_TRIAL], limit)
        if cost > limit:
            continue
        state.cost = cost
        copy(orders[_TRIAL], orders[_CURRENT])
        habits[_CURRENT] = habits[_TRIAL]
        state.late = 0
        for place in range(orders.shape[1]):
            job = orders[_TRIAL, place]
            orders[_LATE, state.late] = place
            state.late += decoder.jobs[job, FREE] > tables.jobs[job, DATE]
        if cost < state.best:
            state.best = cost
            copy(orders[_TRIAL], orders[_BEST])
            habits[_BEST] = habits[_TRIAL]
            copy(floor.solution, best_solution)


@helper
def _propose(orders: Array, habits: Array, state: Record) -> None:
    """A late job goes ahead, or one before it goes behind. Rarely, a habit changes instead."""
    order = orders[_TRIAL]
    jobs = len(order)
    copy(orders[_CURRENT], order)
    habits[_TRIAL] = habits[_CURRENT]
    if not draw(state, 64):
        habits[_TRIAL].tolerance *= 2.0 ** (draw(state, 3) - 1)
        habits[_TRIAL].thrift *= 2.0 ** (draw(state, 3) - 1)
        return
    source = orders[_LATE, draw(state, state.late)] if state.late else draw(state, jobs)
    step = -1
    if draw(state, 3):
        source = max(0, source - _distance(jobs, state) + 1)
        step = 1 if draw(state, 4) else -1
    target = max(0, min(jobs - 1, source + step * _distance(jobs, state)))
    if not draw(state, 4):
        order[source], order[target] = order[target], order[source]
        return
    job = order[source]
    for place in range(source, target, step):
        order[place] = order[place + step]
    order[target] = job


@helper
def _distance(jobs: int, state: Record) -> int:
    """Each tenfold range is as likely."""
    return int(float(jobs) ** (draw(state, 256) / 256))
