"""Decoding a job shop with any objective, choices of machine, dates, setups and downtime."""

import numpy as np

from gpusched.arrays import Bools, Ints
from gpusched.evaluator.job_tables import job_tables
from gpusched.evaluator.numpy.job_classic import MANY_ROWS, NumpyJobShop, operations_of
from gpusched.problems import JobShop
from gpusched.problems.rules.choices import CANNOT


class NumpyGeneralJobShop(NumpyJobShop):
    """All rows take their next operation together."""

    def __init__(self, shop: JobShop) -> None:
        super().__init__(shop)
        self._tables = job_tables(shop)

    def _is_valid(self, rows: Ints) -> Bools:
        ticks = self._shop.choices.ticks_on(self._machines(rows))
        return super()._is_valid(rows) & (ticks != CANNOT).all(axis=1)

    def _machines(self, rows: Ints) -> Ints:
        shop = self._shop
        if shop.is_flexible:
            return rows[:, shop.operations :]
        return np.broadcast_to(shop.machine_of, rows.shape)

    def _decode(self, rows: Ints) -> Ints:
        shop = self._shop
        if len(rows) < MANY_ROWS:
            return np.array([shop.cost_of(shop.end_ticks(row)) for row in rows], dtype=np.int64)
        tables = self._tables
        sequences = rows[:, : shop.operations]
        operations = operations_of(sequences)
        machines = np.take_along_axis(self._machines(rows), operations, axis=1)
        times = shop.choices.ticks_on(machines, operations)
        release, dates, weights, families = tables.jobs.T
        first_window, first_setup = tables.machines.T
        job_free = np.tile(release, (len(rows), 1))
        window = np.tile(first_window, (len(rows), 1))
        machine_free = np.zeros_like(window)
        set_up_for = np.full_like(window, tables.setups.shape[1])
        each = np.arange(len(rows))
        for job, machine, ticks in zip(sequences.T, machines.T, times.T):
            at = window[each, machine]
            setup = tables.setups[first_setup[machine] + set_up_for[each, machine], families[job]]
            ready = self._work(at, machine_free[each, machine], setup)
            end = self._work(at, np.maximum(ready, job_free[each, job]), ticks)
            job_free[each, job] = end
            machine_free[each, machine] = end
            window[each, machine] = at
            set_up_for[each, machine] = families[job]
        objective = shop.cost_function
        return objective.combine.reduce(objective.terms(job_free, dates, weights), axis=1)

    def _work(self, at: Ints, ready: Ints, ticks: Ints) -> Ints:
        """When the work ends. `at` moves on to the first window that has not opened by then."""
        starts, ends = self._tables.windows.T
        while (is_open := starts[at] <= ready).any():
            ready = np.where(is_open, np.maximum(ready, ends[at]), ready)
            at += is_open
        end = ready + ticks
        while (pauses := starts[at] < end).any():
            end += np.where(pauses, ends[at] - starts[at], 0)
            at += pauses
        return end
