"""The chains' arrays, and their temperature."""

import numpy as np

from gpusched.algorithms.stages import dispatch, fitted, lanes
from gpusched.algorithms.stages.moves import STATE, Settings
from gpusched.algorithms.stages.structure import is_regular, stages_of
from gpusched.arrays import Ints, aligned
from gpusched.evaluator.cpu.jobshop.general import new_scratch
from gpusched.evaluator.job_tables import DATE, FAMILY, FIRST_SETUP, WEIGHT, JobTables, job_tables
from gpusched.problems import JobShop, Shop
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
    if _largest_key(shop, tables) >= 2**62 or shop.rules.downtime or not is_regular(shop):
        return [DispatchChain(search, tables, stages, shop.jobs) for _ in threads]
    has_an_image = shop.cost_function.is_makespan and shop.restrictions == {"choices"}
    sides = [False, True] if has_an_image else [False]
    return [LaneChain(search, tables, is_mirrored=side) for _ in threads for side in sides]


class DispatchChain:
    """A `CompiledChain` for any hybrid flow shop."""

    step_evaluations = 1

    def __init__(self, search: Search, tables: JobTables, stages: Ints, overtaking: int) -> None:
        shop = search.shop
        self._shop = shop
        self.step_work = 3 * SCALAR_WORK * len(tables.choices)
        decoder, _ = new_scratch(tables)
        self._line = dispatch.Line(
            tables=tables,
            stages=stages,
            stage_count=int(stages.max()) + 1,
            overtaking=overtaking,
            decoder=decoder,
            queue=np.zeros(shop.jobs, np.int32),
            sequence=np.zeros(shop.operations, np.int32),
        )
        self._orders = np.zeros((3, shop.jobs), np.int32)
        self._states = np.zeros(1, STATE)
        self._states["random"] = search.rng.integers(2**63)
        self._heat = (float(shop.ticks.mean()) or 1.0) ** shop.cost_function.time_power
        if shop.cost_function.is_sum:
            weight = float(shop.cost_weights.mean())
            self._heat *= weight * fitted.FIT.heat_of_a_sum**shop.cost_function.time_power
        elif shop.rules.setups:
            self._heat *= fitted.FIT.heat_of_setups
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
        return Settings(temperature, fit.spread)


class LaneChain(DispatchChain):
    """The same for a regular shop with no downtime. It may go from the last stage to the first."""

    step_evaluations = LANES

    def __init__(self, search: Search, tables: JobTables, *, is_mirrored: bool) -> None:
        shop = search.shop
        self._is_mirrored = is_mirrored
        if is_mirrored:
            tables = _mirrored(tables)
        self._lanes = _lane_line(shop, tables)
        overtaking = shop.jobs if self._lanes.are_alike else self._lanes.overtaking
        super().__init__(search, tables, shop.step_of, overtaking)
        self.step_work = (
            4 * LANES * (shop.operations if self._lanes.are_alike else len(tables.choices))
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


def _largest_key(shop: Shop, tables: JobTables) -> int:
    """Or index into the setups."""
    return max((shop.horizon + 1) << shop.jobs.bit_length(), tables.setups.size)


def _lane_line(shop: Shop, tables: JobTables) -> lanes.LaneLine:
    bits = shop.jobs.bit_length()
    kind = np.int32 if _largest_key(shop, tables) < 2**31 else np.int64
    jobs = np.arange(shop.jobs)
    firsts = tables.choice_offsets[: shop.offsets[1] + 1].copy()
    widths = np.diff(firsts)
    times = tables.choices[:, 1].reshape(shop.jobs, -1).T
    has_like_times = bool((times == times[firsts[:-1].repeat(widths)]).all())
    window = 2 * int(widths.max())
    return lanes.LaneLine(
        are_alike=has_like_times and not shop.rules.setups,
        has_setups=bool(shop.rules.setups),
        times=np.ascontiguousarray((times << bits) + jobs, kind),
        firsts=firsts,
        setups=(tables.setups.ravel() << bits).astype(kind),
        setup_rows=tables.machines[tables.choices[: shop.machines, 0], FIRST_SETUP],
        families=tables.jobs[:, FAMILY].astype(kind),
        family_count=tables.setups.shape[1],
        overtaking=window - 1,
        release=((shop.release_ticks << bits) + jobs).astype(kind),
        dates=tables.jobs[:, DATE].copy(),
        weights=tables.jobs[:, WEIGHT].copy(),
        cost_form=tables.cost_form,
        bits=bits,
        keys=aligned(np.zeros((2, shop.jobs + window, LANES), kind)),
        machines=aligned(np.zeros((shop.machines, 2, LANES), kind)),
        moves=np.zeros((3, LANES), np.int32),
    )


def _mirrored(tables: JobTables) -> JobTables:
    """With each route reversed, where all jobs have as many choices at each step."""
    jobs = len(tables.jobs)
    counts = np.diff(tables.choice_offsets).reshape(jobs, -1)[:, ::-1]
    choices = tables.choices.reshape(jobs, -1, 2)[:, ::-1].reshape(-1, 2)
    return tables._replace(choice_offsets=np.append(0, counts.cumsum()), choices=choices.copy())
