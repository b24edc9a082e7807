"""The permutation flow shop."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusched.arrays import Ints
from gpusched.errors import InputError
from gpusched.problems.flow_checker import overtakings
from gpusched.problems.labels import not_a_time
from gpusched.problems.schedule import Schedule
from gpusched.problems.shop import Names, Shop, frozen


class FlowShop(Shop):
    """Every job visits all machines in order, and every machine takes the jobs in one order.

    `times[job][machine]` is a list of lists, an array, or a pandas frame whose labels give
    the names. A solution is a permutation of the jobs.
    """

    problem, solution_kind = "flowshop", "a permutation"

    def __init__(
        self,
        times: Any,
        *,
        name: str | None = None,
        job_names: Names = None,
        machine_names: Names = None,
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
        self.genes = frozen(np.arange(jobs))

    @property
    def table(self) -> Ints:
        """Ticks by [job, machine]."""
        return self.ticks.reshape(self.jobs, self.machines)

    @property
    def times(self) -> NDArray[Any]:
        """Processing times by [job, machine], in the user's unit."""
        return self.in_units(self.table)

    @property
    def horizon(self) -> int:
        # Each cell of a critical path enters either a new job or a new machine.
        path = self.table.max(axis=1).sum() + self.table[:, 1:].max(axis=0).sum()
        return int(min(path, self.ticks.sum()))

    def bounds(self) -> Iterator[int]:
        """Taillard (1993): a machine's load with the least work before and after it, or a job."""
        done = self.table.cumsum(axis=1)
        before, after = done - self.table, done[:, -1:] - done
        machines = before.min(axis=0) + self.table.sum(axis=0) + after.min(axis=0)
        yield int(max(machines.max(), done[:, -1].max()))

    def sequence_of(self, starts: Ints, ends: Ints) -> Ints:
        """If one job order fits all machines, sorting by every time at once finds it."""
        return np.lexsort(np.stack([starts, ends], axis=1).reshape(self.jobs, -1).T[::-1])

    def own_violations(self, schedule: Schedule) -> Iterator[str]:
        return overtakings(schedule)

    def end_ticks(self, sequence: Ints) -> Ints:
        ends = np.empty_like(self.table)
        arrivals = np.zeros(self.jobs, dtype=np.int64)
        for machine, column in enumerate(self.table[sequence].T):
            busy = column.cumsum()
            arrivals = busy + np.maximum.accumulate(arrivals - (busy - column))
            ends[sequence, machine] = arrivals
        return ends.ravel()


def _rectangle(times: Any) -> NDArray[Any]:
    if isinstance(times, np.ndarray):
        table = np.asarray(times)
    else:
        try:
            rows = [list(row) for row in times]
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


def _unpack_frame(frame: Any) -> tuple[NDArray[Any], Names, Names]:
    if frame.shape[1] > 1 and (
        str(frame.columns[0]).strip().lower() in ("job", "jobs", "order", "name", "id")
        or all(isinstance(cell, str) for cell in frame.iloc[:, 0])
    ):
        frame = frame.set_index(frame.columns[0])
    for axis, labels in (("row", frame.index), ("column", frame.columns)):
        for label in labels:
            if held := not_a_time(label):
                raise InputError(f"{axis} {label!r} seems to hold {held}; drop or rename it")
    jobs, machines = (
        None if list(labels) == list(range(len(labels))) else list(labels)
        for labels in (frame.index, frame.columns)
    )
    return frame.to_numpy(), jobs, machines
