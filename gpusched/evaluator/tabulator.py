"""Makes the `Timetables` of a population, whose fields the backends compute on demand."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gpusched.arrays import Array, HostOrDevice, on_device, to_host
from gpusched.errors import InputError
from gpusched.evaluator.protocol import ENDS, INVALID, JOB_ENDS, MACHINES, STARTS
from gpusched.evaluator.selection import Selection
from gpusched.problems import Shop, Timetables

_TIMES = {"job_ends": JOB_ENDS, "starts": STARTS, "ends": ENDS}


class Tabulator:
    """Rows on the host get NumPy's arrays, and rows on a GPU get CuPy's."""

    def __init__(self, shop: Shop, selection: Selection) -> None:
        self._shop = shop
        self._selection = selection
        self._facts = shop.job_facts() | {"machines": shop.machine_of}
        self._uploaded: dict[str, Any] = {}

    def timetables(
        self,
        rows: Array,
        job_ends: Array | None = None,
        finish: Callable[[Array], Array] = lambda field: field,
    ) -> Timetables:
        """For valid rows that will not change. `job_ends` is what `checked` has given for them."""

        def read(name: str) -> Any:
            with self._selection.scope():
                if name == "job_ends" and job_ends is not None:
                    return finish(self._shop.in_units(job_ends))
                field = self._field(rows, name)
                return None if field is None else finish(field)

        return Timetables(read, partial(self._beside, rows))

    def checked(self, rows: Array, first: int = 0) -> Array:
        """The job ends in ticks, if all rows are solutions. They are numbered from `first` on."""
        job_ends = self._ticks(rows, JOB_ENDS)
        if len(rows) and job_ends[:, 0].min() == INVALID:
            number = int(job_ends[:, 0].argmin())
            raise InputError(f"row {first + number} {self._shop.fault(to_host(rows[number]))}")
        return job_ends

    def _field(self, rows: Array, name: str) -> Array | None:
        shop = self._shop
        if name in _TIMES:
            return shop.in_units(self._ticks(rows, _TIMES[name]))
        if name == "machines" and shop.is_flexible:
            return rows[:, shop.operations :].astype(np.int64)
        if name == "machines" and shop.factories > 1:
            return self._ticks(rows, MACHINES) if on_device(rows) else shop.machines_in(rows)
        fact = self._facts[name]
        if fact is None:
            return None
        if on_device(rows):
            if name not in self._uploaded:
                self._uploaded[name] = self._beside(rows, fact)
            fact = self._uploaded[name]
        if name == "machines":
            fact = np.broadcast_to(fact, (len(rows), shop.operations))
        return fact.copy()

    def _ticks(self, rows: HostOrDevice, field: int) -> Array:
        # No work is claimed: the answer is too large to be worth a trip to a GPU and back.
        return self._selection.run("timetables", 0, rows, field)

    def _beside(self, rows: HostOrDevice, values: Array) -> Any:
        if not on_device(rows):
            return values
        with self._selection.scope():
            return self._selection.required_cuda().upload(values)
