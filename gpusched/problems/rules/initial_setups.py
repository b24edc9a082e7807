"""The setup that a machine needs before its first job. It can begin at time 0."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gpusched.arrays import Ints, frozen
from gpusched.errors import InputError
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
class InitialSetups(Rule):
    """By the families of the `Setups`, which a shop with these always has."""

    name = "initial_setups"
    words = "initial setups"
    place_in_words = 5

    ticks: Ints  # [machine][family]

    @classmethod
    def read(cls, given: Keywords, outline: Outline) -> tuple[Self, int] | None:
        """From [family] or [machine][family]."""
        if given.get("initial_setups") is None:
            return None
        if given.get("setups") is None:
            raise InputError("initial_setups needs setups too. Give zeros if changes take no time.")
        table = as_array("initial_setups", given["initial_setups"])
        families = np.shape(given["setups"])[-1]
        shape = outline.machines, families
        if table.shape not in (shape, shape[1:]):
            raise InputError(
                f"initial_setups has the shape {table.shape}, but with these setups it needs "
                f"{shape[1:]}, as [family], or {shape}, as [machine][family]"
            )

        def place(index: int) -> str:
            machine, family = divmod(index, families)
            where = f" on machine {outline.machine_label(machine)}" if table.ndim == 2 else ""
            return f"initial_setups for family {family}{where}"

        ticks, decimals = table_to_ticks(table.ravel(), place, "setup")
        ticks = np.broadcast_to(ticks.reshape(table.shape), shape).copy()
        return (cls(frozen(ticks)), decimals) if ticks.any() else None

    def arrays(self) -> list[tuple[str, Ints]]:
        return [("initial_setups", self.ticks)]

    def keywords(self, in_units: ToUnits) -> dict[str, Any]:
        return {"initial_setups": in_units(self.ticks)}

    def times(self) -> Ints:
        return self.ticks

    def retimed(self, dates: Retiming, durations: Retiming) -> Self:
        return type(self)(retimed_table(self.ticks, durations))

    def on_machines(self, machines: Ints) -> Self:
        return type(self)(frozen(self.ticks[machines]))
