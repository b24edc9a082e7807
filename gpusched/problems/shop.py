"""What flow shops and job shops have in common: a flat list of operations, job by job."""

from __future__ import annotations

import copy
import hashlib
import math
import operator
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusched.arrays import Ints, frozen
from gpusched.errors import InputError, unknown
from gpusched.problems import solutions
from gpusched.problems.calendar import Calendar
from gpusched.problems.flows import FLOWS
from gpusched.problems.objectives import OBJECTIVES
from gpusched.problems.rules import Rules
from gpusched.problems.times import DECIMAL_LIMIT, WHOLE_LIMIT, exact, scaled, to_ticks, too_large

if TYPE_CHECKING:
    from gpusched.problems.schedule import Schedule

Names = Iterable[object] | None
_RULES_IN_WORDS = {
    "choices": "alternative machines",
    "setups": "setups",
    "release": "release dates",
    "downtime": "downtime",
}


class Shop(ABC):
    """A scheduling problem. Operation k takes `ticks[k]` on machine `machine_of[k]`.

    Job j owns the operations `offsets[j]` to `offsets[j + 1]`. A tick is 10**-decimals of the
    user's unit of time, so that all arithmetic is on integers. Where an operation has a choice
    of machines, those two arrays hold its fastest.

    >>> shop = gs.load("ta001")
    >>> shop.jobs, shop.machines, shop.lower_bound
    (20, 5, 1232)
    """

    problem: ClassVar[str]
    solution_kind: ClassVar[str]  # what a solution is called in a message
    flows: ClassVar[tuple[str, ...]] = ("buffered",)  # those that this kind of shop takes
    objective, flow = "makespan", "buffered"
    rules = Rules()
    published_as: tuple[str, str] | None = None  # name and checksum, if it was loaded by name
    # These four only say how a schedule is shown.
    unit: str | None = None
    calendar: Calendar | None = None
    step_names: Sequence[str] | None = None  # [operation]
    undated: frozenset[int] = frozenset()  # jobs whose due date, past any end, stands for none
    genes: Ints  # the jobs of any solution, sorted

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
        self.jobs, self.machines, self.operations = len(steps), machines, len(times)
        self.job_names = _names("job", job_names, self.jobs)
        self.machine_names = _names("machine", machine_names, machines)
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

    @property
    def traits(self) -> list[str]:
        """In words, whatever sets it apart from the classic makespan problem."""
        own = [words for name, words in _RULES_IN_WORDS.items() if name in self.rules.given()]
        weighted = "weighted " * (self.rules.weights is not None)
        return (
            [weighted + OBJECTIVES[self.objective].label] * (self.since is not None)
            + [self.flow] * (self.flow != "buffered")
            + own
        )

    @property
    def is_classic(self) -> bool:
        """Whether it is the plain makespan problem. Unused due dates and weights do not count."""
        return not self.traits

    @property
    def is_flexible(self) -> bool:
        """Whether some operation has a choice of machines."""
        return self.rules.choices is not None

    @property
    def solution_length(self) -> int:
        """The jobs of a solution and, in a flexible shop, a machine for each operation."""
        return len(self.genes) + self.operations * self.is_flexible

    @property
    def release(self) -> NDArray[Any] | None:
        return self._rule_in_units(self.rules.release)

    @property
    def due(self) -> NDArray[Any] | None:
        return self._rule_in_units(self.rules.due)

    @property
    def setups(self) -> NDArray[Any] | None:
        """By [machine][family before][family after]."""
        setups = self._rule_in_units(self.rules.setups)
        return (
            None if setups is None else np.broadcast_to(setups, (self.machines, *setups.shape[1:]))
        )

    @property
    def families(self) -> Ints | None:
        return self.rules.families

    @property
    def weights(self) -> NDArray[Any]:
        return _in_units(self.weight_ticks, self.rules.weight_decimals)

    @property
    def weight_ticks(self) -> Ints:
        return np.ones(self.jobs, np.int64) if self.rules.weights is None else self.rules.weights

    @property
    def release_ticks(self) -> Ints:
        return np.zeros(self.jobs, np.int64) if self.rules.release is None else self.rules.release

    @property
    def since(self) -> Ints | None:
        """For a sum, the tick from which each job's end costs its weight. None for the makespan."""
        if (field := OBJECTIVES[self.objective].since) is None:
            return None
        return self.rules.given().get(field, np.zeros(self.jobs, np.int64))

    @property
    def lower_bound(self) -> float:
        """No schedule costs less than this."""
        return self.cost_in_units(max(self.bounds()))

    @property
    @abstractmethod
    def horizon(self) -> int:
        """No solution's makespan, in ticks, is longer than this."""

    @property
    def ceiling(self) -> int:
        """No cost, and no sum on the way to one, is more than this."""
        return self.horizon * (1 if self.since is None else max(1, sum(self.weight_ticks.tolist())))

    @abstractmethod
    def bounds(self) -> Iterator[int]:
        """Lower bounds in ticks, the most promising first, for a caller that may be in a hurry."""

    @abstractmethod
    def end_ticks(self, sequence: Ints) -> Ints:
        """When each operation ends if it starts as early as a valid `sequence` allows."""

    def timetable(self, solution: Ints) -> tuple[Ints, Ints]:
        """When each operation starts, and when it ends."""
        ends = self.end_ticks(solution)
        return ends - self.ticks, ends

    @abstractmethod
    def sequence_of(self, schedule: Schedule) -> Ints:
        """The solution that takes the operations in the order of their times."""

    def cost_of(self, ends: Ints) -> int:
        """The objective's value if the operations end at these ticks."""
        if (since := self.since) is None:
            return int(ends.max())
        late = np.maximum(ends[self.offsets[1:] - 1] - since, 0)
        return sum(map(operator.mul, late.tolist(), self.weight_ticks.tolist()))

    @abstractmethod
    def own_violations(self, schedule: Schedule, is_sound: bool) -> Iterator[str]:
        """Breaches of this kind of shop's own rules. `is_sound` if it keeps the common ones."""

    @abstractmethod
    def interludes(self, schedule: Schedule) -> dict[str, tuple[Ints, Ints]]:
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
        if self.traits or self.rules.given():
            digest.update(f"{self.objective} {self.flow} {self.rules.weight_decimals}".encode())
        for name, rule in self.rules.given().items():
            for array in rule if isinstance(rule, tuple) else [rule]:
                digest.update(f"{name} {array.shape}".encode() + array.astype("<i8").tobytes())
        return digest.hexdigest()

    def in_units(self, ticks: Any) -> Any:
        """Ticks, a number or an array, in the user's unit. Whole times stay integers."""
        return _in_units(ticks, self.decimals)

    def cost_in_units(self, ticks: Any) -> Any:
        return _in_units(ticks, self._cost_decimals)

    def cost_in_ticks(self, cost: float) -> int:
        return math.floor(exact(cost) * 10**self._cost_decimals)

    def in_ticks(self, time: float) -> int:
        """The most ticks that fit in `time`."""
        return math.floor(exact(time) * 10**self.decimals)

    def bare(self) -> Self:
        """The same shop as a solver sees it: no names, and times in ticks."""
        shop = copy.copy(self)
        shop.name = shop.job_names = shop.machine_names = shop.step_names = None
        shop.unit = shop.calendar = None
        shop.decimals, shop.rules = 0, replace(self.rules, decimals=0, weight_decimals=0)
        shop.published_as = None
        return shop

    def with_decimals(self, decimals: int) -> Self:
        """The same shop in finer ticks, for a schedule whose times need them."""
        if decimals == self.decimals:
            return self
        shop = copy.copy(self)
        shop.ticks = frozen(scaled(self.ticks, decimals - self.decimals, "the times"))
        shop.decimals, shop.rules = decimals, self.rules.with_decimals(decimals)
        return shop

    def variant(self, objective: str | None = None, flow: str | None = None) -> Self:
        """The same jobs under another objective or flow."""
        shop = copy.copy(self)
        shop._adopt(objective or self.objective, flow or self.flow, self.rules)
        return shop

    def job_label(self, job: int) -> str | int:
        """The job's name, or its number in a shop without names."""
        return self.job_names[job] if self.job_names else int(job)

    def machine_label(self, machine: int) -> str | int:
        """The machine's name, or its number in a shop without names."""
        return self.machine_names[machine] if self.machine_names else int(machine)

    def describe(self, operation: int, machine: int | None = None) -> str:
        """In words, on the given machine or on those that can do it."""
        machines = [self.machine_of[operation] if machine is None else machine]
        if machine is None and self.rules.choices:
            machines = list(self.rules.choices.of(operation))
        shown = " or ".join(str(self.machine_label(each)) for each in machines)
        job, step = self.job_label(self.job_of[operation]), self.step_of[operation]
        label = self.step_names[operation] if self.step_names else str(step)
        return f"job {job} step {step} (machine {shown})" + f" labelled {label}" * (
            label != str(step)
        )

    def solution(self, sequence: ArrayLike, what: str = "the sequence") -> Ints:
        """`sequence` as an array, if it is a solution of this shop."""
        return solutions.checked(self, sequence, what)

    def completed(self, start: Ints) -> Ints:
        """The start of a solution, and then rounds in which every job takes its next turn."""
        return solutions.completed(self, start)

    def fault(self, row: Ints) -> str | None:
        """Why `row` is not a solution, as the end of a sentence."""
        return solutions.fault(self, row)

    def _adopt(self, objective: str, flow: str, rules: Rules) -> None:
        """Take on an objective and rules, in one size of tick with the times."""
        for kind, name, known, own in (
            ("objective", objective, OBJECTIVES, OBJECTIVES),
            ("flow", flow, FLOWS, self.flows),
        ):
            if not isinstance(name, str) or name not in known:
                raise unknown(kind, name, known)
            if name not in own:
                raise InputError(f"{kind} {name!r} is for flow shops, but this is a {self.problem}")
        if OBJECTIVES[objective].since == "due" and rules.due is None:
            raise InputError(
                f"the objective {objective!r} needs due dates, but this shop has none. "
                "Give one for each job: due= in Python, or a file that holds them."
            )
        decimals = max(self.decimals, rules.decimals)
        self.ticks = frozen(scaled(self.ticks, decimals - self.decimals, "the times"))
        self.objective, self.flow = objective, flow
        self.decimals, self.rules = decimals, rules.with_decimals(decimals)
        if self.traits or self.rules.given():
            if max(self.horizon, sum(self.ticks.tolist())) >= _limit(decimals):
                raise too_large("the longest possible schedule")
            if self.ceiling >= _limit(self._cost_decimals):
                raise too_large(f"the largest possible {self.traits[0]}")

    @property
    def _cost_decimals(self) -> int:
        is_sum = OBJECTIVES[self.objective].since is not None
        return self.decimals + self.rules.weight_decimals * is_sum

    def _rule_in_units(self, ticks: Ints | None) -> NDArray[Any] | None:
        return None if ticks is None else self.in_units(ticks)


def _in_units(ticks: Any, decimals: int) -> Any:
    return ticks / 10**decimals if decimals else ticks


def _limit(decimals: int) -> int:
    return DECIMAL_LIMIT if decimals else WHOLE_LIMIT


def require_shop(shop: object) -> Shop:
    if not isinstance(shop, Shop):
        raise InputError(
            f"expected a FlowShop or JobShop, not {type(shop).__name__}; "
            "gpusched.load() reads one by name or from a file"
        )
    return shop


def _names(kind: str, names: Names, count: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    texts = tuple(map(str, names))
    if len(texts) != count:
        raise InputError(f"there are {len(texts)} {kind} names for {count} {kind}s")
    for text, times in Counter(texts).items():
        if times > 1:
            raise InputError(f"duplicate {kind} {text!r}: each {kind} needs a name of its own")
    return texts
