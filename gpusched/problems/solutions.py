"""Whether a row of numbers is a solution of a shop, and what is wrong with it if not."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import Ints, stable_order, to_host
from gpusched.dlpack import adopted
from gpusched.errors import InputError
from gpusched.problems.rules.choices import CANNOT, Choices

log = logging.getLogger("gpusched")


@dataclass(frozen=True)
class Encoding:
    """A solution is some order of `genes` and then, if there are choices, the machines."""

    kind: str  # what a solution is called in a message
    genes: Ints  # the jobs, sorted, each as often as it appears
    choices: Choices | None
    describe: Callable[[int], str]  # an operation
    item: str = "job"  # what the numbers of a sequence stand for

    @property
    def jobs(self) -> int:
        """How many there are."""
        return int(self.genes[-1]) + 1

    @property
    def length(self) -> int:
        """Of a solution."""
        return 2 * len(self.genes) if self.choices else len(self.genes)

    def checked(self, sequence: ArrayLike, what: str) -> Ints:
        """`sequence` as an array, if it is a solution. `what` names it for a message."""
        try:
            row = to_host(adopted(sequence))
        except ValueError:
            row = np.empty(())
        if row.ndim != 1 or (row.size and row.dtype.kind not in "iu"):
            raise InputError(f"{what} must be a flat list of whole {self.item} numbers")
        if self._counts_from_one(row):
            log.warning(
                "%s counts %ss from 1, and is read so.", what[0].upper() + what[1:], self.item
            )
            return row.astype(np.int32) - 1
        if complaint := self.fault(row):
            raise InputError(f"{what} {complaint}")
        return row.astype(np.int32)

    def completed(self, start: Ints) -> Ints:
        """`start`, and then each job's next operation, again and again. Fastest machines."""
        counts = np.bincount(self.genes)
        first_left = counts.cumsum() - counts + np.bincount(start, minlength=self.jobs)
        rounds = np.arange(len(self.genes)) - first_left[self.genes]
        is_left = rounds >= 0
        parts = [start, self.genes[is_left][stable_order(rounds[is_left])]]
        if self.choices:
            parts.append(self.choices.machines[self.choices.fastest()])
        return np.concatenate(parts).astype(np.int32)

    def fault(self, row: Ints) -> str | None:
        """Why `row` is not a solution, as the end of a sentence."""
        if len(row) != self.length:
            parts = (
                ": the operation sequence, then each operation's machine" if self.choices else ""
            )
            return f"has {len(row)} entries, but a solution of this shop has {self.length}{parts}"
        if self._counts_from_one(row):
            last = self.jobs - 1
            return f"counts {self.item}s from 1, but they are numbered 0 to {last}; subtract 1"
        sequence, machines = np.split(row, [len(self.genes)])
        return self._fault_of_jobs(sequence) or self._fault_of_machines(machines)

    def _counts_from_one(self, row: Ints) -> bool:
        if self.choices or len(row) != self.length or row.min() != 1:
            return False
        return np.array_equal(np.sort(row), self.genes + 1)

    def _fault_of_machines(self, machines: Ints) -> str | None:
        if self.choices is None:
            return None
        ticks = self.choices.ticks_on(machines)
        operation = int(ticks.argmin())
        if ticks[operation] != CANNOT:
            return None
        return f"picks machine {machines[operation]}, which cannot do {self.describe(operation)}"

    def _fault_of_jobs(self, row: Ints) -> str | None:
        item = self.item
        is_outside = (row < 0) | (row >= self.jobs)
        if is_outside.any():
            last = self.jobs - 1
            return f"holds {item} {row[is_outside][0]}, but {item}s are numbered 0 to {last}"
        found = np.bincount(row.astype(np.int64), minlength=self.jobs)
        wanted = np.bincount(self.genes)
        extra = (found > wanted).argmax()
        missing = (found < wanted).argmax()
        if found[extra] == wanted[extra]:
            return None
        return (
            f"is not {self.kind}: {item} {extra} appears {found[extra]} times instead of "
            f"{wanted[extra]}, and {item} {missing} {found[missing]} instead of {wanted[missing]}"
        )
