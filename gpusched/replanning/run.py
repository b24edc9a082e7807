"""First the least cost for what is left, and then the fewest moves at that cost."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gpusched import algorithms, api, interrupts
from gpusched.algorithms import settling
from gpusched.algorithms.settling import Settling
from gpusched.arrays import Bools
from gpusched.errors import BackendError, ObjectiveError
from gpusched.evaluator import Evaluator
from gpusched.problems import Schedule
from gpusched.released import with_makespan
from gpusched.replanning.rest import Rest
from gpusched.replanning.situation import Situation, refuse
from gpusched.runtime.clock import clock
from gpusched.search import Budget, Improvement, Result, TracePoint

_SHARE_FOR_THE_COST = 0.8  # of the budget
_SHARE_WITH_PINS = 0.3  # since they are kept only afterwards
_MOST_WORK = 100_000_000  # steps * operations of a settling that has no other limit


class Run:
    """One search of a shop in which something is still to begin."""

    def __init__(
        self, situation: Situation, algorithm: str | Callable[..., Any], budget: Budget, seed: int
    ) -> None:
        self._situation = situation
        self._algorithm = algorithm
        self._seed = seed
        self._rest = Rest(situation)
        shop = self._rest.shop
        self._budget = budget or api.announced(
            algorithms.find(algorithm, "jobshop")[1].budget(shop)
        )
        if not Evaluator(shop, "numpy", 1).selection.can_compile:
            raise BackendError("replanning needs the CPU backend; see `gpusched doctor`")
        self._began = clock()
        self._old = self._rest.old_plan()
        self._is_a_line = self._old.leading_jobs != settling.NONE
        # A solution of the rest may break a pin or a flow shop's order, and is then only a start.
        self._is_relaxed = self._is_a_line or bool(self._old.is_pinned.any())
        self._settling = Settling(shop, self._old, self._rest.least_cost, seed)

    def result(
        self,
        initial: Schedule | None,
        target: float | None,
        callback: Callable[[Improvement], object] | None,
        keywords: dict[str, Any],
    ) -> Result:
        """`keywords` go to `solve`."""
        rest = self._rest
        starts = rest.first_orders(self._old) + ([rest.part_of(initial)] if initial else [])
        for start in starts:
            self._settling.offer(*start)
        found = self._solved(target, callback, keywords)
        if not self._is_a_line:
            self._settling.offer(*rest.order_of(found.schedule))
        stopped = found.stopped
        if stopped not in ("interrupted", "callback"):
            stopped = self._settle(found)
        return self._whole_result(found, stopped, callback)

    def _solved(
        self,
        target: float | None,
        callback: Callable[[Improvement], object] | None,
        keywords: dict[str, Any],
    ) -> Result:
        """The rest, by the algorithm that was asked for. Of a flow shop, only the bound counts."""
        rest = self._rest
        whole = self._situation.shop
        budget = self._budget.share(_SHARE_WITH_PINS if self._is_relaxed else _SHARE_FOR_THE_COST)
        enough = rest.least_cost
        if target is not None:
            enough = max(enough, rest.own_cost(whole.cost_in_ticks(target)))

        def announce(found: Improvement) -> object:
            own = Schedule.from_sequence(rest.shop, found.sequence)
            schedule = rest.schedule(own.start_ticks, own.end_ticks, own.machine_of)
            return callback and callback(self._improvement(schedule, found.evaluations))

        best = self._settling.best
        try:
            return api.solve(
                rest.shop,
                self._algorithm,
                **({"max_evaluations": 1} if self._is_a_line else vars(budget)),
                target=enough if enough > -math.inf else None,
                seed=self._seed,
                initial=rest.solution(best.order, best.choices),
                callback=announce if callback and not self._is_relaxed else None,
                **keywords,
            )
        except (KeyboardInterrupt, ObjectiveError) as error:
            if found := getattr(error, "result", None):  # it must be one of the whole shop
                error.result = self._without_settling(found)  # type: ignore[union-attr]
            raise

    def _settle(self, found: Result) -> str:
        """Returns why the run has ended."""
        limits = self._budget.counts
        work = [limits[name] - vars(found)[name[4:]] for name in limits if name != "max_iterations"]
        seconds = self._budget.time_limit
        most = min(work, default=math.inf)
        if not work and (self._budget.is_counted or not seconds):
            most = _MOST_WORK // self._rest.shop.operations
        self._settling.most_steps = most
        began = clock()
        left = (seconds or math.inf) - (began - self._began)

        def share_left() -> float:
            by_steps = 1 - self._settling.steps / most if most > 0 else 0.0
            by_time = 1 - (clock() - began) / left if left > 0 else 0.0
            is_counted = most < math.inf and by_time > 0  # then the clock decides nothing
            return by_steps if is_counted else by_time

        for _ in self._settling.cycles(share_left, lowers_the_cost=self._is_relaxed):
            if interrupts.taken():
                return "interrupted"
        if not self._is_relaxed:
            return found.stopped
        return "time_limit" if clock() - began >= left else "finished"

    def _without_settling(self, found: Result) -> Result | None:
        if self._is_relaxed:
            return None
        own = found.schedule
        schedule = self._rest.schedule(own.start_ticks, own.end_ticks, own.machine_of)
        if schedule.shop.own_objective:
            schedule.remember_cost(found.cost)
        return self._with(found, schedule)

    def _whole_result(
        self, found: Result, stopped: str, callback: Callable[[Improvement], object] | None
    ) -> Result:
        rest = self._rest
        best = self._settling.best
        schedule = rest.schedule(best.starts, best.ends, rest.shop.choices.machines[best.choices])
        self._refuse_missed_pins(schedule, self._old.is_pinned & (best.starts != self._old.starts))
        steps = self._settling.steps
        result = replace(
            self._with(found, schedule),
            evaluations=found.evaluations + steps,
            schedules=found.schedules + steps,
        )
        if not result.trace or result.cost < result.trace[-1].cost:
            last = self._improvement(schedule, result.evaluations)
            result.trace.append(self._point(*last[:3]))
            result.trace_iterations.append(result.iterations)
            result.trace_schedules.append(result.schedules)
            if callback:
                callback(last)
        is_proved = result.optimal and stopped not in ("interrupted", "callback")
        return replace(result, stopped="optimal" if is_proved else stopped)

    def _with(self, found: Result, schedule: Schedule) -> Result:
        """The result of the rest, for the whole shop."""
        in_units = schedule.shop.cost_in_units
        kept = slice(0 if self._is_relaxed else None)
        bound = in_units(self._rest.whole_cost(found.lower_bound))
        if schedule.shop.own_objective:
            bound = -math.inf  # a held operation may cost less than any that was tried
        trace = [
            self._point(
                point.seconds, point.evaluations, in_units(self._rest.whole_cost(point.cost))
            )
            for point in found.trace[kept]
        ]
        return replace(
            found,
            makespan=schedule.makespan,
            sequence=schedule.sequence(),
            schedule=schedule,
            lower_bound=bound,
            best_known=None,
            trace=trace,
            trace_iterations=found.trace_iterations[kept],
            trace_schedules=found.trace_schedules[kept],
            budget=self._budget,
            seconds=clock() - self._began,
        )

    def _point(self, seconds: float, evaluations: int, cost: float) -> TracePoint:
        point = TracePoint(seconds, evaluations, cost)
        return with_makespan(point, self._situation.shop.objective_name)

    def _improvement(self, schedule: Schedule, evaluations: int) -> Improvement:
        sequence = np.array(schedule.sequence())
        found = Improvement(clock() - self._began, evaluations, schedule.cost, sequence)
        return with_makespan(found, schedule.shop.objective_name)

    def _refuse_missed_pins(self, schedule: Schedule, is_missed: Bools) -> None:
        situation = self._situation
        complaints = [
            situation.about(
                at,
                f"is pinned to {situation.when(situation.starts[at])}, but in the best plan that "
                f"was found it can start only at {situation.when(schedule.start_ticks[at])}",
            )
            for at in self._rest.origins[is_missed][:20].tolist()
        ]
        refuse(complaints, "Move that start, or remove the pin.")
