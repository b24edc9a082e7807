"""Windows in which a machine stands still. Work and setups pause there, and nothing starts.

A window holds its start and not its end, so work may end as it opens and start as it closes.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any, Self, TypeVar

import numpy as np

from gpusched.arrays import Ints, frozen
from gpusched.errors import InputError
from gpusched.problems.rules.choices import machine_number
from gpusched.problems.rules.rule import Keywords, Outline, Retiming, Rule, ToUnits
from gpusched.problems.times import table_to_ticks

Time = TypeVar("Time", int, Fraction)


@dataclass(frozen=True, eq=False)
class Downtime(Rule):
    """Machine m has the windows `offsets[m]` to `offsets[m + 1]`: in order, and none touching."""

    name = "downtime"
    words = "downtime"
    place_in_words = 4

    offsets: Ints
    ticks: Ints  # [window, 2]: its start and its end

    @classmethod
    def read(cls, given: Keywords, outline: Outline) -> tuple[Self, int] | None:
        """From {machine: [(start, end), ...]}. Windows may overlap."""
        if given.get("downtime") is None:
            return None
        owners, times = _listed(given["downtime"], outline)
        if not owners:
            return None

        def place(index: int) -> str:
            window = index // 2
            start, end = times[2 * window : 2 * window + 2]
            machine = outline.machine_label(owners[window])
            return f"the downtime ({start}, {end}) of machine {machine}"

        ticks, decimals = table_to_ticks(np.fromiter(times, object, len(times)), place, "time")
        is_backwards = ticks[1::2] < ticks[::2]
        if is_backwards.any():
            raise InputError(f"{place(2 * int(is_backwards.argmax()))} ends before it starts")
        downtime = cls.joined(outline.machines, np.array(owners), ticks.reshape(-1, 2))
        return None if downtime is None else (downtime, decimals)

    @classmethod
    def joined(cls, machines: int, owners: Ints, windows: Ints) -> Self | None:
        """From windows in any order, each with its machine. Those that touch become one."""
        is_kept = windows[:, 0] < windows[:, 1]
        if not is_kept.any():
            return None
        owners = owners[is_kept]
        starts, ends = (own[np.lexsort((own, owners))] for own in windows[is_kept].T)
        owners = np.sort(owners)
        is_apart = (np.diff(owners) != 0) | (starts[1:] > ends[:-1])
        is_first = np.append(True, is_apart)
        merged = np.column_stack([starts[is_first], ends[np.append(is_apart, True)]])
        return cls._of_windows(machines, owners[is_first], merged)

    @property
    def machines(self) -> Ints:
        """Each window's."""
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))

    def of(self, machine: int) -> Ints:
        """The machine's windows."""
        return self.ticks[self.offsets[machine] : self.offsets[machine + 1]]

    def edges(self) -> list[list[int]]:
        """For each machine, its windows' starts and ends in turn, for `work`."""
        flat = self.ticks.ravel().tolist()
        return [flat[first:last] for first, last in pairwise((2 * self.offsets).tolist())]

    def arrays(self) -> list[tuple[str, Ints]]:
        return [("downtime", self.offsets), ("downtime", self.ticks)]

    def keywords(self, in_units: ToUnits) -> dict[str, Any]:
        by_machine = {}
        for machine in np.flatnonzero(np.diff(self.offsets)).tolist():
            by_machine[machine] = list(map(tuple, in_units(self.of(machine)).tolist()))
        return {"downtime": by_machine}

    def times(self) -> Ints:
        return self.ticks

    def retimed(self, dates: Retiming, durations: Retiming) -> Self | None:
        return self._of_windows(len(self.offsets) - 1, self.machines, dates(self.ticks))

    def on_machines(self, machines: Ints) -> Self | None:
        is_kept = np.isin(self.machines, machines)
        owners = np.searchsorted(machines, self.machines[is_kept])
        return self._of_windows(len(machines), owners, self.ticks[is_kept])

    @classmethod
    def _of_windows(cls, machines: int, owners: Ints, windows: Ints) -> Self | None:
        """Without the windows of no length."""
        is_kept = windows[:, 0] < windows[:, 1]
        if not is_kept.any():
            return None
        offsets = np.searchsorted(owners[is_kept], np.arange(machines + 1))
        return cls(frozen(offsets), frozen(windows[is_kept]))


def work(edges: Sequence[Time], ready: Time, ticks: Time) -> tuple[Time, Time]:
    """When work that is ready at this tick starts and ends."""
    start = ready
    at = bisect_right(edges, ready)
    if at % 2:  # within a window
        start = edges[at]
        at += 1
    end = start + ticks
    while at < len(edges) and end > edges[at]:
        end += edges[at + 1] - edges[at]
        at += 2
    return start, end


def _listed(given: object, outline: Outline) -> tuple[list[int], list[object]]:
    """Each window's machine, and all starts and ends in turn."""
    if not isinstance(given, Mapping):
        raise InputError(f"downtime must be {{machine: [(start, end), ...]}}, not {given!r:.60}")
    owners = []
    times = []
    for key, windows in given.items():
        machine = machine_number(key, "downtime", outline.machines)
        try:
            pairs = [(start, end) for start, end in windows]
        except (TypeError, ValueError):
            raise InputError(
                f"the downtime of machine {outline.machine_label(machine)} must be a list of "
                f"(start, end), not {windows!r:.60}"
            ) from None
        owners += [machine] * len(pairs)
        times += [time for pair in pairs for time in pair]
    return owners, times
