"""The open shop primitives. All rows take their next operation together."""

import numpy as np

from gpusched.arrays import Ints
from gpusched.evaluator.by_costs import best_partial_insertions
from gpusched.evaluator.numpy.base import NumpyBase
from gpusched.evaluator.open_tables import DATE, RELEASE, WEIGHT, open_tables
from gpusched.evaluator.protocol import JOB_ENDS, STARTS
from gpusched.problems import OpenShop


class NumpyOpenShop(NumpyBase):
    """For any objective."""

    def __init__(self, shop: OpenShop) -> None:
        super().__init__(shop)
        self._shop = shop
        self._jobs = open_tables(shop).jobs

    def best_insertions(self, sequences: Ints, blocks: Ints) -> tuple[Ints, Ints]:
        return best_partial_insertions(self._decode, sequences, blocks)

    def _decode(self, rows: Ints) -> Ints:
        objective = self._shop.cost_function
        ends = self._times(rows, JOB_ENDS)
        terms = objective.terms(ends, self._jobs[:, DATE], self._jobs[:, WEIGHT])
        return objective.combine.reduce(terms, axis=1)

    def _times(self, rows: Ints, field: int) -> Ints:
        shop = self._shop
        each = np.arange(len(rows))
        job_free = np.tile(self._jobs[:, RELEASE], (len(rows), 1))
        machine_free = np.zeros((len(rows), shop.machines), dtype=np.int64)
        ends = np.empty((len(rows), shop.operations), dtype=np.int64)
        for operations in rows.T:
            jobs, machines = np.divmod(operations, shop.machines)
            end = np.maximum(job_free[each, jobs], machine_free[each, machines])
            end += shop.ticks[operations]
            job_free[each, jobs] = end
            machine_free[each, machines] = end
            ends[each, operations] = end
        if field == JOB_ENDS:
            return job_free
        return ends - shop.ticks if field == STARTS else ends
