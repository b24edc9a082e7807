"""The time that a machine needs between two jobs, by their families."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from gpusched.arrays import Array, Ints, frozen
from gpusched.errors import InputError, whole_number
from gpusched.problems.rules.rule import (
    Keywords,
    Outline,
    Retiming,
    Rule,
    ToUnits,
    as_array,
    for_each_job,
    retimed_table,
)
from gpusched.problems.times import table_to_ticks


@dataclass(frozen=True, eq=False)
class Setups(Rule):
    """A machine's first job needs none, unless there are `InitialSetups`."""

    name = "setups"
    words = "setups"
    place_in_words = 2

    ticks: Ints  # [machine, or one for all][family before][family after]
    families: Ints  # [job]

    @classmethod
    def read(cls, given: Keywords, outline: Outline) -> tuple[Self, int] | None:
        families = _families(given.get("families"), outline)
        if given.get("setups") is None:
            return None
        ticks, decimals = _ticks(as_array("setups", given["setups"]), families, outline)
        if not ticks.any() and not _has_initial_ones(given):
            return None
        if families is None:
            families = np.arange(outline.jobs)
        return cls(frozen(ticks), frozen(families)), decimals

    @property
    def is_shared(self) -> bool:
        """Whether one table serves all machines."""
        return len(self.ticks) == 1

    def between(self, before: Ints | int, after: Ints | int) -> Ints:
        """[..., machine or one for all]: the setups between these jobs."""
        return self.ticks.transpose(1, 2, 0)[self.families[before], self.families[after]]

    def arrays(self) -> list[tuple[str, Ints]]:
        return [("setups", self.ticks), ("families", self.families)]

    def keywords(self, in_units: ToUnits) -> dict[str, Any]:
        ticks = self.ticks[0] if self.is_shared else self.ticks
        return {"setups": in_units(ticks), "families": self.families}

    def times(self) -> Ints:
        return self.ticks

    def retimed(self, dates: Retiming, durations: Retiming) -> Self:
        return replace(self, ticks=retimed_table(self.ticks, durations))

    def on_machines(self, machines: Ints) -> Self:
        return self if self.is_shared else replace(self, ticks=frozen(self.ticks[machines]))


def _has_initial_ones(given: Keywords) -> bool:
    initial = given.get("initial_setups")
    return initial is not None and bool((as_array("initial_setups", initial) != 0).any())


def _families(given: object, outline: Outline) -> Ints | None:
    if given is None:
        return None
    families = []
    for job, family in enumerate(for_each_job("families", given, outline.jobs).tolist()):
        if isinstance(family, float) and family.is_integer():
            family = int(family)
        place = f"families: the family of job {outline.job_label(job)}"
        families.append(whole_number(place, family, 0, 2**31))
    return np.array(families)


def _ticks(table: Array, families: Ints | None, outline: Outline) -> tuple[Ints, int]:
    count = _family_count(table, families, outline)

    def place(index: int) -> str:
        shape = outline.machines, count, count
        machine, before, after = map(int, np.unravel_index(index, shape))
        pair = f"family {before} to family {after}"
        if families is None:
            pair = f"job {outline.job_label(before)} to job {outline.job_label(after)}"
        where = f" on machine {outline.machine_label(machine)}" if table.ndim == 3 else ""
        return f"setups from {pair}{where}"

    ticks, decimals = table_to_ticks(table.ravel(), place, "setup")
    ticks = ticks.reshape(-1, count, count)
    if (ticks == ticks[0]).all():
        ticks = ticks[:1]
    return ticks, decimals


def _family_count(table: Array, families: Ints | None, outline: Outline) -> int:
    """If the table's shape fits the shop and its families."""
    machines = outline.machines
    if families is None:
        count = outline.jobs
        needed = outline.jobs
        kind = "jobs"
        hint = " For setups between families, pass families= too."
    else:
        count = table.shape[-1] if table.ndim else 1
        needed = int(families.max()) + 1
        kind = "families"
        hint = ""
    if table.shape not in ((count, count), (machines, count, count)):
        raise InputError(
            f"setups has the shape {table.shape}, but {needed} {kind} on {machines} machines need "
            f"{(needed, needed)}, as [before][after], or {(machines, needed, needed)}, "
            f"as [machine][before][after].{hint}"
        )
    if families is not None and needed > count:
        raise InputError(
            f"families: job {outline.job_label(int(families.argmax()))} is of family "
            f"{families.max()}, but setups has the families 0 to {count - 1}"
        )
    return count
