"""A shop as it was understood, in the template's layout or as JSON."""

import copy
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import InputError
from gpusched.formats.building import Reading
from gpusched.formats.files import about, write_atomically
from gpusched.formats.options import MOST_OPERATIONS, Options
from gpusched.formats.schedules.results import to_json
from gpusched.formats.schedules.saving import save
from gpusched.formats.tables import strict
from gpusched.formats.tables.book import read_workbook
from gpusched.formats.tables.workbook import Workbook
from gpusched.formats.xlsx import Page, workbook_bytes
from gpusched.problems import Shop
from gpusched.problems.calendar import UNITS, Hours
from gpusched.problems.shifts import DAY, HOUR
from gpusched.problems.times import exact

SUFFIXES = (".xlsx", ".json")
Rows = list[Sequence[Any]]
_USE_JSON = "Write .json, which holds any shop."


def convert(reading: Reading, path: Path) -> None:
    """A workbook is written only if it reads back as the same shop."""
    shop = copy.copy(reading.shop)
    shop.left_out = ()  # the new file does not have those parts
    if path.suffix.lower() == ".json":
        save(shop, path)
        return
    with about(path):
        if shop.own_objective:
            raise InputError("a workbook cannot name an objective of your own. Leave it out.")
        content = _checked_workbook(shop, reading.family_names)
    write_atomically(path, lambda temporary: temporary.write_bytes(content))


def _checked_workbook(shop: Shop, family_names: list[str] | None) -> bytes:
    """Steps keep their labels, unless those would not show their order."""
    numbers = (shop.step_of + 1).tolist()
    why = "it would be read as another shop"
    for steps in filter(None, [shop.step_names, numbers]):
        content = workbook_bytes(_pages(shop, steps, family_names))
        try:
            if _data(read_workbook(Workbook(content), Options()).shop) == _data(shop):
                return content
        except InputError as error:
            why = str(error).rstrip(".")
    raise InputError(f"the template's layout cannot hold this shop: {why}. {_USE_JSON}")


def _data(shop: Shop) -> object:
    """All that decides a schedule's cost. Families may be numbered in any way."""
    families = shop.families
    setups: tuple[object, ...] = ()
    if shop.setups is not None and families is not None:
        own = list(dict.fromkeys(families.tolist()))
        setups = shop.setups[:, own][:, :, own].tolist(), list(map(own.index, families))
    if setups and shop.rules.initial_setups:
        setups += (shop.in_units(shop.rules.initial_setups.ticks)[:, own].tolist(),)
    rules = shop.rules.as_stated
    others = [rule.keywords(shop.in_units) for rule in rules if "setups" not in rule.name]
    kind = shop.problem, shop.objective_name, shop.flow, shop.machines
    return kind, shop.routes, setups, to_json(others), shop.calendar


def _pages(shop: Shop, steps: Sequence[Any], family_names: list[str] | None) -> dict[str, Page]:
    unit = f" ({shop.unit})" if shop.unit else ""
    machines = [_name(shop.machine_names, at) for at in range(shop.machines)]
    hours = shop.calendar.machines if shop.calendar else ()
    families = None
    if shop.setups is not None:
        families = family_names or [f"F{at + 1}" for at in range(shop.setups.shape[1])]
    tables: dict[str, Rows] = {
        "Operations": _operations(shop, unit, steps),
        "Jobs": _jobs(shop, unit, families),
        "Machines": _machines(machines, hours),
        "Setups": _setups(shop, unit, families) if families else [],
        "Downtime": [("Machine", f"From{unit}", f"To{unit}"), *_downtime(shop)],
        "Overtime": [
            ("Machine", "From", "To"),
            *((name, *pair) for name, own in zip(machines, hours) for pair in own.overtime),
        ],
        "Travel": _travel(shop, machines),
    }
    pages = {title: Page(rows) for title, rows in tables.items() if len(rows) > 1}
    return pages | {"Settings": Page(_settings(shop), has_header=False)}


def _name(names: Sequence[str] | None, number: int) -> str | int:
    return names[number] if names else int(number)


def _operations(shop: Shop, unit: str, steps: Sequence[Any]) -> Rows:
    operations = (each for route in shop.routes for each in route)
    rows: Rows = [["Job", "Step", "Machine", f"Time{unit}"]]
    waits: list[list[float | None]] = [[]] * shop.operations
    if shop.rules.waits:
        wait_unit, lengths = _on_the_clock(shop, shop.rules.waits.ticks)
        rows[0] = [*rows[0], f"Wait{wait_unit}"]
        waits = [[length or None] for length in lengths]
    for job, step, own, wait in zip(shop.job_of.tolist(), steps, operations, waits):
        label = int(step) if str(step).isdecimal() and str(int(step)) == str(step) else step
        for machine, length in own.items() if isinstance(own, dict) else [own]:
            name = _name(shop.machine_names, machine)
            rows.append((shop.job_label(job), label, name, length, *wait))
    return rows


def _on_the_clock(shop: Shop, ticks: Ints) -> tuple[str, list[Any]]:
    """Lags, and their unit for a heading. There, a day would be read as 24 hours."""
    if shop.calendar is None or UNITS[shop.calendar.unit] < DAY:
        return f" ({shop.unit})" if shop.unit else "", shop.in_units(ticks).tolist()
    seconds = int(shop.calendar.length_of(shop.calendar.unit))
    return " (hours)", (shop.in_units(ticks * seconds) / HOUR).tolist()


def _machines(names: Sequence[object], hours: Sequence[Hours]) -> Rows:
    if not any(own.shifts for own in hours):
        return [("Machine", "Count"), *((name, 1) for name in names)]
    rows = ((name, 1, own.shifts) for name, own in zip(names, hours))
    return [("Machine", "Count", "Shifts"), *rows]


def _travel(shop: Shop, names: Sequence[object]) -> Rows:
    if shop.rules.travel is None:
        return []
    unit, lengths = _on_the_clock(shop, shop.rules.travel.ticks.ravel())
    ways = zip(product(names, names), lengths)
    return [("From", "To", f"Time{unit}"), *((*way, length) for way, length in ways)]


def _jobs(shop: Shop, unit: str, families: list[str] | None) -> Rows:
    jobs = range(shop.jobs)
    columns: dict[str, list[Any]] = {"Job": list(map(shop.job_label, jobs))}
    if shop.release is not None:
        columns[f"Release{unit}"] = [
            _when(shop, each) if each else None for each in shop.release.tolist()
        ]
    if shop.due is not None:
        given = shop.due_dates or [None] * shop.jobs
        columns[f"Due{unit}"] = [
            None if job in shop.undated else _as_cell(given[job]) or _when(shop, due, is_end=True)
            for job, due in zip(jobs, shop.due.tolist())
        ]
    if shop.rules.weights:
        columns["Weight"] = shop.weights.tolist()
    if families and shop.families is not None:
        columns["Family"] = [families[each] for each in shop.families]
    if after := shop.rules.after:
        names = ([str(shop.job_label(job)) for job in own] for own in after.awaited)
        columns["After"] = ["; ".join(own) or None for own in names]
    for title, shown in (("Product", shop.products), ("Pieces", shop.quantities)):
        if shown:
            columns[title] = list(shown)
    return [list(columns), *zip(*columns.values())]


def _setups(shop: Shop, unit: str, families: list[str]) -> Rows:
    """One matrix for all machines, or else a list."""
    setups: Any = shop.setups
    befores = families
    if initial := shop.rules.initial_setups:
        setups = np.concatenate([setups, shop.in_units(initial.ticks)[:, None]], axis=1)
        befores = [*families, "Initial"]
    if (setups == setups[0]).all():
        rows = [(name, *own) for name, own in zip(befores, setups[0].tolist())]
        return [(f"From / to{unit}", *families), *rows]
    if setups.size > MOST_OPERATIONS:
        raise InputError(f"a sheet cannot hold {setups.size:,} setups. {_USE_JSON}")
    machines = [_name(shop.machine_names, at) for at in range(shop.machines)]
    changes = zip(product(machines, befores, families), setups.ravel().tolist())
    return [("Machine", "From", "To", f"Time{unit}"), *((*own, length) for own, length in changes)]


def _downtime(shop: Shop) -> Iterator[Sequence[Any]]:
    for first, last in shop.calendar.closed if shop.calendar else ():
        yield "all", first.date() if first.time() == time() else first, _as_cell(last)
    if downtime := shop.rules.as_stated.downtime:
        for machine, (start, end) in zip(downtime.machines, shop.in_units(downtime.ticks).tolist()):
            name = _name(shop.machine_names, machine)
            yield name, _when(shop, start), _when(shop, end, is_end=True)


def _settings(shop: Shop) -> Rows:
    calendar = shop.calendar
    settings = {
        "Start": calendar and calendar.start,
        "Shifts": calendar and calendar.shifts,
        "Unit": shop.unit,
        "Problem": shop.problem,
        "Objective": shop.objective_name if shop.objective_name != "makespan" else None,
        "Flow": shop.flow if shop.flow != "buffered" else None,
        "Factories": shop.factories if shop.factories > 1 else None,
        strict.VERSION_SETTING: strict.FORMAT_VERSION,
    }
    return [row for row in settings.items() if row[1] is not None]


def _when(shop: Shop, moment: float, *, is_end: bool = False) -> object:
    """A date, if the shop has a calendar and a cell can hold that date exactly."""
    if shop.calendar is None:
        return moment
    day = shop.calendar.date_of(moment, is_end=is_end)
    if day.microsecond or shop.calendar.time_of(day) != exact(moment):
        return moment
    return _as_cell(day) if is_end else day


def _as_cell(end: date | None) -> date | None:
    """A cell with midnight is read as that whole day, so an end at midnight is the day before."""
    if isinstance(end, datetime) and end.time() == time():
        return end.date() - timedelta(days=1)
    return end
