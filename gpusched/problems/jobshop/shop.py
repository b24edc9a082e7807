"""The job shop."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import Ints, stable_order
from gpusched.errors import whole_number
from gpusched.problems.jobshop import bounds, checker
from gpusched.problems.jobshop.routes import read_choices, read_routes
from gpusched.problems.own_objective import GivenObjective
from gpusched.problems.rules.choices import MOST_MACHINES, Choices, only_choices
from gpusched.problems.rules.downtime import work
from gpusched.problems.shop import Names, Shop
from gpusched.problems.timing import Timing


class JobShop(Shop):
    """Each job has a route of its own: a list of operations, in order.

    An operation is (machine, duration), or {machine: duration, ...} if any of several machines
    can do it. Routes may differ in length and come back to a machine. A solution lists each job
    once for each of its operations and then, if there is any choice, each operation's machine.

    `objective` is a name such as "flowtime", or a function of `Timetables`. `release`, `due`,
    `weights` and `families` have a value for each job. `setups` is [before][after] or
    [machine][before][after], by family; by default each job is its own. `downtime` is
    {machine: [(start, end), ...]}. `machines` is their number, if the last ones are in no route.

    >>> shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4)]])
    >>> gs.solve(shop).makespan
    6
    """

    problem = "jobshop"
    solution_kind = "an operation sequence"

    def __init__(
        self,
        routes: Iterable[Iterable[Any]],
        *,
        name: str | None = None,
        job_names: Names = None,
        machine_names: Names = None,
        objective: GivenObjective = "makespan",
        setups: ArrayLike | None = None,
        families: ArrayLike | None = None,
        release: ArrayLike | None = None,
        due: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        downtime: Mapping[int, Iterable[Any]] | None = None,
        machines: int | None = None,
    ) -> None:
        flat = read_routes(routes)
        machine_names = None if machine_names is None else list(machine_names)
        least = max(max(flat.machines) + 1, len(machine_names or ()))
        if machines is None:
            machines = least
        machines = whole_number("machines", machines, least, max(least, MOST_MACHINES))
        times = np.fromiter(flat.times, object)
        machine_of = np.array(flat.machines)
        given: dict[str, object] = {"release": release, "due": due, "weights": weights}
        given |= {"setups": setups, "families": families, "downtime": downtime}
        if len(times) > len(flat.counts):
            choices, decimals = read_choices(flat, times)
            given["choices"] = choices, decimals
            fastest = choices.fastest()
            times = times[fastest]
            machine_of = machine_of[fastest]
        super().__init__(times, machine_of, flat.steps, machines, name, job_names, machine_names)
        self.genes = self.job_of
        self._set_rules(given)
        self._set_variant(objective, "buffered")

    @property
    def downtime(self) -> dict[int, list[tuple[float, float]]]:
        """Each machine's windows, in order and merged where they touch."""
        if self.rules.downtime is None:
            return {}
        return self.rules.downtime.keywords(self.in_units)["downtime"]

    @property
    def choices(self) -> Choices:
        """Also where every operation has just one."""
        return self.rules.choices or only_choices(self.machine_of, self.ticks)

    @property
    def horizon(self) -> int:
        """Once all dates and windows have passed, some machine is always at work or a setup."""
        rules = self.rules
        slowest = self.ticks
        if rules.choices:
            slowest = np.maximum.reduceat(rules.choices.ticks, rules.choices.offsets[:-1])
        waiting = int(self.release_ticks.max())
        if rules.downtime:
            waiting = max(waiting, int(rules.downtime.ticks.max()))
        if rules.setups:
            waiting += int(rules.setups.ticks.max()) * self.operations
        # With rules, the sum may be too large for 64 bits. The shop is then refused.
        return waiting + (sum(slowest.tolist()) if rules else int(slowest.sum()))

    def heads_and_tails(self) -> tuple[Ints, Ints]:
        """For each operation, the ticks of its job before it and after it."""
        return bounds.heads_and_tails(self)

    def _bounds(self) -> Iterator[int]:
        return bounds.lower_bounds(self)

    def own_violations(self, timing: Timing, is_sound: bool) -> Iterator[str]:
        return checker.violations(self, timing, is_sound)

    def interludes(self, timing: Timing) -> dict[str, tuple[Ints, Ints]]:
        if self.rules.setups is None:
            return {}
        _, before, after, _ = checker.succession_of(self, timing)
        needed = checker.setups_between(self, timing, before, after)
        edges = self._edges()
        setups = np.zeros((self.operations, 2), dtype=np.int64)
        for last, operation, ticks in zip(before, after, needed.tolist()):
            free = int(timing.end_ticks[last])
            setups[operation] = work(edges[timing.machine_of[last]], free, ticks)
        return {"setup": (setups[:, 0], setups[:, 1])}

    def sequence_of(self, timing: Timing) -> Ints:
        order: Ints = np.lexsort((timing.end_ticks, timing.start_ticks))
        if self.rules.setups and (timing.start_ticks == timing.end_ticks).any():
            # Work of no length may tie, and then only some orders leave room for the setups.
            order = checker.succession_of(self, timing).order
        sequence = self.job_of[order]
        return np.concatenate([sequence, timing.machine_of]) if self.is_flexible else sequence

    def end_ticks(self, sequence: Ints) -> Ints:
        return self.timetable(sequence)[1]

    def timetable(self, solution: Ints) -> tuple[Ints, Ints]:
        sequence, chosen = np.split(solution, [self.operations])
        places = stable_order(sequence)  # a job's k-th appearance is its k-th operation
        machines = np.empty(self.operations, dtype=np.int64)  # by place, as are the ticks
        ticks = np.empty(self.operations, dtype=np.int64)
        machines[places] = chosen if self.is_flexible else self.machine_of
        ticks[places] = self.choices.ticks_on(chosen) if self.is_flexible else self.ticks
        steps = zip(sequence.tolist(), machines.tolist(), ticks.tolist())
        if self.restrictions <= {"release", "choices"}:
            ends = np.array(self._plain_ends(steps), dtype=np.int64)[places]
            return ends - ticks[places], ends
        starts, ends = np.array(self._spans(steps), dtype=np.int64)[places].T.copy()
        return starts, ends

    def _plain_ends(self, steps: Iterable[tuple[int, int, int]]) -> list[int]:
        job_free = self.release_ticks.tolist()
        machine_free = [0] * self.machines
        ends = []
        for job, machine, ticks in steps:
            ready = job_free[job]
            free = machine_free[machine]
            end = (ready if ready > free else free) + ticks  # twice as fast as max()
            job_free[job] = end
            machine_free[machine] = end
            ends.append(end)
        return ends

    def _spans(self, steps: Iterable[tuple[int, int, int]]) -> list[tuple[int, int]]:
        job_free = self.release_ticks.tolist()
        machine_free = [0] * self.machines
        set_up_for: dict[int, int] = {}
        setups = self.rules.setups
        edges = self._edges()
        spans = []
        for job, machine, ticks in steps:
            free = machine_free[machine]
            if setups:
                family = setups.families[job]
                if machine in set_up_for:
                    table = machine % len(setups.ticks)
                    setup = setups.ticks.item(table, set_up_for[machine], family)
                    _, free = work(edges[machine], free, setup)
                set_up_for[machine] = family
            start, end = work(edges[machine], max(job_free[job], free), ticks)
            job_free[job] = end
            machine_free[machine] = end
            spans.append((start, end))
        return spans

    def _edges(self) -> list[list[int]]:
        return self.rules.downtime.edges() if self.rules.downtime else [[]] * self.machines
