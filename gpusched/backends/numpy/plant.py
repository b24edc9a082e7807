"""The primitives of a plant: decoding with choices of machine, dates, setups and downtime."""

import numpy as np

from gpusched.arrays import Bools, Ints
from gpusched.backends.numpy.jobshop import MANY_ROWS, NumpyJobShop, operations_of
from gpusched.backends.plant_data import plant_of
from gpusched.problems import JobShop
from gpusched.problems.choices import CANNOT


class NumpyPlant(NumpyJobShop):
    def __init__(self, shop: JobShop) -> None:
        super().__init__(shop)
        self._plant = plant_of(shop)

    def _is_valid(self, rows: Ints) -> Bools:
        ticks = self._shop.choices.ticks_on(self._machines(rows))
        return super()._is_valid(rows) & (ticks != CANNOT).all(axis=1)

    def _machines(self, rows: Ints) -> Ints:
        shop = self._shop
        if shop.is_flexible:
            return rows[:, shop.operations :]
        return np.broadcast_to(shop.machine_of, rows.shape)

    def _decode(self, rows: Ints) -> Ints:
        shop, plant, each = self._shop, self._plant, np.arange(len(rows))
        if len(rows) < MANY_ROWS:
            return np.array([shop.cost_of(shop.end_ticks(row)) for row in rows], dtype=np.int64)
        sequences = rows[:, : shop.operations]
        operations = operations_of(sequences)
        machines = np.take_along_axis(self._machines(rows), operations, axis=1)
        times = shop.choices.ticks_on(machines, operations)
        (release, since, weights, families), (first_window, first_setup) = (
            plant.jobs.T,
            plant.machines.T,
        )
        job_free, window = np.tile(release, (len(rows), 1)), np.tile(first_window, (len(rows), 1))
        machine_free, set_up_for = (
            np.zeros_like(window),
            np.full_like(window, plant.setups.shape[1]),
        )
        for job, machine, ticks in zip(sequences.T, machines.T, times.T):
            own = each, machine
            setup = plant.setups[first_setup[machine] + set_up_for[own], families[job]]
            ready = self._work(at := window[own], machine_free[own], setup)
            end = self._work(at, np.maximum(ready, job_free[each, job]), ticks)
            job_free[each, job] = machine_free[own] = end
            window[own], set_up_for[own] = at, families[job]
        if not plant.sums:
            return job_free.max(axis=1)
        return (weights * np.maximum(job_free - since, 0)).sum(axis=1)

    def _work(self, at: Ints, ready: Ints, ticks: Ints) -> Ints:
        """When the work ends. `at` moves on to the first window that has not opened by then."""
        starts, ends = self._plant.windows.T
        while (is_open := starts[at] <= ready).any():
            ready = np.maximum(ready, ends[at] * is_open)
            at += is_open
        end = ready + ticks
        while (pauses := starts[at] < end).any():
            end += (ends[at] - starts[at]) * pauses
            at += pauses
        return end
