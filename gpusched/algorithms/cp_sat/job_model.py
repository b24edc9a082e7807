"""A job shop as a model for CP-SAT."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from gpusched.algorithms.cp_sat.model import Condition, Expression, Model, Visit
from gpusched.arrays import Ints
from gpusched.problems import JobShop, Schedule


class JobModel(Model):
    """Each machine keeps the visits that are made to it apart."""

    def hint(self, solution: Ints) -> None:
        super().hint(solution)
        chosen = Schedule.from_sequence(self.shop, solution).machine_of
        for machine, queue in enumerate(self.queues):
            for visit in queue:
                if visit.is_made is not True:
                    self.cp.add_hint(visit.is_made, bool(chosen[visit.operation] == machine))

    def solution(self, value: Callable[[Expression], int]) -> Ints:
        machines = np.empty(self.shop.operations, dtype=np.int64)
        for machine, queue in enumerate(self.queues):
            machines[[visit.operation for visit in queue if value(visit.is_made)]] = machine
        keys = [list(map(value, own)) for own in (self._ranks, self.ends, self.starts)]
        sequence = self.shop.job_of[np.lexsort(keys)]
        return np.append(sequence, machines) if self.shop.is_flexible else sequence

    def _add_machines(self) -> None:
        shop = self.shop
        assert isinstance(shop, JobShop)
        cp = self.cp
        offsets = shop.choices.offsets.tolist()
        machines = shop.choices.machines.tolist()
        times = shop.choices.ticks.tolist()
        intervals: list[list[Any]] = [[] for _ in self.queues]
        for operation, start in enumerate(self.starts):
            own = range(offsets[operation], offsets[operation + 1])
            made = [cp.new_bool_var("") if len(own) > 1 else True for _ in own]
            cp.add_exactly_one(made)
            is_plain = len(own) == 1 and not shop.rules.downtime
            end = start + times[own[0]] if is_plain else self._time()
            self.ends.append(end)
            cp.add(end >= start + min(times[at] for at in own))
            for is_made, at in zip(made, own):
                machine = machines[at]
                ticks = times[at]
                enters = self._in_working_time(machine, start, end, ticks, is_made)
                self.queues[machine].append(Visit(operation, is_made, enters, enters + ticks))
                intervals[machine].append(
                    cp.new_optional_fixed_size_interval_var(enters, ticks, is_made, "")
                )
        self._ranks: list[Any] = [0] * shop.operations
        if shop.rules.has_lags:
            self._add_lags()
        for earlier, later in self._between_jobs():
            cp.add(self.starts[later] >= self.ends[earlier])
        for own_intervals in intervals:
            cp.add_no_overlap(own_intervals)
        if shop.setups is not None:
            self._add_setups()
        elif self.has_large_numbers:
            self._add_pairs(self.queues)

    def _between_jobs(self) -> list[tuple[int, int]]:
        """Each job's last operation, with the first of each job that awaits it."""
        offsets = self.shop.offsets.tolist()
        pairs = self.shop.rules.after.pairs.tolist() if self.shop.rules.after else []
        return [(offsets[awaited + 1] - 1, offsets[job]) for job, awaited in pairs]

    def _add_lags(self) -> None:
        shop = self.shop
        visits: list[dict[int, Any]] = [{} for _ in self.starts]
        for machine, queue in enumerate(self.queues):
            for visit in queue:
                visits[visit.operation][machine] = visit.is_made
        for later in np.flatnonzero(shop.step_of).tolist():
            earlier = later - 1
            ways = product(visits[earlier], visits[later])
            lags = {way: int(shop.rules.lags(earlier, *way)) for way in ways}
            if not any(lags.values()):
                continue
            start = self.starts[later]
            end = self.ends[earlier]
            # Work of no length is done after a break that comes at its tick.
            last_tick = self._time()
            self.cp.add_max_equality(last_tick, [self.starts[earlier], end - 1])
            waited = start + self._breaks_until(start) - end - self._breaks_until(last_tick)
            least = min(lags.values())
            self.cp.add(waited >= least)
            for (source, target), lag in lags.items():
                if lag > least:
                    both = [visits[earlier][source], visits[later][target]]
                    self.cp.add(waited >= lag).only_enforce_if(both)

    def _breaks_until(self, tick: Expression) -> Any:
        """The length of those that have come by then."""
        breaks = self.shop.rules.breaks
        total: Any = 0
        for at in np.flatnonzero(breaks.ticks <= self._horizon).tolist() if breaks else ():
            assert breaks
            has_come = self.cp.new_bool_var("")
            self.cp.add(tick >= int(breaks.ticks[at])).only_enforce_if(has_come)
            self.cp.add(tick < int(breaks.ticks[at])).only_enforce_if(~has_come)
            total += int(breaks.lengths[at]) * has_come
        return total

    def _add_setups(self) -> None:
        """Steps of no length could wait for each other in a circle, so they also get ranks."""
        shop = self.shop
        cp = self.cp
        ranks = self._ranks
        instant = set(np.flatnonzero(shop.ticks == 0).tolist())
        for operation in sorted(instant):
            ranks[operation] = cp.new_int_var(0, len(instant), "")
            if shop.step_of[operation] and operation - 1 in instant:
                cp.add(ranks[operation] > ranks[operation - 1])
        for earlier, later in self._between_jobs():
            if earlier in instant and later in instant:
                cp.add(ranks[later] > ranks[earlier])
        for machine, queue in enumerate(self.queues):
            if not queue:
                continue
            tour = self._tour(queue, self._first_setups(machine))
            self._set_up(machine, tour)
            for pair, is_next in tour.items():
                before, after = (queue[at].operation for at in pair)
                if before in instant and after in instant:
                    cp.add(ranks[after] > ranks[before]).only_enforce_if(is_next)

    def _first_setups(self, machine: int) -> list[int]:
        """For each of its visits, if that were the first."""
        rules = self.shop.rules
        if rules.initial_setups is None or rules.setups is None:
            return []
        jobs = self.shop.job_of[[visit.operation for visit in self.queues[machine]]]
        return rules.initial_setups.ticks[machine, rules.setups.families[jobs]].tolist()

    def _in_working_time(
        self, machine: int, start: Expression, end: Expression, ticks: int, is_made: Condition
    ) -> Expression:
        """The start, if the operation is done on this machine. It also settles the end."""
        cp = self.cp
        downtime = self.shop.rules.downtime
        lost = 0
        windows = downtime.of(machine).tolist() if downtime else []
        enters = self._time() if windows else start
        delays: tuple[list[Any], list[Any]] = [], []
        for opens, closes in windows:
            # A window delays the start if it has opened by then, and the end if the last tick.
            for own, moment in zip(delays, (enters, enters + max(0, ticks - 1))):
                has_opened = cp.new_bool_var("")
                cp.add(moment >= opens - lost).only_enforce_if(has_opened)
                cp.add(moment < opens - lost).only_enforce_if(~has_opened)
                own.append((closes - opens) * has_opened)
            lost += closes - opens
        if windows:
            cp.add(start == enters + sum(delays[0])).only_enforce_if(is_made)
        cp.add(end == enters + ticks + sum(delays[1])).only_enforce_if(is_made)
        return enters
