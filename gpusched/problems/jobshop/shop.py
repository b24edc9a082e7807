"""The job shop."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import Array, Ints, stable_order
from gpusched.errors import whole_number
from gpusched.problems.jobshop import bounds, checker, decoding, hours
from gpusched.problems.jobshop.routes import read_choices, read_routes
from gpusched.problems.own_objective import GivenObjective
from gpusched.problems.presentation import Names
from gpusched.problems.rules.choices import MOST_MACHINES, Choices, only_choices
from gpusched.problems.rules.downtime import work
from gpusched.problems.shop import Shop
from gpusched.problems.timing import Timing


class JobShop(Shop):
    """Each job has a route of its own: a list of operations, in order.

    Routes may differ in length and come back to a machine. A solution lists each job once for each
    of its operations and then, if there is any choice, each operation's machine.

    Args:
        routes: For each job, its operations. One is (machine, duration), or {machine: duration,
            ...} if any of several machines can do it.
        name: What to call it in answers.
        job_names: A different name for each job.
        machine_names: A different name for each machine.
        objective: "makespan", "flowtime", "tardiness", "late-jobs", "max-tardiness", or a function
            that takes `Timetables` and gives a cost for each row.
        setups: The time to set a machine up between two families, as `[before][after]` or
            `[machine][before][after]`.
        families: For each job, its row and column in `setups`. By default, each job has its own.
        release: For each job, the time before which it cannot start.
        due: For each job, the time by which it should end.
        weights: For each job, how much it counts in the objective. The default is 1.
        downtime: When machines stand still, as {machine: [(start, end), ...]}.
        machines: Their number, if the last ones are in no route.
        initial_setups: The setup before a machine's first job, as [family] or `[machine][family]`.
        waits: By `[job][step]`, the least time from that step's end to the start of the next.
        travel: By `[from][to]`, a time between two machines, which is added to the wait.
        after: As {job: [jobs]}, the jobs that must end before that job starts.

    Raises:
        InputError: If a time is negative or too large, or if the arguments do not fit together.

    Examples:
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
        initial_setups: ArrayLike | None = None,
        waits: Iterable[Iterable[float]] | None = None,
        travel: ArrayLike | None = None,
        after: Mapping[Any, Iterable[Any]] | None = None,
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
        given |= {
            "initial_setups": initial_setups,
            "waits": waits,
            "travel": travel,
            "after": after,
        }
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
    def initial_setups(self) -> Array | None:
        """By `[machine][family]`."""
        initial = self.rules.initial_setups
        return None if initial is None else self.in_units(initial.ticks)

    @property
    def waits(self) -> list[list[float]] | None:
        """By `[job][step]`."""
        waits = self.rules.waits
        return None if waits is None else waits.keywords(self.in_units)["waits"]

    @property
    def travel(self) -> Array | None:
        """By `[from][to]`."""
        return None if self.rules.travel is None else self.in_units(self.rules.travel.ticks)

    @property
    def after(self) -> dict[int, list[int]]:
        """For each job that awaits others, those."""
        return {} if self.rules.after is None else self.rules.after.keywords(self.in_units)["after"]

    @property
    def choices(self) -> Choices:
        """Also where every operation has just one."""
        return self.rules.choices or only_choices(self.machine_of, self.ticks)

    @property
    def horizon(self) -> int:
        """Once all dates and windows have passed, there is always some work, setup or lag."""
        return self._last_date + self._busy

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
        needed = checker.first_setups(self, timing, np.arange(self.operations))
        needed[after] = checker.setups_between(self, timing, before, after)
        free = np.zeros(self.operations, dtype=np.int64)
        free[after] = timing.end_ticks[before]
        edges = decoding.edges_of(self)
        machines = [edges[machine] for machine in timing.machine_of.tolist()]
        starts, ends = np.array(list(map(work, machines, free.tolist(), needed.tolist()))).T
        # In a plant that is under way, a setup lies in the past only if it has to.
        is_past = timing.is_planned & (starts < timing.now_tick)
        for at in np.flatnonzero(is_past).tolist():
            start, end = work(machines[at], timing.now_tick, int(needed[at]))
            if end <= timing.start_ticks[at]:
                starts[at] = start
                ends[at] = end
        return {"setup": (starts, ends)}

    def solution(self, sequence: ArrayLike, what: str = "the sequence") -> Ints:
        return self.in_order(super().solution(sequence, what))

    def in_order(self, solution: Ints) -> Ints:
        """The same solution, with no job before one that it awaits."""
        if self.rules.after is None:
            return solution
        sequence, machines = np.split(solution, [self.operations])
        return np.append(self.rules.after.in_order(sequence), machines)

    def sequence_of(self, timing: Timing) -> Ints:
        order: Ints = np.lexsort((timing.end_ticks, timing.start_ticks))
        if self.rules.setups and (timing.start_ticks == timing.end_ticks).any():
            # Work of no length may tie, and then only some orders leave room for the setups.
            order = checker.succession_of(self, timing).order
        sequence = self.job_of[order]
        machines = timing.machine_of if self.is_flexible else sequence[:0]
        return self.in_order(np.append(sequence, machines))

    def end_ticks(self, sequence: Ints) -> Ints:
        return self.timetable(sequence)[1]

    def timetable(self, solution: Ints) -> tuple[Ints, Ints]:
        sequence, chosen = np.split(self.in_order(solution), [self.operations])
        places = stable_order(sequence)  # a job's k-th appearance is its k-th operation
        machines = np.empty(self.operations, dtype=np.int64)  # by place, as are the ticks
        ticks = np.empty(self.operations, dtype=np.int64)
        machines[places] = chosen if self.is_flexible else self.machine_of
        ticks[places] = self.choices.ticks_on(chosen) if self.is_flexible else self.ticks
        steps = zip(sequence.tolist(), machines.tolist(), ticks.tolist())
        if self.restrictions <= {"release", "choices"}:
            ends = np.array(decoding.plain_ends(self, steps), dtype=np.int64)[places]
            return ends - ticks[places], ends
        starts, ends = np.array(decoding.spans(self, steps), dtype=np.int64)[places].T.copy()
        return starts, ends

    def _follow_calendar(self) -> None:
        self.rules = self.rules.as_stated
        calendar = self.calendar
        if calendar is None or not (calendar.machines or self.rules.has_lags):
            return
        self._refine(max(self.decimals, hours.decimals_for(calendar)))
        self.rules = hours.rules_on(self, calendar, max(self.covered, self._last_date), self._busy)
        self._set_variant(self.objective, self.flow)

    @property
    def _last_date(self) -> int:
        last = int(self.release_ticks.max())
        return max(last, int(self.rules.downtime.ticks.max())) if self.rules.downtime else last

    @property
    def _busy(self) -> int:
        """All work, setups and lags, each at its longest."""
        rules = self.rules
        if not rules:
            return int(self.ticks.sum())
        slowest = self.ticks
        if rules.choices:
            slowest = np.maximum.reduceat(rules.choices.ticks, rules.choices.offsets[:-1])
        # The sum may be too large for 64 bits. The shop is then refused.
        busy = sum(slowest.tolist()) + (sum(rules.waits.ticks.tolist()) if rules.waits else 0)
        for rule in (rules.setups, rules.travel):
            busy += int(rule.ticks.max()) * self.operations if rule else 0
        return busy + (int(rules.initial_setups.ticks.max()) if rules.initial_setups else 0)
