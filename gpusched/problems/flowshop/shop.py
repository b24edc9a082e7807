"""The permutation flow shop."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusched.arrays import Ints, frozen
from gpusched.errors import InputError
from gpusched.problems.flowshop import bounds, checker
from gpusched.problems.labels import not_a_time
from gpusched.problems.own_objective import GivenObjective
from gpusched.problems.rules.flow import FLOWS, departures, push
from gpusched.problems.shop import Names, Shop
from gpusched.problems.timing import Timing

if TYPE_CHECKING:
    import pandas as pd


class FlowShop(Shop):
    """Every job visits all machines in order, and every machine takes the jobs in one order.

    `times[job][machine]` is a list of lists, an array, or a pandas frame whose labels give
    the names. A solution is a permutation of the jobs.

    `objective` is a name such as "flowtime", or a function of `Timetables`. `flow` is "buffered",
    "blocking" or "no-wait". `release`, `due`, `weights` and `families` have a value for each job.
    `setups` is [before][after] or [machine][before][after], by family; by default each job is its
    own.

    >>> shop = gs.FlowShop([[5, 6], [8, 4], [2, 7]])  # three jobs on two machines
    >>> gs.solve(shop).sequence
    [2, 0, 1]
    """

    problem = "flowshop"
    solution_kind = "a permutation"
    flows = FLOWS

    def __init__(
        self,
        times: ArrayLike | pd.DataFrame,
        *,
        name: str | None = None,
        job_names: Names = None,
        machine_names: Names = None,
        objective: GivenObjective = "makespan",
        flow: str = "buffered",
        setups: ArrayLike | None = None,
        families: ArrayLike | None = None,
        release: ArrayLike | None = None,
        due: ArrayLike | None = None,
        weights: ArrayLike | None = None,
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
        given = {"release": release, "due": due, "weights": weights}
        given |= {"setups": setups, "families": families}
        self._set_rules(given)
        self._set_variant(objective, flow)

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
        return bounds.horizon(self, self.table)

    def _bounds(self) -> Iterator[int]:
        return bounds.lower_bounds(self, self.table)

    def sequence_of(self, timing: Timing) -> Ints:
        return checker.job_order(self, timing)

    def own_violations(self, timing: Timing, is_sound: bool) -> Iterator[str]:
        return checker.violations(self, timing) if is_sound else iter(())

    def interludes(self, timing: Timing) -> dict[str, tuple[Ints, Ints]]:
        starts = timing.start_ticks.reshape(self.table.shape)
        ends = timing.end_ticks.reshape(self.table.shape)
        left = departures(self.flow, starts, ends)
        found: dict[str, tuple[Ints, Ints]] = {}
        if self.rules.setups is not None:
            order = self.sequence_of(timing)
            begins = np.zeros(ends.shape, dtype=np.int64)
            begins[order[1:]] = left[order[:-1]]
            finishes = begins.copy()
            finishes[order[1:]] += self.rules.setups.between(order[:-1], order[1:])
            found["setup"] = begins.ravel(), finishes.ravel()
        if self.flow == "blocking":
            found["blocked"] = ends.ravel(), left.ravel()
        return found

    def end_ticks(self, sequence: Ints) -> Ints:
        if self.restrictions <= {"release"}:
            return self._ends_machine_by_machine(sequence)
        ends = np.empty_like(self.table)
        front: Ints = np.zeros(self.machines, dtype=np.int64)
        release = self.release_ticks
        setups = self.rules.setup(sequence[:-1], sequence[1:])
        for job, setup in zip(sequence.tolist(), [0, *setups]):
            ends[job], front = push(self.flow, front + setup, self.table[job], release[job])
        return ends.ravel()

    def _ends_machine_by_machine(self, sequence: Ints) -> Ints:
        """With buffers a machine depends on the one before alone, and there are fewer of them."""
        ends = np.empty_like(self.table)
        arrivals = self.release_ticks[sequence]
        for machine, column in enumerate(self.table[sequence].T):
            busy = column.cumsum()
            arrivals = busy + np.maximum.accumulate(arrivals - (busy - column))
            ends[sequence, machine] = arrivals
        return ends.ravel()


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
