"""What every layout of a table comes down to: a list of operations, and facts about the jobs."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import InputError, log
from gpusched.formats.tables.amounts import Amounts
from gpusched.formats.tables.headings import Heading, folded
from gpusched.formats.tables.sheet import Sheet

FACTS = ("due", "release", "weight", "quantity", "family")


class Fact(NamedTuple):
    cells: Sheet  # one column, with a row for each job
    heading: Heading
    reference: str
    is_optional: bool = False  # if it cannot be read, and no objective needs it, it is left out


@dataclass
class Draft:
    """An entry is an operation on one machine. Entries of one job and step are its choices."""

    layout: str  # in words
    job_names: list[str] | None
    machine_names: list[str] | None
    times: Amounts
    sources: Ints  # [entry], as are the next four: its cell of `times`, counted row by row
    job: Ints
    step: Ints  # rises along a job
    machine: Ints
    step_names: Any = None
    setups: Amounts | None = None  # of the shape of `times`
    facts: dict[str, Fact] = field(default_factory=dict)
    counts: dict[int, int] = field(default_factory=dict)  # machines that stand for several
    file_order: Ints | None = None  # the jobs, if they are not numbered as they come

    @property
    def jobs(self) -> int:
        return int(self.job.max()) + 1

    def keep(self, entries: Ints) -> None:
        """Only these entries, which may repeat."""
        self.sources, self.job, self.step, self.machine = (
            each[entries] for each in (self.sources, self.job, self.step, self.machine)
        )
        self.step_names = None if self.step_names is None else self.step_names[entries]


def numbered(cells: Sheet) -> tuple[list[str], Ints]:
    """The names in some cells, and each cell's number among them."""
    values, _, which = cells.distinct()
    names, numbers = numbered_labels(list(map(str, values)), np.bincount(which.ravel()).tolist())
    return names, numbers[which]


def numbered_labels(labels: list[str], counts: list[int]) -> tuple[list[str], Ints]:
    """Names that differ only in a number are in its order, and others as they come.

    Spellings that differ only in case, spacing or a full stop are one name, the most used, or a
    job would fall in two.
    """
    spellings: dict[str, list[int]] = defaultdict(list)
    for at, label in enumerate(labels):
        spellings[label if label.isdecimal() else folded(label)].append(at)
    groups = list(spellings.values())
    names = [labels[max(group, key=counts.__getitem__)] for group in groups]
    merged = [
        f"{labels[at]!r} as {name!r}"
        for group, name in zip(groups, names)
        for at in group
        if labels[at] != name
    ]
    if merged:
        log.warning("Reading %s.", ", ".join(merged[:10]))
    order = sorted(range(len(names)), key=(number_ends(names) or range(len(names))).__getitem__)
    numbers = [0] * len(labels)
    for number, group in enumerate(order):
        for at in groups[group]:
            numbers[at] = number
    return [names[group] for group in order], np.array(numbers, dtype=np.int64)


def number_ends(labels: Iterable[str]) -> list[int] | None:
    """If the labels are one word and a number each, the numbers."""
    parts = [re.fullmatch(r"([^\d.,]*)(\d{1,18})", label) for label in labels]
    if all(parts) and len({part[1] for part in parts if part}) == 1:
        return [int(part[2]) for part in parts if part]
    return None


def unique_names(cells: Sheet, advice: str = "") -> list[str]:
    """Of one row or column, in which each must be there and differ from the others."""
    names = [str(cells.values[code]) for code in cells.codes.ravel().tolist()]
    seen = dict[str, int]()
    for at, name in enumerate(names):
        if not name or seen.setdefault(name, at) != at:
            here, first = (
                cells.place(*divmod(each, cells.width)) for each in (at, seen.get(name, at))
            )
            if name:
                raise InputError(
                    f"{here}: duplicate name {name!r}, first at {first}. Rename it{advice}."
                )
            raise InputError(
                f"{here}: the name is empty. Name it, or remove it if it holds totals or notes. "
                "A decimal comma in a file of commas needs quotes."
            )
    return names
