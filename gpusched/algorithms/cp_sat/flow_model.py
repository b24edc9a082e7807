"""A flow shop as a model for CP-SAT."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np

from gpusched.algorithms.cp_sat.model import Expression, Model, Visit
from gpusched.arrays import Ints
from gpusched.problems.rules.factories import factory_of, joined


class FlowModel(Model):
    """All machines of a factory take its jobs in the order of their ranks."""

    def hint(self, solution: Ints) -> None:
        super().hint(solution)
        jobs = self.shop.jobs
        for variable, rank in zip(self._ranks, np.argsort(solution[solution < jobs]).tolist()):
            self.cp.add_hint(variable, rank)
        if self.shop.factories > 1:
            for is_there, factory in zip(self._is_in, factory_of(solution, jobs).tolist()):
                self.cp.add_hint(is_there[factory], True)

    def solution(self, value: Callable[[Expression], int]) -> Ints:
        order = np.argsort([value(rank) for rank in self._ranks])
        factories = np.argmax([list(map(value, own)) for own in self._is_in], axis=1)
        return joined(order, factories, self.shop.factories)

    def _add_machines(self) -> None:
        shop = self.shop
        cp = self.cp
        self._ranks = [cp.new_int_var(0, shop.jobs - 1, "") for _ in range(shop.jobs)]
        self._is_in: list[list[Any]] = [[True] for _ in range(shop.jobs)]  # [job][factory]
        if shop.factories > 1:
            self._is_in = [
                [cp.new_bool_var("") for _ in range(shop.factories)] for _ in self._ranks
            ]
            for own in self._is_in:
                cp.add_exactly_one(own)
        self._add_visits()
        for factory in range(shop.factories):
            machines = range(factory * shop.machines, (factory + 1) * shop.machines)
            if shop.setups is not None:
                self._add_setups(machines)
            if shop.flow == "no-idle":
                self._forbid_idling(machines)
        for pair in combinations(range(shop.jobs), 2):
            self._keep_in_order(*pair)

    def _add_visits(self) -> None:
        shop = self.shop
        cp = self.cp
        intervals: list[list[Any]] = [[] for _ in self.queues]
        for operation, ticks in enumerate(shop.ticks.tolist()):
            job, step = divmod(operation, shop.machines)
            start = self.starts[operation]
            leaves = start + ticks
            self.ends.append(leaves)
            if shop.flow == "blocking" and step + 1 < shop.machines:
                leaves = self.starts[operation + 1]
                ticks = cp.new_int_var(ticks, self._horizon, "")
            for factory, is_made in enumerate(self._is_in[job]):
                machine = factory * shop.machines + step
                self.queues[machine].append(Visit(operation, is_made, start, leaves))
                interval = cp.new_optional_interval_var(start, ticks, leaves, is_made, "")
                intervals[machine].append(interval)
        for own in intervals:
            cp.add_no_overlap(own)

    def _add_setups(self, machines: range) -> None:
        ranks = self._ranks
        tour = self._tour(self.queues[machines[0]])
        for (before, after), is_next in tour.items():
            self.cp.add(ranks[after] == ranks[before] + 1).only_enforce_if(is_next)
        for machine in machines:
            self._set_up(machine, tour)

    def _forbid_idling(self, machines: range) -> None:
        """All of a machine's work lies within a span that is as long as that work."""
        ticks = self.shop.ticks.tolist()
        for machine in machines:
            queue = self.queues[machine]
            first = self._time()
            last = self._time()
            self.cp.add(last == first + sum(ticks[each.operation] * each.is_made for each in queue))
            for visit in queue:
                self.cp.add(visit.enters >= first).only_enforce_if(visit.is_made)
                self.cp.add(visit.leaves <= last).only_enforce_if(visit.is_made)

    def _keep_in_order(self, one: int, other: int) -> None:
        """On every machine, if the two jobs share a factory."""
        cp = self.cp
        is_shared: Any = True
        if self.shop.factories > 1:
            is_shared = cp.new_bool_var("")
            for both in zip(self._is_in[one], self._is_in[other]):
                cp.add_bool_or([is_shared, ~both[0], ~both[1]])
        is_first = cp.new_bool_var("")
        for before, after, holds in ((one, other, is_first), (other, one, ~is_first)):
            cp.add(self._ranks[after] > self._ranks[before]).only_enforce_if([holds, is_shared])
            for queue in self.queues[: self.shop.machines]:
                follows = queue[after].enters >= queue[before].leaves
                cp.add(follows).only_enforce_if([holds, is_shared])
