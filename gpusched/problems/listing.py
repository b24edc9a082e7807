"""A schedule as a planner reads it: columns of names, times and dates."""

from datetime import date, datetime
from typing import Any, Protocol

import numpy as np

from gpusched.arrays import Array
from gpusched.problems.shop import Shop
from gpusched.problems.timing import Timing

Columns = dict[str, list[Any]]


class Listed(Timing, Protocol):
    """What is read of a `Schedule` here."""

    @property
    def shop(self) -> Shop: ...

    @property
    def start(self) -> Array: ...

    @property
    def end(self) -> Array: ...


def operations(schedule: Listed) -> Columns:
    """Job by job. A step has the planner's label, or else its number from 0."""
    shop = schedule.shop
    return {
        "job": list(map(shop.job_label, shop.job_of.tolist())),
        "step": list(shop.step_names or shop.step_of.tolist()),
        "machine": list(map(shop.machine_label, schedule.machine_of.tolist())),
        "start": schedule.start.tolist(),
        "end": schedule.end.tolist(),
    }


def step_labels(shop: Shop) -> list[Any]:
    """For people, who count steps from 1 where they have no labels."""
    return list(shop.step_names or (shop.step_of + 1).tolist())


def when(shop: Shop, ticks: int, *, is_end: bool = False) -> float | datetime:
    """A date if the shop has a calendar, and else a time in its unit."""
    time = shop.in_units(int(ticks))
    return shop.calendar.date_of(time, is_end=is_end) if shop.calendar else time


def text_of(moment: object) -> str:
    """A date or a time."""
    if isinstance(moment, date):
        return date_text(moment)
    return moment if isinstance(moment, str) else str(moment).removesuffix(".0")


def amount(shop: Shop, time: float) -> str:
    """A length of time with its unit, such as "90 working minutes"."""
    unit = f"working {shop.unit}" if shop.calendar else shop.unit
    return f"{text_of(time)} {unit or ''}".rstrip()


def jobs(schedule: Listed) -> Columns:
    """With due dates, also how late each job is."""
    shop = schedule.shop
    found = {
        "job": list(map(shop.job_label, range(shop.jobs))),
        "start": shop.job_starts(schedule.start).tolist(),
        "end": shop.job_ends(schedule.end).tolist(),
    }
    if shop.rules.due:
        due = shop.rules.due.ticks
        found["due"] = [
            None if job in shop.undated else date
            for job, date in enumerate(shop.in_units(due).tolist())
        ]
        found["late"] = shop.in_units(
            np.maximum(shop.job_ends(schedule.end_ticks) - due, 0)
        ).tolist()
    return found


def with_dates(schedule: Listed, columns: Columns) -> Columns:
    """In a shop with a calendar, `start_date` and its kin are added."""
    calendar = schedule.shop.calendar
    if calendar is None:
        return columns
    dated = dict(columns)
    for name in [name for name in ("start", "end", "due") if name in columns]:
        known = {
            time: calendar.date_of(time, is_end=name != "start")
            for time in set(columns[name]) - {None}
        }
        dated[f"{name}_date"] = list(map(known.get, columns[name]))
    if "due" in columns and (given := schedule.shop.due_dates):
        dated["due_date"] = [own or found for own, found in zip(given, dated["due_date"])]
    dated["end_date"] = list(map(max, dated["start_date"], dated["end_date"]))  # work of no length
    return dated


def date_text(day: date) -> str:
    """A whole day has no hour."""
    return day.strftime("%a %Y-%m-%d %H:%M" if isinstance(day, datetime) else "%a %Y-%m-%d")


def queues(schedule: Listed) -> list[list[int]]:
    """Each machine's operations in time order."""
    order = np.lexsort((schedule.end_ticks, schedule.start_ticks, schedule.machine_of))
    counts = np.bincount(schedule.machine_of, minlength=schedule.shop.all_machines)
    return [each.tolist() for each in np.split(order, counts.cumsum()[:-1])]
