"""How busy each machine is, day by day or week by week, and which is the bottleneck."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from gpusched.arrays import Array, Ints
from gpusched.errors import InputError, unknown
from gpusched.problems import listing
from gpusched.problems.changes import Label
from gpusched.problems.checker import working_ticks
from gpusched.problems.delays import busy_spans
from gpusched.problems.schedule import Schedule

PERIODS = {"day": 1, "week": 7}
_MOST_DAYS = 21  # that are shown one by one, unless the user says
_MOST_PERIODS = 400
_PARTS = 8  # of a schedule without dates


@dataclass(frozen=True, eq=False)
class Load:
    """Work and setups against the time that a machine is available, from now on."""

    machines: list[Label]
    periods: list[str]
    busy: Array  # [machine, period], in the shop's unit
    available: Array
    overall: Array  # [machine]: the share that is used until the last job ends

    @property
    def bottleneck(self) -> Label:
        """The machine that has the smallest share of its time to spare."""
        return self.machines[int(self.overall.argmax())]

    @property
    def verdict(self) -> str:
        """The same, in words."""
        name = self.bottleneck if isinstance(self.bottleneck, str) else f"machine {self.bottleneck}"
        return f"{name}, busy for {self.overall.max():.0%} of its available time"

    def percentages(self) -> list[list[int | None]]:
        """[machine][period]. None where it is not available at all."""
        return [
            [round(100 * used / there) if there else None for used, there in zip(*pair)]
            for pair in zip(self.busy.tolist(), self.available.tolist())
        ]


def load_of(schedule: Schedule, by: str | None = None) -> Load:
    """`by` is "day" or "week". By default, a plan of up to three weeks is shown by day."""
    shop = schedule.shop
    last = int(schedule.end_ticks.max())
    first = schedule.now_tick if schedule.now_tick < last else 0
    labels, edges = _periods(schedule, first, last, by)
    ticks = np.append(edges, [first, last])
    spans = np.hstack(busy_spans(schedule))
    busy = np.zeros((shop.all_machines, len(ticks)), dtype=np.int64)
    available = np.zeros_like(busy)
    for machine, queue in enumerate(listing.queues(schedule)):
        available[machine] = working_ticks(shop, np.full(len(ticks), machine), ticks)
        starts, ends = np.sort(spans[:, [*queue, *(at + len(schedule) for at in queue)]])
        busy[machine] = _past(starts, available[machine]) - _past(ends, available[machine])
    return Load(
        machines=list(map(shop.machine_label, range(shop.all_machines))),
        periods=labels,
        busy=shop.in_units(np.diff(busy[:, :-2])),
        available=shop.in_units(np.diff(available[:, :-2])),
        overall=np.diff(busy[:, -2:])[:, 0] / np.maximum(np.diff(available[:, -2:])[:, 0], 1),
    )


def _past(edges: Ints, ticks: Ints) -> Ints:
    """For each tick, the sum of how far it lies past each of these sorted edges."""
    counts = np.searchsorted(edges, ticks)
    return counts * ticks - np.append(0, edges.cumsum())[counts]


def _periods(schedule: Schedule, first: int, last: int, by: str | None) -> tuple[list[str], Ints]:
    """Their labels and their edges. Those with no working time are left out."""
    shop = schedule.shop
    calendar = shop.calendar
    if by is not None and by not in PERIODS:
        raise unknown("period", by, PERIODS)
    if calendar is None:
        if by:
            raise InputError(f"the load by {by} needs a plan in dates. Give a start and a unit.")
        parts = sorted({first + (last - first) * part // _PARTS for part in range(_PARTS + 1)})
        times = (listing.text_of(shop.in_units(tick)) for tick in parts)
        return [f"{since}-{until}" for since, until in pairwise(times)], np.array(parts)
    begins = calendar.date_of(shop.in_units(first)).date()
    ends = calendar.date_of(shop.in_units(last), is_end=True).date()
    days = PERIODS[by or ("day" if (ends - begins).days < _MOST_DAYS else "week")]
    if days > 1:
        begins -= timedelta(begins.weekday())
    days *= 1 + (ends - begins).days // (days * _MOST_PERIODS)
    labels = []
    edges = [first]
    for day in range(begins.toordinal(), ends.toordinal() + 1, days):
        until = calendar.time_of(datetime.fromordinal(min(day + days, datetime.max.toordinal())))
        if (edge := round(until * 10**shop.decimals)) > edges[-1]:
            date = datetime.fromordinal(day)
            labels.append(f"{date:%a %d %b}" if days == 1 else f"from {date:%d %b %y}")
            edges.append(edge)
    return labels, np.array(edges)
