"""The chains' arrays, and their temperature."""

import numpy as np

from gpusched.algorithms.stages import dispatch, fitted, lanes
from gpusched.algorithms.stages.moves import STATE, Settings
from gpusched.algorithms.stages.structure import has_like_machines, stages_of
from gpusched.arrays import Ints, aligned
from gpusched.evaluator.cpu.jobshop.general import Decoder
from gpusched.evaluator.job_tables import DATE, WEIGHT, JobTables, job_tables
from gpusched.problems import JobShop
from gpusched.runtime import LANES
from gpusched.runtime.threads import SCALAR_WORK
from gpusched.search import Search

_CURRENT, _TRIAL, _BEST = range(3)  # a chain's orders


def chains_for(search: Search) -> "list[DispatchChain]":
    """One for each thread, and as many again for the mirror image if that has the same costs."""
    shop = search.shop
    assert isinstance(shop, JobShop)
    search.backends.compiled()
    tables = job_tables(shop)
    stages = stages_of(shop)
    assert stages is not None
    threads = range(search.backends.threads)
    fits = (shop.horizon + 1) << shop.jobs.bit_length() < 2**62
    if not (fits and shop.restrictions <= {"choices", "release"} and has_like_machines(shop)):
        return [DispatchChain(search, tables, stages) for _ in threads]
    sides = [False, True] if shop.cost_function.is_makespan and not shop.rules.release else [False]
    return [LaneChain(search, tables, stages, is_mirrored=side) for _ in threads for side in sides]


class DispatchChain:
    """A `CompiledChain` for any hybrid flow shop."""

    step_evaluations = 1

    def __init__(self, search: Search, tables: JobTables, stages: Ints) -> None:
        shop = search.shop
        self._shop = shop
        self.step_work = 3 * SCALAR_WORK * len(tables.choices)
        decoder = Decoder(
            jobs=np.zeros((shop.jobs, 2), np.int64),
            machines=np.zeros((shop.machines, 3), np.int64),
            chosen=np.zeros(shop.operations, np.int64),
        )
        queue = np.zeros(shop.jobs, np.int32)
        sequence = np.zeros(shop.operations, np.int32)
        self._line = dispatch.Line(tables, stages, int(stages.max()) + 1, decoder, queue, sequence)
        self._orders = np.zeros((3, shop.jobs), np.int32)
        self._states = np.zeros(1, STATE)
        self._states["random"] = search.rng.integers(2**63)
        self._heat = (float(shop.ticks.mean()) or 1.0) ** shop.cost_function.time_power
        if shop.cost_function.is_sum:
            weight = float(shop.cost_weights.mean())
            self._heat *= weight * fitted.FIT.heat_of_a_sum**shop.cost_function.time_power
        self.begin(search.best)

    @property
    def best_cost(self) -> int:
        return int(self._states["best"][0])

    def best(self) -> Ints:
        line = self._line
        dispatch.dispatch(line, self._orders[_BEST])
        machines = line.tables.choices[line.decoder.chosen, 0]
        return np.concatenate([line.sequence, machines]).astype(np.int32)

    def begin(self, solution: Ints) -> None:
        self._orders[:] = self._first_order(solution)
        self._states["best"] = dispatch.dispatch(self._line, self._orders[_CURRENT])
        self._states["energy"] = self._states["best"]

    def advance(self, steps: int, cooled: float) -> None:
        dispatch.take_steps(self._line, self._orders, self._states, self._settings(cooled), steps)

    def _first_order(self, solution: Ints) -> Ints:
        shop = self._shop
        return np.argsort(shop.job_starts(shop.timetable(solution)[0]), kind="stable")

    def _settings(self, cooled: float) -> Settings:
        fit = fitted.FIT
        temperature = self._heat * fit.hot ** (1 - cooled) * fit.cold**cooled
        return Settings(temperature, fit.spread, fit.reach)


class LaneChain(DispatchChain):
    """The same for like machines with no setups or downtime, which may go from the last stage."""

    step_evaluations = LANES

    def __init__(
        self, search: Search, tables: JobTables, stages: Ints, *, is_mirrored: bool
    ) -> None:
        shop = search.shop
        self._is_mirrored = is_mirrored
        table = shop.ticks.reshape(shop.jobs, -1)
        if is_mirrored:
            tables = _mirrored(tables)
            table = table[:, ::-1]
        super().__init__(search, tables, shop.step_of)
        self.step_work = 4 * LANES * shop.operations
        bits = shop.jobs.bit_length()
        kind = np.int32 if (shop.horizon + 1) << bits < 2**31 else np.int64
        jobs = np.arange(shop.jobs)
        widths = np.diff(tables.choice_offsets[: table.shape[1] + 1])
        self._lanes = lanes.LaneLine(
            times=np.ascontiguousarray((table.T << bits) + jobs, kind),
            widths=widths,
            release=((shop.release_ticks << bits) + jobs).astype(kind),
            dates=tables.jobs[:, DATE].copy(),
            weights=tables.jobs[:, WEIGHT].copy(),
            cost_form=tables.cost_form,
            bits=bits,
            keys=aligned(np.zeros((2, shop.jobs + widths.max(), LANES), kind)),
            moves=np.zeros((3, LANES), np.int32),
        )

    def best(self) -> Ints:
        solution = super().best()
        if not self._is_mirrored:
            return solution
        sequence, machines = np.split(solution, 2)
        return np.append(sequence[::-1], machines.reshape(self._shop.jobs, -1)[:, ::-1])

    def begin(self, solution: Ints) -> None:
        super().begin(solution)
        self._states["energy"] = np.finfo(np.float32).max  # the first step finds it

    def advance(self, steps: int, cooled: float) -> None:
        lanes.take_steps(self._lanes, self._orders, self._states, self._settings(cooled), steps)

    def _first_order(self, solution: Ints) -> Ints:
        if not self._is_mirrored:
            return super()._first_order(solution)
        return np.argsort(-self._shop.job_ends(self._shop.end_ticks(solution)), kind="stable")


def _mirrored(tables: JobTables) -> JobTables:
    """With each route reversed, where all jobs have as many choices at each step."""
    jobs = len(tables.jobs)
    counts = np.diff(tables.choice_offsets).reshape(jobs, -1)[:, ::-1]
    choices = tables.choices.reshape(jobs, -1, 2)[:, ::-1].reshape(-1, 2)
    return tables._replace(choice_offsets=np.append(0, counts.cumsum()), choices=choices.copy())
