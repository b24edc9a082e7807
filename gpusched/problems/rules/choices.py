"""The machines that can do each operation."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from gpusched.arrays import Ints, Rng, frozen
from gpusched.errors import whole_number
from gpusched.problems.rules.rule import Keywords, Outline, Retiming, Rule, ToUnits, retimed_table

MOST_MACHINES = 1_000_000
CANNOT = -1  # the time of an operation on a machine that cannot do it


@dataclass(frozen=True, eq=False)
class Choices(Rule):
    """Operation k has the choices `offsets[k]` to `offsets[k + 1]`, by rising machine."""

    name = "choices"
    words = "alternative machines"
    place_in_words = 1

    offsets: Ints
    machines: Ints
    ticks: Ints

    @classmethod
    def read(cls, given: Keywords, outline: Outline) -> tuple[Self, int] | None:
        """They are part of the routes, and have been read with those."""
        return given.get("choices")

    @property
    def counts(self) -> Ints:
        """How many each operation has."""
        return np.diff(self.offsets)

    @property
    def owners(self) -> Ints:
        """Each choice's operation."""
        return np.repeat(np.arange(len(self.offsets) - 1), self.counts)

    def fastest(self) -> Ints:
        """For each operation, its first choice with the least time."""
        return np.lexsort((self.ticks, self.owners))[self.offsets[:-1]]

    def ticks_on(self, machines: Ints, operations: Ints | None = None) -> Ints:
        """The times of `operations`, by default all in turn, on these machines; or CANNOT."""
        if operations is None:
            operations = np.arange(len(self.offsets) - 1)
        exists = (machines >= 0) & (machines < int(self.machines.max()) + 1)
        known = np.where(exists, machines, 0).astype(np.int64)
        wanted = operations.astype(np.int64) * MOST_MACHINES + known
        keys = self.owners * MOST_MACHINES + self.machines
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(exists & (keys[found] == wanted), self.ticks[found], CANNOT)

    def drawn(self, rng: Rng, operations: Ints) -> Ints:
        """For each of these operations, one of its machines at random."""
        return self.machines[rng.integers(self.offsets[operations], self.offsets[operations + 1])]

    def of(self, operation: int) -> Ints:
        """The operation's machines."""
        return self.machines[self.offsets[operation] : self.offsets[operation + 1]]

    def arrays(self) -> list[tuple[str, Ints]]:
        return [("choices", array) for array in (self.offsets, self.machines, self.ticks)]

    def keywords(self, in_units: ToUnits) -> dict[str, Any]:
        return {}

    def times(self) -> Ints:
        return self.ticks

    def retimed(self, dates: Retiming, durations: Retiming) -> Self:
        return replace(self, ticks=retimed_table(self.ticks, durations))

    def on_machines(self, machines: Ints) -> Self:
        return replace(self, machines=frozen(np.searchsorted(machines, self.machines)))


def machine_number(machine: object, place: str, count: int = MOST_MACHINES) -> int:
    """If it is the number of one of `count` machines."""
    if isinstance(machine, np.floating) and machine.is_integer():
        machine = int(machine)  # an array with decimal times holds floats throughout
    return whole_number(f"{place}: the machine", machine, 0, count - 1)


def only_choices(machine_of: Ints, ticks: Ints) -> Choices:
    """For a shop in which every operation has one machine."""
    return Choices(np.arange(len(ticks) + 1), machine_of, ticks)
