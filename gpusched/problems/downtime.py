"""Windows in which a machine stands still. Work and setups pause there, and nothing starts.

A window holds its start and not its end, so work may end as it opens and start as it closes.
"""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpusched.arrays import Ints, frozen
from gpusched.errors import InputError
from gpusched.problems.choices import machine_number
from gpusched.problems.times import table_to_ticks

Time = TypeVar("Time", int, Fraction)


class Downtime(NamedTuple):
    """Machine m has the windows `offsets[m]` to `offsets[m + 1]`: in order, and none touching."""

    offsets: Ints
    ticks: Ints  # [window, 2]: its start and its end

    @property
    def machines(self) -> Ints:
        """Each window's."""
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))

    def of(self, machine: int) -> Ints:
        return self.ticks[self.offsets[machine] : self.offsets[machine + 1]]

    def edges(self) -> list[list[int]]:
        """For each machine, its windows' starts and ends in turn, for `work`."""
        flat = self.ticks.ravel().tolist()
        return [flat[first:last] for first, last in pairwise((2 * self.offsets).tolist())]


def work(edges: Sequence[Time], ready: Time, ticks: Time) -> tuple[Time, Time]:
    """When work that is ready at this tick starts and ends."""
    at = bisect_right(edges, ready)
    start, at = (edges[at], at + 1) if at % 2 else (ready, at)
    end = start + ticks
    while at < len(edges) and end > edges[at]:
        end, at = end + edges[at + 1] - edges[at], at + 2
    return start, end


def read_downtime(
    given: Any, machines: int, label: Callable[[int], object]
) -> tuple[Downtime, int] | None:
    """From {machine: [(start, end), ...]}, with its decimals. Windows may overlap."""
    if not isinstance(given, Mapping):
        raise InputError(f"downtime must be {{machine: [(start, end), ...]}}, not {given!r:.60}")
    owners, times = [], []
    for key, windows in given.items():
        machine = machine_number(key, "downtime", machines)
        try:
            pairs = [(start, end) for start, end in windows]
        except (TypeError, ValueError):
            raise InputError(
                f"the downtime of machine {label(machine)} must be a list of (start, end), "
                f"not {windows!r:.60}"
            ) from None
        owners += [machine] * len(pairs)
        times += [time for pair in pairs for time in pair]
    if not owners:
        return None

    def place(index: int) -> str:
        window = times[index // 2 * 2], times[index // 2 * 2 + 1]
        return f"the downtime ({window[0]}, {window[1]}) of machine {label(owners[index // 2])}"

    ticks, decimals = table_to_ticks(np.fromiter(times, object, len(times)), place, "time")
    if (backwards := ticks[1::2] < ticks[::2]).any():
        raise InputError(f"{place(2 * int(backwards.argmax()))} ends before it starts")
    merged = _merged(np.array(owners), ticks.reshape(-1, 2), machines)
    return (merged, decimals) if len(merged.ticks) else None


def _merged(owners: Ints, windows: Ints, machines: int) -> Downtime:
    kept: list[list[int]] = []
    for machine, start, end in sorted(np.column_stack([owners, windows]).tolist()):
        if kept and kept[-1][0] == machine and start <= kept[-1][2]:
            kept[-1][2] = max(kept[-1][2], end)
        elif start < end:
            kept.append([machine, start, end])
    table = np.array(kept, dtype=np.int64).reshape(-1, 3)
    offsets = np.searchsorted(table[:, 0], np.arange(machines + 1))
    return Downtime(frozen(offsets), frozen(table[:, 1:]))
