"""A shop as a model for CP-SAT, with every objective and rule.

Each operation has a start and an end. Its *visit* to a machine is counted in that machine's working
time, which stands still in downtime, so overlaps and setups need know nothing of windows.
"""

import math
from itertools import combinations, permutations
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from gpusched.arrays import Ints
from gpusched.problems import Schedule, Shop

_LARGEST_SMALL_NUMBER = 2**14
_MOST_PAIRS = 100_000


class Visit(NamedTuple):
    operation: int
    is_made: Any  # a literal, or True
    enters: Any
    leaves: Any  # where a job blocks its machine, later than its work ends


class Model:
    """What both kinds of shop share: jobs, dates and the cost."""

    cost: Any  # once `minimise` has been called

    def __init__(self, shop: Shop, horizon: int) -> None:
        self.shop = shop
        self.cp = cp_model.CpModel()
        self._horizon = horizon
        self.has_large_numbers = horizon * int(shop.weight_ticks.max()) > _LARGEST_SMALL_NUMBER
        self.starts = [self._time() for _ in range(shop.operations)]
        self.ends: list[Any] = []
        self.queues: list[list[Visit]] = [[] for _ in range(shop.machines)]
        self._add_machines()
        for operation, (job, step) in enumerate(zip(shop.job_of, shop.step_of)):
            start = self.starts[operation]
            if not step:
                self.cp.add(start >= int(shop.release_ticks[job]))
            elif shop.flow == "no-wait":
                self.cp.add(start == self.ends[operation - 1])
            else:
                self.cp.add(start >= self.ends[operation - 1])

    def minimise(self, least: int, most: int) -> None:
        """Set the objective, of which only values in this range are looked at."""
        shop = self.shop
        ends = [self.ends[last] for last in shop.offsets[1:] - 1]
        self.cost = self.cp.new_int_var(least, most, "")
        for end in ends:
            self.cp.add(end <= self._horizon)
        if shop.since is None:
            for end in ends:
                self.cp.add(self.cost >= end)
        else:
            lates = [self._time() for _ in ends]
            for late, end, since in zip(lates, ends, shop.since.tolist()):
                self.cp.add(late >= end - since)
            total = cp_model.LinearExpr.weighted_sum(lates, shop.weight_ticks.tolist())
            self.cp.add(self.cost >= total)
        self.cp.minimize(self.cost)

    def hint(self, solution: Ints) -> None:
        for variable, ticks in zip(self.starts, self.shop.timetable(solution)[0].tolist()):
            self.cp.add_hint(variable, ticks)

    def solution(self, value: Any) -> Ints:
        """`value` gives that of any expression."""
        raise NotImplementedError

    def _add_machines(self) -> None:
        """Fill `ends` and `queues`, and keep the visits apart."""
        raise NotImplementedError

    def _time(self) -> Any:
        return self.cp.new_int_var(0, self._horizon, "")

    def _setup(self, machine: int, before: Visit, after: Visit) -> int:
        shop = self.shop
        assert shop.setups is not None and shop.families is not None
        return int(
            shop.setups[machine, *shop.families[shop.job_of[[before.operation, after.operation]]]]
        )

    def _tour(self, queue: list[Visit]) -> dict[tuple[int, int], Any]:
        """For each two visits, whether the second is next after the first."""
        cp, depot = self.cp, len(queue)
        arcs = {pair: cp.new_bool_var("") for pair in permutations(range(depot + 1), 2)}
        loops = [
            (at, at, ~visit.is_made) for at, visit in enumerate(queue) if visit.is_made is not True
        ]
        if len(loops) == depot:  # the machine may go unused
            loops.append((depot, depot, is_unused := cp.new_bool_var("")))
            cp.add_bool_and([~visit.is_made for visit in queue]).only_enforce_if(is_unused)
        cp.add_circuit([*((*pair, arc) for pair, arc in arcs.items()), *loops])
        return {pair: arc for pair, arc in arcs.items() if depot not in pair}

    def _set_up(self, machine: int, tour: dict[tuple[int, int], Any]) -> None:
        for pair, is_next in tour.items():
            before, after = (self.queues[machine][at] for at in pair)
            ready = before.leaves + self._setup(machine, before, after)
            self.cp.add(after.enters >= ready).only_enforce_if(is_next)


class FlowModel(Model):
    """All machines take the jobs in the order of their ranks."""

    def hint(self, solution: Ints) -> None:
        super().hint(solution)
        for variable, rank in zip(self._ranks, np.argsort(solution).tolist()):
            self.cp.add_hint(variable, rank)

    def solution(self, value: Any) -> Ints:
        return np.argsort([value(rank) for rank in self._ranks])

    def _add_machines(self) -> None:
        shop, cp = self.shop, self.cp
        self._ranks = ranks = [cp.new_int_var(0, shop.jobs - 1, "") for _ in range(shop.jobs)]
        intervals: list[list[Any]] = [[] for _ in self.queues]
        for operation, (machine, ticks) in enumerate(zip(shop.machine_of, shop.ticks.tolist())):
            self.ends.append(leaves := (start := self.starts[operation]) + ticks)
            if shop.flow == "blocking" and machine + 1 < shop.machines:
                leaves, ticks = self.starts[operation + 1], cp.new_int_var(ticks, self._horizon, "")
            self.queues[machine].append(Visit(operation, True, start, leaves))
            intervals[machine].append(cp.new_interval_var(start, ticks, leaves, ""))
        for own in intervals:
            cp.add_no_overlap(own)
        if shop.setups is not None:
            tour = self._tour(self.queues[0])
            for (before, after), is_next in tour.items():
                cp.add(ranks[after] == ranks[before] + 1).only_enforce_if(is_next)
            for machine in range(shop.machines):
                self._set_up(machine, tour)
        for one, other in combinations(range(shop.jobs), 2):
            is_first = cp.new_bool_var("")
            for before, after, holds in ((one, other, is_first), (other, one, ~is_first)):
                cp.add(ranks[after] > ranks[before]).only_enforce_if(holds)
                for queue in self.queues:
                    cp.add(queue[after].enters >= queue[before].leaves).only_enforce_if(holds)


class JobModel(Model):
    def hint(self, solution: Ints) -> None:
        super().hint(solution)
        chosen = Schedule.from_sequence(self.shop, solution).machine_of
        for machine, queue in enumerate(self.queues):
            for visit in queue:
                if visit.is_made is not True:
                    self.cp.add_hint(visit.is_made, bool(chosen[visit.operation] == machine))

    def solution(self, value: Any) -> Ints:
        machines = np.empty(self.shop.operations, dtype=np.int64)
        for machine, queue in enumerate(self.queues):
            machines[[visit.operation for visit in queue if value(visit.is_made)]] = machine
        starts, ends, turns = (
            np.array(list(map(value, own))) for own in (self.starts, self.ends, self._turns)
        )
        sequence = self.shop.job_of[np.lexsort((turns, ends, starts))]
        return np.append(sequence, machines) if self.shop.is_flexible else sequence

    def _add_machines(self) -> None:
        shop: Any = self.shop
        cp, (offsets, machines, times) = self.cp, (each.tolist() for each in shop.choices)
        intervals: list[list[Any]] = [[] for _ in self.queues]
        for operation, start in enumerate(self.starts):
            own = range(offsets[operation], offsets[operation + 1])
            made = [cp.new_bool_var("") if len(own) > 1 else True for _ in own]
            cp.add_exactly_one(made)
            is_plain = len(own) == 1 and not shop.rules.downtime
            self.ends.append(end := start + times[own[0]] if is_plain else self._time())
            cp.add(end >= start + min(times[at] for at in own))
            for is_made, at in zip(made, own):
                machine, ticks = machines[at], times[at]
                enters = self._in_working_time(machine, start, end, ticks, is_made)
                self.queues[machine].append(Visit(operation, is_made, enters, enters + ticks))
                intervals[machine].append(
                    cp.new_optional_fixed_size_interval_var(enters, ticks, is_made, "")
                )
        self._turns: list[Any] = [0] * shop.operations
        for own_intervals in intervals:
            cp.add_no_overlap(own_intervals)
        if shop.setups is not None:
            self._add_setups()
        elif self.has_large_numbers:
            self._add_pairs()

    def _add_pairs(self) -> None:
        """A literal for which of two visits is first.

        Without those, CP-SAT branches on starts, and refutes them one tick at a time.
        """
        if sum(math.comb(len(queue), 2) for queue in self.queues) > _MOST_PAIRS:
            return
        for queue in self.queues:
            for one, other in combinations(queue, 2):
                is_first = self.cp.new_bool_var("")
                both = [one.is_made, other.is_made]
                self.cp.add(other.enters >= one.leaves).only_enforce_if([is_first, *both])
                self.cp.add(one.enters >= other.leaves).only_enforce_if([~is_first, *both])

    def _add_setups(self) -> None:
        """Steps of no length could wait for each other in a circle, so they also take turns."""
        shop = self.shop
        cp = self.cp
        turns = self._turns
        instant = set(np.flatnonzero(shop.ticks == 0).tolist())
        for operation in sorted(instant):
            turns[operation] = cp.new_int_var(0, len(instant), "")
            if shop.step_of[operation] and operation - 1 in instant:
                cp.add(turns[operation] > turns[operation - 1])
        for machine, queue in enumerate(self.queues):
            if not queue:
                continue
            tour = self._tour(queue)
            self._set_up(machine, tour)
            for pair, is_next in tour.items():
                before, after = (queue[at].operation for at in pair)
                if before in instant and after in instant:
                    cp.add(turns[after] > turns[before]).only_enforce_if(is_next)

    def _in_working_time(self, machine: int, start: Any, end: Any, ticks: int, is_made: Any) -> Any:
        """The start, if the operation is done on this machine. It also settles the end."""
        cp, downtime, lost = self.cp, self.shop.rules.downtime, 0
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


MODELS = {"flowshop": FlowModel, "jobshop": JobModel}
