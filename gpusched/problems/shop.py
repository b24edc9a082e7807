"""What flow shops and job shops have in common: a flat list of operations, job by job."""

import copy
import hashlib
import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusched.arrays import Ints, stable_order
from gpusched.errors import InputError
from gpusched.problems.times import exact, to_ticks

if TYPE_CHECKING:
    from gpusched.problems.schedule import Schedule

Names = Iterable[object] | None


class Shop(ABC):
    """A scheduling problem. Operation k takes `ticks[k]` on machine `machine_of[k]`.

    Job j owns the operations `offsets[j]` to `offsets[j + 1]`. A tick is 10**-decimals of the
    user's unit of time, so that all arithmetic is on integers.
    """

    problem: ClassVar[str]
    solution_kind: ClassVar[str]  # what a solution is called in a message
    objective = "makespan"
    genes: Ints  # any solution, sorted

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
        return f"<{type(self).__name__}{name}: {self.jobs} jobs, {self.machines} machines>"

    @property
    def lower_bound(self) -> float:
        """No schedule costs less than this."""
        return self.in_units(max(self.bounds()))

    @property
    @abstractmethod
    def horizon(self) -> int:
        """No solution's makespan, in ticks, is longer than this."""

    @abstractmethod
    def bounds(self) -> Iterator[int]:
        """Lower bounds in ticks, the most promising first, for a caller that may be in a hurry."""

    @abstractmethod
    def end_ticks(self, sequence: Ints) -> Ints:
        """When each operation ends if it starts as early as a valid `sequence` allows."""

    @abstractmethod
    def sequence_of(self, starts: Ints, ends: Ints) -> Ints:
        """The solution that takes the operations in the order of these times."""

    def cost_of(self, ends: Ints) -> int:
        """The objective's value if the operations end at these ticks."""
        return int(ends.max())

    def own_violations(self, schedule: "Schedule") -> Iterator[str]:
        """Breaches of this kind of shop's own rules, in a schedule that keeps the common ones."""
        return iter(())

    @property
    def routes(self) -> list[list[tuple[int, float]]]:
        """Each job's (machine, duration) pairs, in the user's unit."""
        pairs = list(zip(self.machine_of.tolist(), self.in_units(self.ticks).tolist()))
        return [pairs[first:last] for first, last in zip(self.offsets, self.offsets[1:])]

    @property
    def checksum(self) -> str:
        """SHA-256 of the kind of shop, its routes and its times. Names do not count."""
        digest = hashlib.sha256(f"{self.problem} {self.jobs} {self.decimals}".encode())
        for array in (self.offsets, self.machine_of, self.ticks):
            digest.update(array.astype("<i8").tobytes())
        return digest.hexdigest()

    def in_units(self, ticks: Any) -> Any:
        """Ticks, a number or an array, in the user's unit. Whole times stay integers."""
        return ticks / 10**self.decimals if self.decimals else ticks

    def in_ticks(self, time: float) -> int:
        """The most ticks that fit in `time`."""
        return math.floor(exact(time) * 10**self.decimals)

    def bare(self) -> Self:
        """The same shop as a solver sees it: no names, and times in ticks."""
        shop = copy.copy(self)
        shop.name = shop.job_names = shop.machine_names = None
        shop.decimals = 0
        return shop

    def with_decimals(self, decimals: int) -> Self:
        """The same shop in finer ticks, for a schedule whose times need them."""
        if decimals == self.decimals:
            return self
        shop = copy.copy(self)
        shop.ticks, shop.decimals = frozen(self.ticks * 10 ** (decimals - self.decimals)), decimals
        return shop

    def job_label(self, job: int) -> str | int:
        """The job's name, or its number in a shop without names."""
        return self.job_names[job] if self.job_names else int(job)

    def machine_label(self, machine: int) -> str | int:
        """The machine's name, or its number in a shop without names."""
        return self.machine_names[machine] if self.machine_names else int(machine)

    def describe(self, operation: int) -> str:
        job, machine = int(self.job_of[operation]), int(self.machine_of[operation])
        step = self.step_of[operation]
        return f"job {self.job_label(job)} step {step} (machine {self.machine_label(machine)})"

    def solution(self, sequence: ArrayLike, what: str = "the sequence") -> Ints:
        """`sequence` as an array, if it is a solution of this shop."""
        try:
            row = np.asarray(sequence)
        except ValueError:
            row = np.empty(())
        if row.ndim != 1 or (row.size and row.dtype.kind not in "iu"):
            raise InputError(f"{what} must be a flat list of whole job numbers")
        if fault := self.fault(row):
            raise InputError(f"{what} {fault}")
        return row.astype(np.int32)

    def completed(self, start: Ints) -> Ints:
        """The start of a solution, and then rounds in which every job takes its next turn."""
        counts = np.bincount(self.genes)
        done = counts.cumsum() - counts + np.bincount(start, minlength=self.jobs)
        rounds = np.arange(len(self.genes)) - done[self.genes]
        left = rounds >= 0
        return np.append(start, self.genes[left][stable_order(rounds[left])]).astype(np.int32)

    def fault(self, row: Ints) -> str | None:
        """Why `row` is not a solution, as the end of a sentence."""
        if len(row) != len(self.genes):
            return f"has {len(row)} entries, but a solution of this shop has {len(self.genes)}"
        if (outside := (row < 0) | (row >= self.jobs)).any():
            return f"holds job {row[outside][0]}, but jobs are numbered 0 to {self.jobs - 1}"
        found = np.bincount(row.astype(np.int64), minlength=self.jobs)
        wanted = np.bincount(self.genes)
        extra, missing = (found > wanted).argmax(), (found < wanted).argmax()
        if found[extra] == wanted[extra]:
            return None
        return (
            f"is not {self.solution_kind}: job {extra} appears {found[extra]} times instead of "
            f"{wanted[extra]}, and job {missing} {found[missing]} instead of {wanted[missing]}"
        )


def require_shop(shop: object) -> Shop:
    if not isinstance(shop, Shop):
        raise InputError(
            f"expected a FlowShop or JobShop, not {type(shop).__name__}; "
            "gpusched.load() reads one by name or from a file"
        )
    return shop


def frozen(array: Ints) -> Ints:
    """A read-only copy: backends keep tables that are derived from a shop's arrays."""
    array = array.astype(np.int64)
    array.setflags(write=False)
    return array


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
