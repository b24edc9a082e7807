"""Shops in which every job has one operation on every machine, so that their times are a table."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusched.arrays import Ints
from gpusched.errors import InputError
from gpusched.problems.labels import not_a_time
from gpusched.problems.presentation import Names
from gpusched.problems.shop import Shop

if TYPE_CHECKING:
    import pandas as pd


class TableShop(Shop):
    """Operation j * machines + i is job j's on machine i."""

    def __init__(
        self,
        times: ArrayLike | pd.DataFrame,
        name: str | None,
        job_names: Names,
        machine_names: Names,
    ) -> None:
        if hasattr(times, "columns") and hasattr(times, "iloc"):
            times, index, columns = _unpack_frame(times)
            job_names = index if job_names is None else job_names
            machine_names = columns if machine_names is None else machine_names
        table = _rectangle(times)
        jobs, machines = table.shape
        route = np.tile(np.arange(machines), jobs)
        steps = np.full(jobs, machines)
        super().__init__(table.ravel(), route, steps, machines, name, job_names, machine_names)

    @property
    def table(self) -> Ints:
        """Ticks by [job, machine]."""
        return self.ticks.reshape(self.jobs, self.machines)

    @property
    def times(self) -> NDArray[Any]:
        """Processing times by [job, machine], in the user's unit."""
        return self.in_units(self.table)


def _rectangle(times: ArrayLike) -> NDArray[Any]:
    if isinstance(times, np.ndarray):
        table = np.asarray(times)
    else:
        try:
            rows = [list(row) for row in cast(Iterable[Iterable[object]], times)]
        except TypeError:
            raise InputError("times must be a table: a row of times for each job") from None
        for job, row in enumerate(rows):
            if len(row) != len(rows[0]):
                raise InputError(f"job {job} has {len(row)} times, but job 0 has {len(rows[0])}")
        table = np.array(rows, dtype=object)
    if table.ndim != 2 or not table.size:
        raise InputError(
            f"times must be a table of at least one job by one machine, not of shape {table.shape}"
        )
    return table


def _unpack_frame(frame: pd.DataFrame) -> tuple[NDArray[Any], Names, Names]:
    if frame.shape[1] > 1 and (
        str(frame.columns[0]).strip().lower() in ("job", "jobs", "order", "name", "id")
        or all(isinstance(cell, str) for cell in frame.iloc[:, 0])
    ):
        frame = frame.set_index(frame.columns[0])
    for axis, labels in (("row", frame.index), ("column", frame.columns)):
        for label in labels:
            if held := not_a_time(label):
                raise InputError(f"{axis} {label!r} seems to hold {held}; drop or rename it")
    return frame.to_numpy(), _names(list(frame.index)), _names(list(frame.columns))


def _names(labels: list[object]) -> Names:
    """A frame's own numbering gives no names."""
    return None if labels == list(range(len(labels))) else labels
