"""What all kinds of shop have in common: a flat list of operations, job by job."""

from __future__ import annotations

import copy
import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusched.arrays import Array, Bools, Ints, frozen
from gpusched.errors import InputError, unknown, with_article
from gpusched.importing import is_a_function
from gpusched.notebooks import captioned_table
from gpusched.problems.objectives import OBJECTIVES, Objective
from gpusched.problems.own_objective import GivenObjective, OwnObjective, own_objective
from gpusched.problems.presentation import Names, Presentation, checked_names
from gpusched.problems.preview import first_jobs
from gpusched.problems.rules import RuleSet, read_rules
from gpusched.problems.rules.choices import CANNOT
from gpusched.problems.rules.dates import DueDates
from gpusched.problems.rules.factories import checked_factories
from gpusched.problems.rules.flow import FLOWS
from gpusched.problems.rules.rule import Keywords, Outline
from gpusched.problems.solutions import Encoding
from gpusched.problems.times import (
    DECIMAL_LIMIT,
    WHOLE_LIMIT,
    Ticks,
    exact,
    scaled,
    to_ticks,
    too_large,
    with_point,
)
from gpusched.problems.timetables import Timetables
from gpusched.problems.timing import Timing


class Shop(Presentation, ABC):
    """What a `FlowShop`, a `JobShop` and an `OpenShop` have in common. Make one of those.

    Inside, times are whole ticks, and a tick is 10**-decimals of your unit. Operation k takes
    `ticks[k]` on the machine `machine_of[k]`, which is its fastest. Job j owns the operations from
    `offsets[j]` up to `offsets[j + 1]`.

    Attributes:
        jobs: The number of jobs.
        machines: The number of machines, in one factory.
        operations: The number of operations.
        name: What it is called, or None.
        job_names: A name for each job, or None.
        machine_names: A name for each machine, or None.
        objective: The objective's name, or your function.
        left_out: In words, what its file holds and the shop does not.

    Examples:
        >>> shop = gs.load("ta001")
        >>> shop.jobs, shop.machines, shop.lower_bound
        (20, 5, 1232)
    """

    problem: ClassVar[str]
    solution_kind: ClassVar[str]  # what a solution is called in a message
    item: ClassVar[str] = "job"  # and each of its numbers
    flows: ClassVar[tuple[str, ...]] = ("buffered",)  # those that this kind of shop takes
    has_routes: ClassVar[bool] = True  # whether a job's operations go in the order of their steps
    objective: GivenObjective = "makespan"
    own_objective: OwnObjective | None = None  # if that is a function
    flow = "buffered"
    rules = RuleSet()
    covered = 0  # see `covering`
    genes: Ints  # the sequence of any solution, sorted

    def __init__(
        self,
        times: NDArray[Any],
        machine_of: Ints,
        lengths: ArrayLike,
        machines: int,
        name: str | None,
        job_names: Names,
        machine_names: Names,
    ) -> None:
        steps = np.asarray(lengths, dtype=np.int64)
        self.name = name
        self.jobs = len(steps)
        self.machines = machines
        self.operations = len(times)
        self.job_names = checked_names("job", job_names, self.jobs)
        self.machine_names = checked_names("machine", machine_names, machines)
        self.offsets = frozen(np.concatenate([[0], steps.cumsum()]))
        self.job_of = frozen(np.repeat(np.arange(self.jobs), steps))
        self.step_of = frozen(np.arange(self.operations) - self.offsets[self.job_of])
        self.machine_of = frozen(machine_of)
        ticks, self.decimals = to_ticks(times, self.describe)
        self.ticks = frozen(ticks)

    def __repr__(self) -> str:
        name = f" {self.name}" if self.name else ""
        size = f"{self.jobs} jobs, {self.machines} machines"
        return f"<{type(self).__name__}{name}: {', '.join([size, *self.traits])}>"

    def _repr_html_(self) -> str:
        facts = {"release": self.release, "due": self.due, "family": self.families}
        facts["weight"] = self.weights if self.rules.weights else None
        frame = first_jobs(self, self.routes, facts, is_a_table=self.problem != "jobshop")
        return captioned_table(self, frame, index=True)

    @property
    def traits(self) -> list[str]:
        """In words, whatever sets it apart from the classic makespan problem."""
        traits = []
        if not self.cost_function.is_makespan:
            is_weighted = self.cost_function.is_weighted and self.rules.weights is not None
            label = self.cost_function.label
            traits.append(f"weighted {label}" if is_weighted else label)
        if self.flow != "buffered":
            traits.append(self.flow)
        return traits + [str(rule.words) for rule in self.rules.restrictions()]

    @property
    def is_classic(self) -> bool:
        """Whether it is the plain makespan problem. Unused due dates and weights do not count."""
        return self.cost_function.is_makespan and not self.restrictions

    @property
    def is_flexible(self) -> bool:
        """Whether some operation has a choice of machines."""
        return self.rules.choices is not None

    @property
    def factories(self) -> int:
        """How many like shops there are. `machines` counts those of one."""
        return self.rules.factories.count if self.rules.factories else 1

    @property
    def all_machines(self) -> int:
        """Those of all factories."""
        return self.factories * self.machines

    @property
    def picks_machines(self) -> bool:
        """Whether it depends on the solution where an operation is done."""
        return self.is_flexible or self.factories > 1

    @property
    def items(self) -> int:
        """How many different numbers a sequence holds: jobs and separators, or operations."""
        return int(self.genes[-1]) + 1

    @property
    def solution_length(self) -> int:
        """The jobs of a solution and, in a flexible shop, a machine for each operation."""
        return self._encoding.length

    @property
    def release(self) -> Array | None:
        """Each job's release date, or None if all are 0."""
        return None if self.rules.release is None else self.in_units(self.rules.release.ticks)

    @property
    def due(self) -> Array | None:
        """Each job's due date, if there are any."""
        return None if self.rules.due is None else self.in_units(self.rules.due.ticks)

    @property
    def setups(self) -> Array | None:
        """By `[machine][family before][family after]`."""
        if self.rules.setups is None:
            return None
        setups = self.in_units(self.rules.setups.ticks)
        return np.broadcast_to(setups, (self.machines, *setups.shape[1:]))

    @property
    def families(self) -> Ints | None:
        """Each job's family, if there are setups."""
        return None if self.rules.setups is None else self.rules.setups.families

    @property
    def weights(self) -> Array:
        """Each job's weight."""
        return with_point(self.weight_ticks, self._weight_decimals)

    @property
    def weight_ticks(self) -> Ints:
        """The same as whole numbers."""
        if self.rules.weights is None:
            return np.ones(self.jobs, np.int64)
        return self.rules.weights.whole

    @property
    def release_ticks(self) -> Ints:
        """Each job's release date in ticks."""
        if self.rules.release is None:
            return np.zeros(self.jobs, np.int64)
        return self.rules.release.ticks

    @property
    def restrictions(self) -> frozenset[str]:
        """The names of its rules that forbid some schedules. A method must know each of them."""
        names = {rule.name for rule in self.rules.restrictions()}
        return frozenset(names | {self.flow}) - {"buffered"}

    @property
    def cost_function(self) -> Objective:
        """What `objective` stands for."""
        return self.own_objective or OBJECTIVES[self.objective_name]

    @property
    def objective_name(self) -> str:
        """As it is stored. A function's is "module:function"."""
        return self.own_objective.name if self.own_objective else str(self.objective)

    @property
    def cost_dates(self) -> Ints:
        """For each job, the tick from which the objective counts its delay."""
        if self.cost_function.dates == "release":
            return self.release_ticks
        if self.cost_function.dates == "due" and self.rules.due:
            return self.rules.due.ticks
        return np.zeros(self.jobs, np.int64)

    @property
    def cost_weights(self) -> Ints:
        """For each job, the whole weight that the objective gives it."""
        return self.weight_ticks if self.cost_function.is_weighted else np.ones(self.jobs, np.int64)

    @property
    def lower_bound(self) -> float:
        """No schedule costs less than this. For your own objective, it is minus infinity."""
        return self.cost_in_units(max(self.bounds(), default=-math.inf))

    @property
    @abstractmethod
    def horizon(self) -> int:
        """No solution's makespan, in ticks, is longer than this."""

    @property
    def ceiling(self) -> int:
        """No cost, and no sum on the way to one, is more than this."""
        weights = self.cost_weights.tolist()
        weight = sum(weights) if self.cost_function.is_sum else max(weights)
        return (self.horizon + self.overdue) * max(1, weight)

    @property
    def overdue(self) -> int:
        """By how many ticks a job can be late already at time 0."""
        return max(0, -int(self.cost_dates.min()))

    def bounds(self) -> Iterator[int]:
        """Lower bounds in ticks, the most promising first, for a caller that may be in a hurry."""
        return iter(()) if self.own_objective else self._bounds()

    @abstractmethod
    def _bounds(self) -> Iterator[int]:
        """Those of a built-in objective."""

    @abstractmethod
    def end_ticks(self, sequence: Ints) -> Ints:
        """When each operation ends if it starts as early as a valid `sequence` allows."""

    def timetable(self, solution: Ints) -> tuple[Ints, Ints]:
        """When each operation starts, and when it ends."""
        ends = self.end_ticks(solution)
        return ends - self.ticks, ends

    @abstractmethod
    def sequence_of(self, timing: Timing) -> Ints:
        """The solution that takes the operations in the order of their times."""

    def machines_in(self, solutions: Ints) -> Ints:
        """[..., operation]: where each is done, for one valid solution or for rows of them."""
        if self.is_flexible:
            return solutions[..., self.operations :].astype(np.int64)
        return np.tile(self.machine_of, (*solutions.shape[:-1], 1))

    def can_do(self, machines: Ints, operations: Ints) -> Bools:
        """Whether each machine can do that operation."""
        if self.rules.choices:
            return np.asarray(self.rules.choices.ticks_on(machines, operations) != CANNOT)
        exists = (machines >= 0) & (machines < self.all_machines)
        return np.asarray(exists & (machines % self.machines == self.machine_of[operations]))

    def job_starts(self, starts: Array) -> Array:
        """From those of the operations."""
        return np.minimum.reduceat(starts, self.offsets[:-1])

    def job_ends(self, ends: Array) -> Array:
        """From those of the operations."""
        return np.maximum.reduceat(ends, self.offsets[:-1])

    def cost_of_timing(self, timing: Timing) -> float:
        """The objective's value, in ticks if it is a built-in one."""
        if self.own_objective is None:
            return self.cost_of(timing.end_ticks)
        one_row = {
            "job_ends": self.in_units(self.job_ends(timing.end_ticks)),
            "starts": self.in_units(timing.start_ticks),
            "ends": self.in_units(timing.end_ticks),
            "machines": timing.machine_of,
        }
        fields = self.job_facts() | {name: np.array([row]) for name, row in one_row.items()}
        return self.own_objective.costs(Timetables(fields.__getitem__), 1).item()

    def job_facts(self) -> dict[str, Any]:
        """Fresh copies of the fields of `Timetables` that have a value for each job."""
        return {
            "release": self.in_units(self.release_ticks).copy(),
            "due": None if self.due is None else self.due.copy(),
            "weights": self.weights.copy(),
        }

    def cost_of(self, ends: Ints) -> int:
        """A built-in objective's value if the operations end at these ticks."""
        objective = self.cost_function
        if objective.is_makespan:
            return int(ends.max())
        # A schedule from a file may end long after the horizon, so these are Python's integers.
        job_ends = self.job_ends(ends).astype(object)
        terms = objective.terms(job_ends, self.cost_dates, self.cost_weights)
        return int(objective.combine.reduce(terms))

    @abstractmethod
    def own_violations(self, timing: Timing, is_sound: bool) -> Iterator[str]:
        """Breaches of this kind of shop's own rules. `is_sound` if it keeps the common ones."""

    @abstractmethod
    def interludes(self, timing: Timing) -> dict[str, tuple[Ints, Ints]]:
        """By name, the ticks between which each operation holds its machine idle."""

    @property
    def routes(self) -> list[list[Any]]:
        """Each job's (machine, duration) or {machine: duration, ...}, in the user's unit."""
        pairs: list[Any] = list(zip(self.machine_of.tolist(), self.in_units(self.ticks).tolist()))
        if choices := self.rules.choices:
            every = list(zip(choices.machines.tolist(), self.in_units(choices.ticks).tolist()))
            for at in np.flatnonzero(choices.counts > 1):
                pairs[at] = dict(every[choices.offsets[at] : choices.offsets[at + 1]])
        return [pairs[first:last] for first, last in zip(self.offsets, self.offsets[1:])]

    @property
    def checksum(self) -> str:
        """SHA-256 of its kind, routes, times, objective and rules. Names do not count."""
        digest = hashlib.sha256(f"{self.problem} {self.jobs} {self.decimals}".encode())
        for array in (self.offsets, self.machine_of, self.ticks):
            digest.update(array.astype("<i8").tobytes())
        if self.rules or not self.is_classic:
            digest.update(f"{self.objective_name} {self.flow} {self._weight_decimals}".encode())
        if self.own_objective:
            digest.update(self.own_objective.source.encode())
        for rule in self.rules:
            for name, array in rule.arrays():
                digest.update(f"{name} {array.shape}".encode() + array.astype("<i8").tobytes())
        return digest.hexdigest()

    def in_units(self, ticks: Ticks) -> Any:
        """Ticks, a number or an array, in the user's unit. Whole times stay integers."""
        return with_point(ticks, self.decimals)

    def cost_in_units(self, ticks: Ticks) -> Any:
        """The same for costs, whose ticks may be finer by the weights' decimals."""
        return with_point(ticks, self._cost_decimals)

    def cost_in_ticks(self, cost: float) -> float:
        """The largest cost in ticks that is no more than this. A user's function has no ticks."""
        if self.own_objective:
            return cost
        return math.floor(exact(cost) * 10**self._cost_decimals)

    def in_ticks(self, time: float) -> int:
        """The most ticks that fit in `time`."""
        return math.floor(exact(time) * 10**self.decimals)

    def bare(self) -> Self:
        """The same shop as a solver sees it: no names, and times in ticks."""
        shop = copy.copy(self)
        shop._forget()
        shop.rules = replace(self.rules, before_the_calendar=None)
        if self.own_objective:
            return shop  # which reads times in the user's unit
        shop.decimals = 0
        if self.rules.weights:
            shop.rules = replace(shop.rules, weights=replace(self.rules.weights, decimals=0))
        return shop

    def with_decimals(self, decimals: int) -> Self:
        """The same shop in finer ticks, for a schedule whose times need them."""
        if decimals == self.decimals:
            return self
        shop = copy.copy(self)
        shop._refine(decimals)
        return shop

    def covering(self, tick: int) -> Self:
        """The same shop, for schedules in which nothing is held back past this tick.

        A calendar's rules, and the due dates that stand for none, reach only as far as needed.
        """
        is_open_ended = self.undated or self.rules.before_the_calendar is not None
        if tick <= self.covered or not is_open_ended:
            return self
        shop = copy.copy(self)
        shop.covered = tick
        shop._follow_calendar()
        if self.undated and self.rules.due:
            due = self.rules.due.ticks.copy()
            due[list(self.undated)] = tick + shop.horizon + 1
            shop.rules = shop.rules.changed(
                lambda rule: DueDates(frozen(due)) if rule.name == "due" else rule
            )
        return shop

    def variant(
        self,
        objective: GivenObjective | None = None,
        flow: str | None = None,
        factories: int | None = None,
    ) -> Self:
        """The same jobs under another objective or flow, or in another number of factories."""
        shop = copy.copy(self)
        if factories is not None:
            shop._set_factories(checked_factories(factories))
        shop._set_variant(objective or self.objective, flow or self.flow)
        return shop

    def describe(self, operation: int, machine: int | None = None) -> str:
        """In words, on the given machine or on those that can do it."""
        machines: list[Any] = [machine]
        if machine is None and self.rules.choices:
            machines = list(self.rules.choices.of(operation))
        elif machine is None:
            machines = list(range(self.machine_of[operation], self.all_machines, self.machines))
        shown = " or ".join(str(self.machine_label(each)) for each in machines)
        step = (self.steps_as_shown or self.step_of)[operation]
        text = f"job {self.job_label(self.job_of[operation])} step {step} (machine {shown})"
        if self.step_names and not self.steps_as_shown and self.step_names[operation] != str(step):
            return f"{text} labelled {self.step_names[operation]}"
        return text

    def solution(self, sequence: ArrayLike, what: str = "the sequence") -> Ints:
        """`sequence` as an array, if it is a solution of this shop."""
        return self._encoding.checked(sequence, what)

    def completed(self, start: Ints) -> Ints:
        """The start of a solution, and then each job's next operation, again and again."""
        return self._encoding.completed(start)

    def fault(self, row: Ints) -> str | None:
        """Why `row` is not a solution, as the end of a sentence."""
        return self._encoding.fault(row)

    def _set_rules(self, given: Keywords) -> None:
        """Read them from the constructor's keywords, in one size of tick with the times."""
        labels = self.job_label, self.machine_label
        outline = Outline(self.jobs, self.machines, *labels, self.offsets, self.describe)
        rules, of_rules = read_rules(given, outline)
        decimals = max(self.decimals, of_rules)
        self.ticks = frozen(scaled(self.ticks, decimals - self.decimals, "the times"))
        self.rules = rules.finer(decimals - of_rules)
        self.decimals = decimals

    def _refine(self, decimals: int) -> None:
        more = decimals - self.decimals
        self.ticks = frozen(scaled(self.ticks, more, "the times"))
        self.rules = self.rules.finer(more)
        self.covered *= 10**more
        self.decimals = decimals

    def _set_factories(self, count: int) -> None:
        if count > 1:
            raise InputError(
                f"factories are for flow shops, but this is {with_article(self.problem)}"
            )

    def _set_variant(self, objective: GivenObjective, flow: str) -> None:
        """Take on an objective and a flow, if they suit the shop and its costs stay exact."""
        check_objective(objective)
        if not isinstance(flow, str) or flow not in FLOWS:
            raise unknown("flow", flow, FLOWS)
        if flow not in self.flows:
            raise InputError(
                f"flow {flow!r} is for flow shops, but this is {with_article(self.problem)}"
            )
        if flow == "no-idle" and self.rules.setups:
            raise InputError(
                "flow 'no-idle' does not combine with setups, for which a machine has to stop"
            )
        if objective is not self.objective:
            self.own_objective = own_objective(objective) if is_a_function(objective) else None
        self.objective = objective
        self.flow = flow
        if self.cost_function.dates == "due" and self.rules.due is None:
            raise InputError(
                f"the objective {objective!r} needs due dates, but this shop has none. "
                "Give one for each job: due= in Python, or a file that holds them."
            )
        if self.is_classic and not self.rules:
            return
        if max(self.horizon, sum(self.ticks.tolist())) >= _limit(self.decimals):
            raise too_large("the longest possible schedule")
        if self.ceiling >= _limit(self._cost_decimals):
            raise too_large(f"the largest possible {self.traits[0]}")

    @property
    def _cost_decimals(self) -> int:
        objective = self.cost_function
        of_weights = self._weight_decimals if objective.is_weighted else 0
        return objective.time_power * self.decimals + of_weights

    @property
    def _weight_decimals(self) -> int:
        return self.rules.weights.decimals if self.rules.weights else 0

    @property
    def _encoding(self) -> Encoding:
        return Encoding(
            self.solution_kind, self.genes, self.rules.choices, self.describe, self.item
        )


def _limit(decimals: int) -> int:
    return DECIMAL_LIMIT if decimals else WHOLE_LIMIT


def check_objective(objective: object) -> None:
    """Refuse what is neither one of our names nor a function."""
    if not is_a_function(objective) and str(objective) not in OBJECTIVES:
        choices = f"Choose from: {', '.join(OBJECTIVES)}, or your own as module:function."
        raise unknown("objective", objective, OBJECTIVES, choices)


def require_shop(shop: object) -> Shop:
    """The argument, if it is a shop."""
    if not isinstance(shop, Shop):
        raise InputError(
            f"expected a FlowShop, JobShop or OpenShop, not {type(shop).__name__}; "
            "gpusched.load() reads one by name or from a file"
        )
    return shop
