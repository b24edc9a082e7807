"""What every layout comes down to. The shop is built from this alone."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpusched.arrays import Array, Bools, Ints
from gpusched.formats.tables.amounts import Amounts
from gpusched.formats.tables.headings import folded
from gpusched.formats.tables.ledger import Field
from gpusched.formats.tables.names import without_brackets

FACTS = (
    *("due", "due-week", "release", "weight", "priority", "quantity", "family"),
    *("after", "before", "product", "pieces"),
)
INITIALLY = -1  # in place of a family: before a machine's first job


class Changeovers(NamedTuple):
    """Setups between families. Of two entries for one change, the later counts."""

    times: Amounts
    sources: Ints  # [entry], as are the next two: its cell of `times`, counted row by row
    before: Ints
    after: Ints
    machines: list[int] | None  # None stands for all


class Journeys(NamedTuple):
    """Travel between machines. Of two entries for one way, the later counts."""

    times: Amounts
    ways: list[tuple[int, list[int], list[int]]]  # a cell of `times`, from machines, to machines


class Precedences(NamedTuple):
    """In each row, the jobs of one cell end before those of the other start."""

    earlier: Field
    later: Field


class Stoppages(NamedTuple):
    """Times in which machines stand still or, as overtime, work."""

    starts: Field | None  # None for the start of the plan
    ends: Field
    machines: list[list[int] | None]  # [row]; None stands for all


@dataclass
class Account:
    """An *entry* is an operation at one *stage*, which is a machine or several like ones.

    The entries of one job and step are its choices.
    """

    layout: str  # in words
    job_names: list[str] | None
    stage_names: list[str] | None
    times: Amounts
    sources: Ints  # [entry], as are the next four: its cell of `times`, counted row by row
    job: Ints
    step: Ints  # rises along a job
    stage: Ints
    step_names: Array | None = None
    setups: Amounts | None = None  # of the shape of `times`, to which they are added
    waits: list[Amounts] = field(default_factory=list)  # of that shape too; they add up
    facts: dict[str, Field] = field(default_factory=dict)  # by role, with a row for each job
    optional: set[str] = field(default_factory=set)  # facts that may go if they cannot be read
    job_heading: str = ""
    file_order: Ints | None = None  # the jobs, if they are not numbered as they come
    members: dict[int, list[str]] = field(default_factory=dict)  # the machines of some stages
    idle: set[str] = field(default_factory=set)  # folded names of machines that have no work
    family_names: list[str] | None = None
    families: Ints | None = None
    changeovers: list[Changeovers] = field(default_factory=list)
    stoppages: list[Stoppages] = field(default_factory=list)
    overtime: list[Stoppages] = field(default_factory=list)
    shifts: dict[int, list[str]] = field(default_factory=dict)  # by machine; they add up
    set_up_for: dict[int, int] = field(default_factory=dict)  # by machine, a family
    journeys: list[Journeys] = field(default_factory=list)
    precedences: list[Precedences] = field(default_factory=list)

    @property
    def jobs(self) -> int:
        """How many there are."""
        return int(self.job.max()) + 1

    @property
    def job_labels(self) -> list[str]:
        """Their names, or else their numbers."""
        return self.job_names or list(map(str, range(self.jobs)))

    @property
    def stage_labels(self) -> list[str]:
        """Their names, or else their numbers."""
        return self.stage_names or list(map(str, range(int(self.stage.max()) + 1)))

    def machines(self) -> list[list[str]]:
        """For each stage, the names of its machines. They are numbered in this order."""
        return [self.members.get(at, [name]) for at, name in enumerate(self.stage_labels)]

    @property
    def machine_count(self) -> int:
        """Of all stages."""
        return sum(map(len, self.machines()))

    def first_entries(self) -> Bools:
        """Once they are sorted, whether each entry is the first of its operation."""
        return np.append(True, (np.diff(self.job) != 0) | (np.diff(self.step) != 0))

    def machines_by_name(self) -> dict[str, list[int]]:
        """The numbers of the machines that a folded name stands for: one, or a whole stage."""
        short: dict[str, list[int]] = {}
        full: dict[str, list[int]] = {}
        first = 0
        for stage, names in zip(self.stage_labels, self.machines()):
            numbers = list(range(first, first + len(names)))
            first += len(names)
            short[without_brackets(stage)] = numbers
            for name, number in zip(names, numbers):
                if (kind := folded(name.rpartition(" #")[0])) not in ("", folded(stage)):
                    short.setdefault(kind, []).append(number)
            full |= {folded(name): [number] for name, number in zip(names, numbers)}
            full[folded(stage)] = numbers
        return short | full

    @staticmethod
    def like_machines(name: str, count: int) -> list[str]:
        """The names of so many machines of one kind."""
        return [f"{name} #{number}" for number in range(1, count + 1)] if count > 1 else [name]

    def keep(self, entries: Ints) -> None:
        """Only these entries, which may repeat."""
        self.sources = self.sources[entries]
        self.job = self.job[entries]
        self.step = self.step[entries]
        self.stage = self.stage[entries]
        if self.step_names is not None:
            self.step_names = self.step_names[entries]

    def sort(self) -> None:
        """Job by job, and step by step."""
        is_next = np.diff(self.job)
        if (is_next < 0).any() or (np.diff(self.step)[is_next == 0] < 0).any():
            self.keep(np.lexsort((self.step, self.job)))
