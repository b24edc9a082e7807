"""What passes between two steps of a job while no machine is held: a wait, and travel.

Together they are the *lag*. It passes on the clock, so also in downtime and in the `Breaks`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from gpusched.arrays import Bools, Ints, frozen
from gpusched.errors import InputError, log
from gpusched.problems.rules.rule import (
    Keywords,
    Outline,
    Retiming,
    Rule,
    ToUnits,
    as_array,
    retimed_table,
)
from gpusched.problems.times import table_to_ticks


@dataclass(frozen=True, eq=False)
class Waits(Rule):
    """The least time from a step's end to the start of its job's next."""

    name = "waits"
    words = "waits"
    place_in_words = 6

    ticks: Ints  # [operation]: after it; 0 for a job's last
    offsets: Ints  # the shop's

    @classmethod
    def read(cls, given: Keywords, outline: Outline) -> tuple[Self, int] | None:
        """From [job][step]. A job's last step may be left out."""
        if given.get("waits") is None:
            return None
        values = np.fromiter(_for_each_step(given["waits"], outline), object)
        ticks, decimals = table_to_ticks(values, outline.describe, "wait")
        lasts = outline.offsets[1:] - 1
        for last in lasts[ticks[lasts] > 0][:1].tolist():
            log.warning(
                "The wait after %s has no effect, since no step of that job follows. To make it "
                "count, add a step that takes no time.",
                outline.describe(last),
            )
        ticks[lasts] = 0
        return (cls(frozen(ticks), outline.offsets), decimals) if ticks.any() else None

    def arrays(self) -> list[tuple[str, Ints]]:
        return [("waits", self.ticks)]

    def keywords(self, in_units: ToUnits) -> dict[str, Any]:
        by_job = np.split(in_units(self.ticks), self.offsets[1:-1])
        return {"waits": [own.tolist() for own in by_job]}

    def times(self) -> Ints:
        return self.ticks

    def retimed(self, dates: Retiming, durations: Retiming) -> Self:
        return type(self)(retimed_table(self.ticks, durations), self.offsets)


@dataclass(frozen=True, eq=False)
class Travel(Rule):
    """What is added to the wait when a job goes from one machine to another."""

    name = "travel"
    words = "travel"
    place_in_words = 7

    ticks: Ints  # [from, to]

    @classmethod
    def read(cls, given: Keywords, outline: Outline) -> tuple[Self, int] | None:
        if given.get("travel") is None:
            return None
        table = as_array("travel", given["travel"])
        shape = outline.machines, outline.machines
        if table.shape != shape:
            raise InputError(
                f"travel has the shape {table.shape}, but {outline.machines} machines need "
                f"{shape}, as [from][to]"
            )

        def place(index: int) -> str:
            source, target = map(outline.machine_label, divmod(index, outline.machines))
            return f"travel from machine {source} to machine {target}"

        ticks, decimals = table_to_ticks(table.ravel(), place, "time")
        return (cls(frozen(ticks.reshape(shape))), decimals) if ticks.any() else None

    def arrays(self) -> list[tuple[str, Ints]]:
        return [("travel", self.ticks)]

    def keywords(self, in_units: ToUnits) -> dict[str, Any]:
        return {"travel": in_units(self.ticks)}

    def times(self) -> Ints:
        return self.ticks

    def retimed(self, dates: Retiming, durations: Retiming) -> Self:
        return type(self)(retimed_table(self.ticks, durations))

    def on_machines(self, machines: Ints) -> Self:
        return type(self)(frozen(self.ticks[np.ix_(machines, machines)]))


@dataclass(frozen=True, eq=False)
class Breaks(Rule):
    """The nights and holidays of a calendar. They take no working time, but lags pass in them.

    They are a part of the lags, so whatever handles those must handle these.
    """

    name = "breaks"

    ticks: Ints  # [break], rising: when it comes
    lengths: Ints  # on the clock

    @classmethod
    def read(cls, given: Keywords, outline: Outline) -> tuple[Self, int] | None:
        """They follow from a calendar, and not from a keyword."""
        return None

    @cached_property
    def lost(self) -> Ints:
        """[break + 1]: the length of all before it."""
        return np.append(0, self.lengths.cumsum())

    def on_the_clock(self, ticks: Ints | int, is_start: Bools | bool) -> Ints:
        """Work that ends as a break comes ends before it, and work that starts then, after it."""
        return ticks + self.lost[np.searchsorted(self.ticks, np.add(ticks, is_start))]

    def passed(self, ends: Ints | int, lags: Ints | int, is_instant: Bools | bool) -> Ints:
        """The tick at which a lag is over. Work of no length ends when it starts."""
        moments = self.on_the_clock(ends, is_instant) + lags
        begun = np.searchsorted(self._begins, moments, side="right")
        latest = np.where(begun > 0, self.ticks[begun - 1], ends)
        return np.maximum(latest, moments - self.lost[begun])

    @cached_property
    def _begins(self) -> Ints:
        return self.ticks + self.lost[:-1]

    def arrays(self) -> list[tuple[str, Ints]]:
        return [("breaks", self.ticks), ("breaks", self.lengths)]

    def keywords(self, in_units: ToUnits) -> dict[str, Any]:
        return {}

    def times(self) -> Ints:
        return np.append(self.ticks, self.lengths)

    def retimed(self, dates: Retiming, durations: Retiming) -> Self | None:
        ticks = dates(self.ticks)
        is_kept = ticks > 0
        if not is_kept.any():
            return None
        return type(self)(frozen(ticks[is_kept]), frozen(durations(self.lengths)[is_kept]))


def _for_each_step(given: Any, outline: Outline) -> list[object]:
    try:
        if isinstance(given, dict | str):
            raise TypeError
        rows = [list(row) for row in given]
    except TypeError:
        raise InputError(f"waits must be a list for each job, not {given!r:.60}") from None
    if len(rows) != outline.jobs:
        raise InputError(
            f"waits needs a list for each of the {outline.jobs} jobs, but has {len(rows)}"
        )
    values: list[object] = []
    for job, (row, steps) in enumerate(zip(rows, np.diff(outline.offsets).tolist())):
        if len(row) not in (steps - 1, steps):
            raise InputError(
                f"waits: job {outline.job_label(job)} has {steps} steps, so it needs {steps - 1} "
                f"or {steps} waits, but has {len(row)}"
            )
        values += [*row, 0][:steps]
    return values
