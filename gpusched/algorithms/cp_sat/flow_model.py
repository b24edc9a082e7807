"""A flow shop as a model for CP-SAT."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np

from gpusched.algorithms.cp_sat.model import Expression, Model, Visit
from gpusched.arrays import Ints


class FlowModel(Model):
    """All machines take the jobs in the order of their ranks."""

    def hint(self, solution: Ints) -> None:
        super().hint(solution)
        for variable, rank in zip(self._ranks, np.argsort(solution).tolist()):
            self.cp.add_hint(variable, rank)

    def solution(self, value: Callable[[Expression], int]) -> Ints:
        return np.argsort([value(rank) for rank in self._ranks])

    def _add_machines(self) -> None:
        shop = self.shop
        cp = self.cp
        ranks = [cp.new_int_var(0, shop.jobs - 1, "") for _ in range(shop.jobs)]
        self._ranks = ranks
        intervals: list[list[Any]] = [[] for _ in self.queues]
        for operation, (machine, ticks) in enumerate(zip(shop.machine_of, shop.ticks.tolist())):
            start = self.starts[operation]
            leaves = start + ticks
            self.ends.append(leaves)
            if shop.flow == "blocking" and machine + 1 < shop.machines:
                leaves = self.starts[operation + 1]
                ticks = cp.new_int_var(ticks, self._horizon, "")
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
