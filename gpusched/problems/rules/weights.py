"""How much each job counts in a weighted objective."""

from dataclasses import dataclass
from typing import Any, Self

from gpusched.arrays import Ints, frozen
from gpusched.problems.rules.rule import (
    Keywords,
    Outline,
    Retiming,
    Rule,
    ToUnits,
    ticks_for_each_job,
)
from gpusched.problems.times import with_point


@dataclass(frozen=True, eq=False)
class Weights(Rule):
    """They are no times, so they have decimals of their own."""

    name = "weights"

    whole: Ints  # [job], in units of 10**-decimals
    decimals: int

    @classmethod
    def read(cls, given: Keywords, outline: Outline) -> tuple[Self, int] | None:
        if given.get("weights") is None:
            return None
        whole, decimals = ticks_for_each_job("weights", "weight", given, outline)
        if not decimals and (whole == 1).all():
            return None
        return cls(frozen(whole), decimals), 0

    def arrays(self) -> list[tuple[str, Ints]]:
        return [("weights", self.whole)]

    def keywords(self, in_units: ToUnits) -> dict[str, Any]:
        return {"weights": with_point(self.whole, self.decimals)}

    def times(self) -> Ints:
        return self.whole[:0]

    def retimed(self, dates: Retiming, durations: Retiming) -> Self:
        return self
