"""A date for each job: before which it cannot start, or by which it should end."""

from dataclasses import dataclass
from typing import Any, Self

from gpusched.arrays import Ints, frozen
from gpusched.problems.rules.rule import (
    Keywords,
    Outline,
    Retiming,
    Rule,
    ToUnits,
    for_each_job,
    ticks_for_each_job,
)
from gpusched.problems.times import without_signs


@dataclass(frozen=True, eq=False)
class _Dates(Rule):
    ticks: Ints  # [job]

    def arrays(self) -> list[tuple[str, Ints]]:
        return [(self.name, self.ticks)]

    def keywords(self, in_units: ToUnits) -> dict[str, Any]:
        return {self.name: in_units(self.ticks)}

    def times(self) -> Ints:
        return self.ticks


class ReleaseDates(_Dates):
    """No job starts before its date."""

    name = "release"
    words = "release dates"
    place_in_words = 3

    @classmethod
    def read(cls, given: Keywords, outline: Outline) -> tuple[Self, int] | None:
        if given.get("release") is None:
            return None
        ticks, decimals = ticks_for_each_job("release", "release date", given, outline)
        return (cls(frozen(ticks)), decimals) if ticks.any() else None

    def retimed(self, dates: Retiming, durations: Retiming) -> Self | None:
        ticks = dates(self.ticks)
        return type(self)(frozen(ticks)) if ticks.any() else None


class DueDates(_Dates):
    """A job that ends after its date is late. A date before 0 is overdue from the start."""

    name = "due"

    @classmethod
    def read(cls, given: Keywords, outline: Outline) -> tuple[Self, int] | None:
        if given.get("due") is None:
            return None
        dates, signs = without_signs(for_each_job("due", given["due"], outline.jobs))
        ticks, decimals = ticks_for_each_job("due", "due date", {"due": dates}, outline)
        return cls(frozen(ticks * signs)), decimals

    def retimed(self, dates: Retiming, durations: Retiming) -> Self:
        return type(self)(frozen(dates(self.ticks)))
