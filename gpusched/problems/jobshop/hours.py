"""The rules that follow from a calendar: each machine's time off, and the breaks.

A calendar has no end, so they are listed as far as the longest of all schedules could reach.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gpusched.arrays import Ints, frozen
from gpusched.errors import InputError
from gpusched.problems.calendar import Calendar
from gpusched.problems.rules import RuleSet
from gpusched.problems.rules.downtime import Downtime
from gpusched.problems.rules.lags import Breaks
from gpusched.problems.shifts import WEEK
from gpusched.problems.shop import Shop
from gpusched.problems.timeline import Timeline, Week
from gpusched.problems.times import MOST_DECIMALS

_MOST_WINDOWS = 2_000_000


def decimals_for(calendar: Calendar) -> int:
    """The fewest in which every shift begins and ends on a tick."""
    for decimals in range(MOST_DECIMALS + 1):
        if (calendar.grain * 10**decimals).denominator == 1:
            return decimals
    raise InputError(
        f"in {calendar.unit}, the working hours have endless decimals. Count in a finer unit."
    )


def rules_on(shop: Shop, calendar: Calendar, last_date: int, busy: int) -> RuleSet:
    """Nothing is held back past `last_date`, and all work and lags together take `busy` ticks."""
    if len(calendar.machines) not in (0, shop.machines):
        raise InputError(
            f"the calendar has hours for {len(calendar.machines)} machines, but the shop has "
            f"{shop.machines}"
        )
    rules = shop.rules
    timelines = {hours: calendar.timeline_of(hours) for hours in set(calendar.machines)}
    tick = calendar.length_of(calendar.unit) / 10**shop.decimals  # in seconds
    first = round(calendar.moment_of(calendar.start))
    dated = calendar.moment_of(calendar.date_of(shop.in_units(last_date)))
    weeks = _most_weeks(list(timelines.values()) or [calendar.timeline], busy * tick, shop)
    last = max([math.ceil(dated), *calendar.timeline.edges]) + weeks * WEEK
    shifts = [len(timelines[hours].week.spans) for hours in calendar.machines]
    if (last - first) // WEEK * (sum(shifts) + len(calendar.timeline.week.spans)) > _MOST_WINDOWS:
        raise InputError(
            f"to plan this far ahead, more than {_MOST_WINDOWS:,} shifts would have to be listed. "
            "Check the unit and the dates, or plan fewer orders."
        )

    def in_ticks(seconds: Ints) -> Ints:
        return seconds // tick.numerator * tick.denominator

    pauses = calendar.timeline.pauses(first, last)

    def working_ticks(moments: Ints) -> Ints:
        lost = np.append(0, np.diff(pauses).cumsum())
        begun = np.searchsorted(pauses[:, 0], moments, side="right")
        past_the_pause = np.maximum(moments, np.append(first, pauses[:, 1])[begun])
        return in_ticks(past_the_pause - first - lost[begun])

    between = pauses[pauses[:, 0] > first]
    if rules.has_lags and len(between):
        lengths = in_ticks(between[:, 1] - between[:, 0])
        rules = replace(rules, breaks=Breaks(frozen(working_ticks(between[:, 0])), frozen(lengths)))
    if timelines:
        off = {hours: working_ticks(own.pauses(first, last)) for hours, own in timelines.items()}
        rules = replace(
            rules, downtime=_with(rules.downtime, [off[at] for at in calendar.machines])
        )
    return replace(rules, before_the_calendar=shop.rules)


def _most_weeks(timelines: list[Timeline], seconds: Fraction, shop: Shop) -> int:
    """That a chain of operations can take, once there are no more exceptions.

    It gets on whenever all machines work. And in any week, it does a week's work on one machine,
    or an operation ends.
    """
    weekly = [Timeline(each.week).pauses(0, WEEK) for each in timelines]
    common = WEEK - Week(np.concatenate(weekly).tolist()).length
    one_by_one = seconds / min(each.week.length for each in timelines) + shop.operations
    return math.ceil(min(one_by_one, seconds / common) if common else one_by_one) + 1


def _with(downtime: Downtime | None, time_off: list[Ints]) -> Downtime | None:
    owners = np.repeat(np.arange(len(time_off)), list(map(len, time_off)))
    windows = np.concatenate(time_off)
    if downtime:
        owners = np.append(owners, downtime.machines)
        windows = np.vstack([windows, downtime.ticks])
    return Downtime.joined(len(time_off), owners, windows)
