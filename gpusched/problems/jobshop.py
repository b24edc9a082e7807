"""The job shop."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from gpusched.arrays import Ints, frozen, stable_order
from gpusched.errors import whole_number
from gpusched.problems import job_bounds, job_checker
from gpusched.problems.choices import MOST_MACHINES, Choices, Routes, read_routes
from gpusched.problems.downtime import work
from gpusched.problems.rules import read_rules
from gpusched.problems.schedule import Schedule
from gpusched.problems.shop import Names, Shop
from gpusched.problems.times import to_ticks


class JobShop(Shop):
    """Each job has a route of its own: a list of operations, in order.

    An operation is (machine, duration), or {machine: duration, ...} if any of several machines
    can do it. Routes may differ in length and come back to a machine. A solution lists each job
    once for each of its operations and then, if there is any choice, each operation's machine.

    `objective` is "makespan", "flowtime" or "tardiness". `release`, `due`, `weights` and
    `families` have a value for each job. `setups` is [before][after] or [machine][before][after],
    by family; by default each job is its own. `downtime` is {machine: [(start, end), ...]}.
    `machines` is their number, if the last ones are in no route.

    >>> shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4)]])
    >>> gs.solve(shop).makespan
    6
    """

    problem, solution_kind = "jobshop", "an operation sequence"

    def __init__(
        self,
        routes: Iterable[Iterable[Any]],
        *,
        name: str | None = None,
        job_names: Names = None,
        machine_names: Names = None,
        objective: str = "makespan",
        setups: Any = None,
        families: Any = None,
        release: Any = None,
        due: Any = None,
        weights: Any = None,
        downtime: Mapping[int, Iterable[Any]] | None = None,
        machines: int | None = None,
    ) -> None:
        flat = read_routes(routes)
        machine_names = None if machine_names is None else list(machine_names)
        least = max(max(flat.machines) + 1, len(machine_names or ()))
        machines = (
            least if machines is None else whole_number("machines", machines, least, MOST_MACHINES)
        )
        times, machine_of = np.fromiter(flat.times, object), np.array(flat.machines)
        given = {"release": release, "due": due, "weights": weights}
        given |= {"setups": setups, "families": families, "downtime": downtime}
        if len(times) > len(flat.counts):
            choices, _ = given["choices"] = _choices(flat, times)
            times, machine_of = times[fastest := choices.fastest()], machine_of[fastest]
        super().__init__(times, machine_of, flat.steps, machines, name, job_names, machine_names)
        self.genes = self.job_of
        rules = read_rules(self.jobs, machines, self.job_label, self.machine_label, given)
        self._adopt(objective, "buffered", rules)

    @property
    def downtime(self) -> dict[int, list[tuple[float, float]]]:
        """Each machine's windows, in order and merged where they touch."""
        if (downtime := self.rules.downtime) is None:
            return {}
        machines = np.flatnonzero(np.diff(downtime.offsets)).tolist()
        return {m: list(map(tuple, self.in_units(downtime.of(m)).tolist())) for m in machines}

    @property
    def choices(self) -> Choices:
        """Also where every operation has just one."""
        only = Choices(np.arange(self.operations + 1), self.machine_of, self.ticks)
        return self.rules.choices or only

    @property
    def horizon(self) -> int:
        """Once all dates and windows have passed, some machine is always at work or a setup."""
        rules, slowest = self.rules, self.ticks
        if rules.choices:
            slowest = np.maximum.reduceat(rules.choices.ticks, rules.choices.offsets[:-1])
        setup = 0 if rules.setups is None else int(rules.setups.max())
        last_window = int(rules.downtime.ticks.max()) if rules.downtime else 0
        waiting = max(int(self.release_ticks.max()), last_window) + setup * self.operations
        return waiting + (sum(slowest.tolist()) if rules.given() else int(slowest.sum()))

    def heads_and_tails(self) -> tuple[Ints, Ints]:
        """For each operation, the ticks of its job before it and after it."""
        return job_bounds.heads_and_tails(self)

    def bounds(self) -> Iterator[int]:
        return job_bounds.lower_bounds(self)

    def own_violations(self, schedule: Schedule, is_sound: bool) -> Iterator[str]:
        return job_checker.violations(schedule, is_sound)

    def interludes(self, schedule: Schedule) -> dict[str, tuple[Ints, Ints]]:
        if self.rules.setups is None:
            return {}
        _, before, after, _ = job_checker.turns_of(schedule)
        needed, edges = job_checker.setups_between(schedule, before, after), self._edges()
        setups = np.zeros((self.operations, 2), dtype=np.int64)
        for last, operation, ticks in zip(before, after, needed.tolist()):
            free = int(schedule.end_ticks[last])
            setups[operation] = work(edges[schedule.machine_of[last]], free, ticks)
        return {"setup": (setups[:, 0], setups[:, 1])}

    def sequence_of(self, schedule: Schedule) -> Ints:
        order: Ints = np.lexsort((schedule.end_ticks, schedule.start_ticks))
        if self.rules.setups is not None and (schedule.start_ticks == schedule.end_ticks).any():
            # Work of no length may tie, and then only some orders leave room for the setups.
            order = job_checker.turns_of(schedule).order
        machines = schedule.machine_of[: self.operations * self.is_flexible]
        return np.concatenate([self.job_of[order], machines])

    def end_ticks(self, sequence: Ints) -> Ints:
        return self.timetable(sequence)[1]

    def timetable(self, solution: Ints) -> tuple[Ints, Ints]:
        sequence, machines = np.split(solution, [self.operations])
        places = stable_order(sequence)  # a job's k-th appearance is its k-th operation
        steps = np.empty((2, self.operations), dtype=np.int64)
        if self.is_flexible:
            steps[:, places] = machines, self.choices.ticks_on(machines)
        else:
            steps[:, places] = self.machine_of, self.ticks
        turns = zip(sequence.tolist(), *steps.tolist())
        if self.rules.setups is None and self.rules.downtime is None:
            ends = np.array(self._plain_ends(turns), dtype=np.int64)[places]
            return ends - steps[1, places], ends
        starts, ends = np.array(self._spans(turns), dtype=np.int64)[places].T.copy()
        return starts, ends

    def _plain_ends(self, turns: Iterable[tuple[int, int, int]]) -> list[int]:
        job_free, machine_free, ends = self.release_ticks.tolist(), [0] * self.machines, []
        for job, machine, ticks in turns:
            ready, free = job_free[job], machine_free[machine]
            job_free[job] = machine_free[machine] = end = (ready if ready > free else free) + ticks
            ends.append(end)
        return ends

    def _spans(self, turns: Iterable[tuple[int, int, int]]) -> list[tuple[int, int]]:
        job_free, machine_free, spans = self.release_ticks.tolist(), [0] * self.machines, []
        setups, families, edges = self.rules.setups, self.rules.families, self._edges()
        set_up_for: dict[int, int] = {}
        for job, machine, ticks in turns:
            free = machine_free[machine]
            if setups is not None and families is not None:
                if machine in set_up_for:
                    setup = setups.item(machine % len(setups), set_up_for[machine], families[job])
                    _, free = work(edges[machine], free, setup)
                set_up_for[machine] = families[job]
            spans.append(span := work(edges[machine], max(job_free[job], free), ticks))
            job_free[job] = machine_free[machine] = span[1]
        return spans

    def _edges(self) -> list[list[int]]:
        return self.rules.downtime.edges() if self.rules.downtime else [[]] * self.machines


def _choices(flat: Routes, times: Any) -> tuple[Choices, int]:
    offsets = np.append(0, np.cumsum(flat.counts))

    def place(choice: int) -> str:
        operation = int(np.searchsorted(offsets, choice, side="right")) - 1
        job = int(np.searchsorted(np.cumsum(flat.steps), operation, side="right"))
        step = operation - sum(flat.steps[:job])
        return f"job {job} step {step} (machine {flat.machines[choice]})"

    ticks, decimals = to_ticks(times, place)
    return Choices(frozen(offsets), frozen(np.array(flat.machines)), frozen(ticks)), decimals
