"""What every rule offers, so that no other code needs a list of the rules."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from gpusched.arrays import Array, Ints, frozen
from gpusched.errors import InputError
from gpusched.problems.times import table_to_ticks

Keywords = Mapping[str, Any]  # of a shop's constructor
Retiming = Callable[[Ints], Ints]  # from old ticks to new ones
ToUnits = Callable[[Ints], Array]  # from ticks to the user's unit


class Outline(NamedTuple):
    """The shop for which a rule is read: its size, and its names for a message."""

    jobs: int
    machines: int
    job_label: Callable[[int], object]
    machine_label: Callable[[int], object]
    offsets: Ints  # [job + 1]: its first operation
    describe: Callable[[int], str]  # an operation


@dataclass(frozen=True, eq=False)
class Rule(ABC):
    """Some data of a shop beyond its routes: checked, and in ticks."""

    name: ClassVar[str]  # its field of `RuleSet`, and its name in a method's scope
    # What it is called in a shop's description. None if it restricts no schedule, and only
    # serves an objective.
    words: ClassVar[str | None] = None
    place_in_words: ClassVar[int] = 9

    @classmethod
    @abstractmethod
    def read(cls, given: Keywords, outline: Outline) -> tuple[Self, int] | None:
        """The rule and the decimals of its ticks, or None if it would change nothing."""

    @abstractmethod
    def arrays(self) -> list[tuple[str, Ints]]:
        """All its data, each under the keyword that it came from. The checksum covers these."""

    @abstractmethod
    def keywords(self, in_units: ToUnits) -> dict[str, Any]:
        """The keywords that give this rule again. A shop's JSON holds them."""

    @abstractmethod
    def times(self) -> Ints:
        """All its dates and durations, in any shape."""

    @abstractmethod
    def retimed(self, dates: Retiming, durations: Retiming) -> Self | None:
        """With other ticks. None if nothing is left of it."""

    def on_machines(self, machines: Ints) -> Self | None:
        """For a shop that has only these machines, numbered from 0."""
        return self


def as_array(name: str, values: object) -> Array:
    """A keyword's nested lists, if they have a regular shape."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name}{_odd_row(values)} differs in length from the first") from None
    # Text would have turned every number beside it into text.
    return np.array(values, dtype=object) if array.dtype.kind in "SU" else array


def for_each_job(name: str, values: object, jobs: int) -> Array:
    """A keyword's list, if it has one value for each job."""
    array = as_array(name, values)
    if array.shape != (jobs,):
        found = f"{len(array)} values" if array.ndim == 1 else f"the shape {array.shape}"
        raise InputError(
            f"{name} needs a list with one value for each of the {jobs} jobs, but has {found}"
        )
    return array


def ticks_for_each_job(name: str, noun: str, given: Keywords, outline: Outline) -> tuple[Ints, int]:
    """The same as ticks, with their decimals."""
    values = for_each_job(name, given[name], outline.jobs)
    return table_to_ticks(values, lambda job: f"job {outline.job_label(job)}", noun)


def _odd_row(values: Any) -> str:
    """The indices of the first row whose shape is not that of its first sibling."""
    shapes = []
    for number, row in enumerate(values):
        try:
            shapes.append(np.shape(row))
        except ValueError:
            return f"[{number}]{_odd_row(row)}"
        if shapes[-1] != shapes[0]:
            return f"[{number}]"
    return ""


def retimed_table(ticks: Ints, retiming: Retiming) -> Ints:
    """A table of times may be large, so one that does not change is not copied."""
    changed = retiming(ticks)
    return ticks if changed is ticks else frozen(changed)
