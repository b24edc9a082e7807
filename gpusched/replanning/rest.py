"""What is still to do, as a job shop of its own. It is in ticks, and its time 0 is now.

What has begun becomes release dates, downtime and initial setups. A job whose arrival depends on
the machine that it goes to gets a first step of no length, on a machine of its own, from which it
travels. Pins only fix their machines here, so this shop's lower bounds hold with them too.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gpusched.algorithms.settling import NONE, OldPlan
from gpusched.arrays import Ints, stable_order
from gpusched.problems import JobShop, Schedule, Timetables
from gpusched.problems.checker import working_ticks
from gpusched.problems.rules.choices import only_choices
from gpusched.problems.rules.downtime import Downtime
from gpusched.problems.standing import PINNED
from gpusched.replanning.line import keeps_one_order, order_in_line
from gpusched.replanning.matching import NO_MACHINE
from gpusched.replanning.situation import Situation


class Rest:
    """The shop, and the ways between it and the whole."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        whole = situation.shop
        self._whole = whole
        self._now = situation.now
        self._has_begun = situation.standing.has_begun
        self._is_pinned = situation.standing.states == PINNED
        self._firsts = whole.offsets[:-1] + np.add.reduceat(self._has_begun, whole.offsets[:-1])
        self._is_open = self._firsts < whole.offsets[1:]  # [job]
        self._jobs: Ints = np.flatnonzero(self._is_open)
        self._leading_jobs = NONE
        if keeps_one_order(whole):
            order = order_in_line(situation)
            self._jobs = order[self._is_open[order]]
            self._leading_jobs = int(self._has_begun[whole.offsets[self._jobs]].sum())
        self._origins: list[int] = []  # [operation of the rest]: that of the whole, or NONE
        self.shop = self._shop()
        self.origins = np.array(self._origins)
        self._is_real = self.origins != NONE
        self._offset, self.least_cost = self._cost_of_the_past()
        if whole.own_objective:
            self.shop = self.shop.variant(self._whole_objective)
            self.shop.own_objective = replace(whole.own_objective, function=self._whole_objective)

    def whole_cost(self, cost: float) -> float:
        """Or bound, in ticks."""
        return self._offset + max(cost, self.least_cost)

    def own_cost(self, whole_cost: float) -> float:
        """The largest that stands for no more than this."""
        return whole_cost - self._offset

    def schedule(self, starts: Ints, ends: Ints, machines: Ints) -> Schedule:
        """Of the whole shop, from times and machines of the rest."""
        situation = self._situation
        times = np.array([situation.starts, situation.ends, situation.machines])
        own = np.array([starts + self._now, ends + self._now, machines])
        times[:, self.origins[self._is_real]] = own[:, self._is_real]
        return situation.schedule(*times)

    def old_plan(self) -> OldPlan:
        """By the operations of the rest."""
        situation = self._situation
        choices = self.shop.choices
        starts = situation.starts[self.origins] - self._now
        machines = np.where(self._is_real, situation.machines[self.origins], NO_MACHINE)
        chosen = np.full(len(starts), NONE)
        is_old = choices.machines == machines[choices.owners]
        chosen[choices.owners[is_old]] = np.flatnonzero(is_old)
        starts[(starts < 0) | (chosen == NONE)] = NONE
        is_pinned = self._is_pinned[self.origins] & self._is_real
        return OldPlan(starts, chosen, is_pinned, self._leading_jobs)

    def first_orders(self, old: OldPlan) -> list[tuple[Ints, Ints]]:
        """Orders and choices that follow the old plan, with what is new last, and then first."""
        shop = self.shop
        choices = np.where(old.choices == NONE, shop.choices.fastest(), old.choices)
        if self._leading_jobs != NONE:
            return [(np.arange(shop.operations), choices)]
        has_entry = np.array([own is not None for own in self._situation.old.entries])
        is_known = has_entry[self.origins] & self._is_real
        times = np.where(is_known, self._situation.starts[self.origins] - self._now, -np.inf)
        is_new = ~np.logical_or.reduceat(is_known, shop.offsets[:-1])[shop.job_of]
        heads = shop.release_ticks[shop.job_of] + shop.heads_and_tails()[0]
        found: list[tuple[Ints, Ints]] = []
        for delay in (max(0.0, times.max()) + 1, -1):
            keys = np.split(np.where(is_new, heads + delay, times), shop.offsets[1:-1])
            rising = np.concatenate(list(map(np.maximum.accumulate, keys)))
            found.append((np.argsort(rising, kind="stable"), choices))
        return found

    def solution(self, order: Ints, choices: Ints) -> Ints:
        """In the form that `solve` takes."""
        machines = self.shop.choices.machines[choices] if self.shop.is_flexible else order[:0]
        return np.append(self.shop.job_of[order], machines)

    def order_of(self, schedule: Schedule) -> tuple[Ints, Ints]:
        """The order and the choices of a schedule of the rest."""
        choices = self.shop.choices
        sequence = np.array(schedule.sequence()[: len(schedule)])
        chosen = np.flatnonzero(choices.machines == schedule.machine_of[choices.owners])
        return np.argsort(stable_order(sequence)), chosen

    def part_of(self, schedule: Schedule) -> tuple[Ints, Ints]:
        """The same for a schedule of the whole shop. A pin keeps its machine."""
        choices = self.shop.choices
        chosen = choices.fastest()
        is_same = choices.machines == schedule.machine_of[self.origins][choices.owners]
        chosen[choices.owners[is_same]] = np.flatnonzero(is_same)
        if self._leading_jobs != NONE:
            starts = schedule.start_ticks[self._whole.offsets[self._jobs]]
            starts[: self._leading_jobs] = -1
            return np.argsort(starts[self.shop.job_of], kind="stable"), chosen
        starts = np.where(self._is_real, schedule.start_ticks[self.origins], -1)
        return np.argsort(starts, kind="stable"), chosen

    def _shop(self) -> JobShop:
        whole = self._whole
        rules = whole.rules
        choices = rules.choices or only_choices(whole.machine_of, whole.ticks)
        routes = []
        release = []
        journeys = []  # for each machine of a job's own: {machine: travel}
        for job in self._jobs.tolist():
            operations = range(self._firsts[job], whole.offsets[job + 1])
            route = []
            for operation in operations:
                own = slice(*choices.offsets[operation : operation + 2])
                route.append(dict(zip(choices.machines[own].tolist(), choices.ticks[own].tolist())))
                if self._is_pinned[operation]:
                    machine = int(self._situation.machines[operation])
                    route[-1] = {machine: route[-1][machine]}
            arrivals = self._arrivals(job, np.array(list(route[0])))
            release.append(int(arrivals.min()) - self._now)
            if np.ptp(arrivals):
                moments = rules.breaks.on_the_clock(arrivals, True) if rules.breaks else arrivals
                journeys.append(dict(zip(route[0], (moments - moments.min()).tolist())))
                route.insert(0, {whole.machines + len(journeys) - 1: 0})
                self._origins.append(NONE)
            routes.append(route)
            self._origins += operations
        machines = whole.machines + len(journeys)
        given = self._of_jobs() | self._lags(routes, journeys) | self._setups(len(journeys))
        shop = JobShop(routes, machines=machines, release=release, **given)
        breaks = rules.breaks and rules.breaks.retimed(lambda at: at - self._now, lambda own: own)
        shop.rules = replace(shop.rules, downtime=self._downtime(machines), breaks=breaks)
        return shop if whole.own_objective else shop.variant(whole.objective)

    def _arrivals(self, job: int, machines: Ints) -> Ints:
        """When its next step can start on each of them."""
        situation = self._situation
        whole = self._whole
        rules = whole.rules
        last = self._firsts[job] - 1
        ready = max(self._now, int(rules.release.ticks[job]) if rules.release else 0)
        if self._is_pinned[last + 1]:
            ready = max(ready, int(situation.starts[last + 1]))
        if last >= whole.offsets[job]:
            end = situation.ends[last]
            lags = rules.lags(last, situation.machines[last], machines)
            return np.maximum(ready, rules.arrivals(end, lags, end == situation.starts[last]))
        for other in rules.after.awaited[job] if rules.after else ():
            if not self._is_open[other]:
                ready = max(ready, int(situation.ends[whole.offsets[other + 1] - 1]))
        return np.full(len(machines), ready)

    def _of_jobs(self) -> dict[str, Any]:
        rules = self._whole.rules
        jobs = self._jobs.tolist()
        given: dict[str, Any] = {"weights": self._whole.weight_ticks[jobs]}
        if rules.due:
            given["due"] = rules.due.ticks[jobs] - self._now
        if rules.after:
            numbers = {job: at for at, job in enumerate(jobs)}
            awaited = (
                [numbers[own] for own in rules.after.awaited[job] if own in numbers] for job in jobs
            )
            given["after"] = dict(enumerate(awaited))
        return given

    def _lags(self, routes: list[Any], journeys: list[dict[int, int]]) -> dict[str, Any]:
        rules = self._whole.rules
        given: dict[str, Any] = {}
        if rules.waits:
            waits = np.append(rules.waits.ticks, 0)[self._origins]  # NONE is the last
            given["waits"] = np.split(waits, np.cumsum(list(map(len, routes)))[:-1])
        if rules.travel:
            given["travel"] = np.pad(rules.travel.ticks, (0, len(journeys)))
            for source, own in enumerate(journeys, self._whole.machines):
                given["travel"][source, list(own)] = list(own.values())
        return given

    def _setups(self, more_machines: int) -> dict[str, Any]:
        """A setup can have been under way only for the family that was planned next."""
        situation = self._situation
        whole = self._whole
        setups = whole.rules.setups
        if setups is None:
            return {}
        families = setups.families[whole.job_of]
        initial = np.zeros((whole.machines + more_machines, setups.ticks.shape[1]), dtype=np.int64)
        if whole.rules.initial_setups:
            initial[: whole.machines] = whole.rules.initial_setups.ticks
        by_time = np.lexsort((situation.ends, situation.starts))
        for machine in range(whole.machines):
            queue = by_time[situation.machines[by_time] == machine]
            free = 0
            for last in queue[self._has_begun[queue]][-1:]:
                initial[machine] = setups.ticks[machine % len(setups.ticks), families[last]]
                free = min(self._now, situation.ends[last])
            (had,) = np.diff(working_ticks(whole, np.full(2, machine), np.array([free, self._now])))
            for family in families[queue[~self._has_begun[queue]][:1]]:
                initial[machine, family] = max(0, initial[machine, family] - had)
        table = setups.ticks[0]
        if not setups.is_shared:
            table = np.pad(setups.ticks, ((0, more_machines), (0, 0), (0, 0)))
        return {"setups": table, "families": setups.families[self._jobs], "initial_setups": initial}

    def _downtime(self, machines: int) -> Downtime | None:
        situation = self._situation
        owners = situation.machines[self._has_begun]
        windows = np.column_stack([situation.starts, situation.ends])[self._has_begun]
        if downtime := self._whole.rules.downtime:
            owners = np.append(owners, downtime.machines)
            windows = np.vstack([windows, downtime.ticks])
        return Downtime.joined(machines, owners, np.maximum(windows - self._now, 0))

    def _cost_of_the_past(self) -> tuple[int, float]:
        """What is added to the rest's cost, and below which that no longer counts."""
        whole = self._whole
        objective = whole.cost_function
        if whole.own_objective:
            return 0, -math.inf
        ends = whole.job_ends(self._situation.ends).astype(object)
        if objective.dates == "release":  # the rest counts from its own release dates
            ends[self._jobs] = (self.shop.release_ticks + self._now).tolist()
        counts = ~self._is_open | (objective.dates == "release")
        terms = objective.terms(ends, whole.cost_dates, whole.cost_weights)[counts].tolist()
        if objective.is_sum:
            return sum(terms), 0
        offset = self._now if objective.is_makespan else 0
        return offset, max(0, max(terms, default=0) - offset)

    def _whole_objective(self, own: Timetables) -> Any:
        """A user's function sees the whole shop, in the user's unit."""
        whole = self._whole
        situation = self._situation
        past = {"starts": situation.starts, "ends": situation.ends, "machines": situation.machines}
        sources = np.zeros(whole.operations, dtype=np.int64)
        sources[self.origins[self._is_real]] = np.flatnonzero(self._is_real)
        begun = np.flatnonzero(self._has_begun)

        def read(name: str) -> Any:
            if name == "job_ends":
                return read("ends")[:, whole.offsets[1:] - 1]
            if name not in past:
                fact = whole.job_facts()[name]
                return fact if fact is None else own.asarray(fact)
            field = getattr(own, name)[:, sources] + (0 if name == "machines" else self._now)
            field[:, begun] = own.asarray(past[name][begun])
            return field if name == "machines" else whole.in_units(field)

        assert whole.own_objective
        return whole.own_objective.function(Timetables(read, own.asarray))
