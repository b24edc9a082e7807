"""An open shop as a model for CP-SAT."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusched.algorithms.cp_sat.model import Expression, Model, Visit
from gpusched.arrays import Ints


class OpenModel(Model):
    """A job keeps its operations apart, as a machine does."""

    def solution(self, value: Callable[[Expression], int]) -> Ints:
        return np.lexsort([list(map(value, own)) for own in (self.ends, self.starts)])

    def _add_machines(self) -> None:
        shop = self.shop
        ticks = shop.ticks.tolist()
        self.ends = [start + own for start, own in zip(self.starts, ticks)]
        visits = [Visit(at, True, *span) for at, span in enumerate(zip(self.starts, self.ends))]
        self.queues = [visits[machine :: shop.machines] for machine in range(shop.machines)]
        of_jobs = [visits[first : first + shop.machines] for first in shop.offsets[:-1]]
        for queue in self.queues + of_jobs:
            self.cp.add_no_overlap(
                self.cp.new_fixed_size_interval_var(visit.enters, ticks[visit.operation], "")
                for visit in queue
            )
        if self.has_large_numbers:
            self._add_pairs(self.queues + of_jobs)

    def _job_ends(self) -> list[Any]:
        job_ends = [self._time() for _ in range(self.shop.jobs)]
        for job, end in zip(self.shop.job_of, self.ends):
            self.cp.add(job_ends[job] >= end)
        return job_ends
