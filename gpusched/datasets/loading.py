"""A shop from a benchmark's name, a file or a data frame."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from gpusched.datasets import taillard
from gpusched.datasets.catalogue import DOWNLOADS, Entry, entries, identify
from gpusched.datasets.folders import data_folders, file_of, find_file
from gpusched.errors import InputError, unknown
from gpusched.formats import Options, Reading, read_instance
from gpusched.formats.advice import read_with_advice
from gpusched.formats.building import as_problem
from gpusched.formats.files import about
from gpusched.formats.instances import finished, read_frame
from gpusched.problems import Shop
from gpusched.problems.own_objective import GivenObjective
from gpusched.problems.shop import require_shop

_LIST = "`gpusched list instances` shows the names."
_ALIASES = {"mt06": "ft06", "mt10": "ft10", "mt20": "ft20"}


def load(
    source: Any,
    *,
    name: str | None = None,
    layout: str | None = None,
    problem: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    objective: GivenObjective | None = None,
    flow: str | None = None,
    factories: int | None = None,
    column: Mapping[str, str] | Iterable[str] | None = None,
    columns: Mapping[str, str] | Iterable[str] | None = None,
    skip: str | None = None,
    unit: str | None = None,
    start: str | date | None = None,
    shifts: str | None = None,
    dates: str | None = None,
) -> Shop:
    """Get a shop by its name, from a file, or from a pandas frame.

    A file's format is recognised by its content. Most keywords are needed only when an error asks
    for them, and each is the command line's option of that name.

    Args:
        source: A known name such as "ta051", a path, or a frame.
        name: Which instance of a file, or which sheet of a workbook.
        layout: What a row is: "jobs", "machines", "operations", "choices", "pairs" or "job-pairs".
        problem: "flowshop", "jobshop" or "openshop", if the routes suggest another.
        decimal: "point" or "comma".
        encoding: The code page of a text file.
        objective: A name such as "tardiness", or a function of `Timetables`.
        flow: "buffered", "blocking", "no-wait" or "no-idle".
        factories: The number of like flow shops.
        column: Another name for `columns`.
        columns: What some columns, rows or sheets hold, as {heading: role}.
        skip: "blank" or "zero", if such a cell means that the job skips the machine.
        unit: The unit of plain numbers, such as "minutes".
        start: The date and hour of time 0. With this and a unit, the plan is in dates.
        shifts: The working hours, such as "Mon-Fri 08:00-16:00".
        dates: "day-first" or "month-first".

    Returns:
        The shop. Its `left_out` names whatever the file holds that was not used.

    Raises:
        InputError: If the source cannot be found or read, or could be read in two ways. The message
            names the place, and any keyword that would help.

    Examples:
        >>> gs.load("ta051", flow="blocking")
        <FlowShop ta051: 50 jobs, 20 machines, blocking>
    """
    reading: dict[str, Any] = {
        "name": name,
        "layout": layout,
        "problem": problem,
        "decimal": decimal,
    }
    reading |= {"encoding": encoding, "objective": objective, "flow": flow, "skip": skip}
    reading |= {"unit": unit, "shifts": shifts, "dates": dates, "factories": factories}
    return open_instance(source, Options(column=column or columns, start=start, **reading)).shop


def open_instance(source: Any, options: Options) -> Reading:
    """What `load` gives, with how it was read."""
    reading = _open(source, options)
    shop = reading.shop
    if shop.calendar:
        with about(reading.path or shop.name or "the data frame"):
            shop.calendar.date_of(shop.in_units(shop.horizon))  # fails now, and not after a search
    return reading


def best_known(shop: Shop | str) -> int | None:
    """Look up the best published cost of a benchmark.

    Args:
        shop: A shop, or the name of an instance.

    Returns:
        That cost, or None if it is no benchmark with a known value.

    Examples:
        >>> gs.best_known("ta051")
        3846
    """
    if not isinstance(shop, str):
        entry = identify(require_shop(shop))
    elif not (entry := named(shop)):
        raise unknown("instance", shop, (each.name for each in entries().values()), _LIST)
    return entry.best_known if entry else None


def _open(source: Any, options: Options) -> Reading:
    if hasattr(source, "columns"):
        return read_frame(source, options)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"expected a name, a path or a data frame, not {type(source).__name__}; "
            "FlowShop(times) and JobShop(routes) take lists and arrays"
        )
    path = Path(os.path.expanduser(source))  # noqa: PTH111 - Path's raises without a home
    entry = named(str(source))
    if entry and not path.is_file():
        return _open_named(entry, options)
    if not os.path.exists(path):  # noqa: PTH110 - Path's raises on a name that is too long
        if namesakes := _namesakes(str(source)):
            names = ", ".join(entry.name for entry in namesakes)
            raise InputError(f"several sets have an instance {source}. Choose from: {names}.")
        is_a_set = any(key.startswith(f"{path.parent}/".lower()) for key in entries())
        if path.suffix or (len(path.parts) > 1 and not is_a_set):
            raise InputError(f"{path}: no such file")
        hint = f"It is no file either. {_LIST}"
        raise unknown("instance", str(source), (entry.name for entry in entries().values()), hint)
    namesake = named(path.stem)
    if namesake and namesake.problem == "openshop" and not (options.problem or options.layout):
        with suppress(InputError):  # nothing but its name tells such a file from a flow shop's
            options = replace(options, problem=read_entry(namesake, path).shop.problem)
    reading = read_instance(path, options, _seed_names())
    known = identify(reading.shop)
    if not known and (options.objective or options.flow or options.factories):
        known = identify(_classic(reading.shop, options))
    reading.shop.name = reading.shop.name or (
        known.name if known else options.name or path.stem.removesuffix("_Gap")
    )
    return reading._replace(path=path)


def _classic(shop: Shop, options: Options) -> Shop:
    """Without what the options made of it, so that it keeps its published name."""
    flow = options.flow and "buffered"
    return shop.variant(options.objective and "makespan", flow, options.factories and 1)


@cache
def _seed_names() -> dict[str, str]:
    generated = (each for each in entries().values() if each.collection == "taillard")
    return {" ".join(map(str, (e.jobs, e.machines, *e.seeds))): e.name for e in generated}


def named(name: str) -> Entry | None:
    key = name.lower().removesuffix("_gap").replace("vrf", "vfr")
    namesakes = _namesakes(key)
    return entries().get(_ALIASES.get(key, key), namesakes[0] if len(namesakes) == 1 else None)


def _namesakes(last_part: str) -> list[Entry]:
    ending = f"/{last_part.lower()}"
    return [entry for key, entry in entries().items() if key.endswith(ending)]


def read_entry(entry: Entry, path: Path) -> Reading:
    """The entry from its file, which must hold what we know of it."""
    reading = read_instance(path, Options(name=entry.name, problem=entry.problem), {})
    if not entry.fits(reading.shop) or not _has_its_parts(entry, reading.shop):
        raise InputError(
            f"{path}: this is not the published {entry.name}. Delete the file, and run "
            f"`gpusched fetch {entry.collection}`."
        )
    return reading


def _has_its_parts(entry: Entry, shop: Shop) -> bool:
    """What can be checked without a checksum: the setup instances are built on Taillard's."""
    if entry.collection != "setups":
        return True
    times = load(entry.name.partition("_")[2]).ticks
    return list(shop.rules.given()) == ["setups", "families"] and bool((shop.ticks == times).all())


def _open_named(entry: Entry, options: Options) -> Reading:
    if entry.seeds:
        generate: Any = taillard.GENERATORS[entry.problem]
        shop = generate(entry.jobs, entry.machines, *entry.seeds).variant(factories=entry.factories)
        origin = "generated from Taillard's seed"
    elif path := find_file(entry):
        shop, origin, *_ = read_entry(entry, path)
        shop.published_as = entry.name, shop.checksum
    else:
        fetch = f"Run `gpusched fetch {entry.collection}`. Without a network, copy"
        raise InputError(
            f"{entry.name} is not on this machine yet. "
            f"{fetch if entry.collection in DOWNLOADS else 'Copy'} the file to "
            f"{data_folders()[0] / file_of(entry)}, or set "
            f"GPUSCHED_DATA to a folder that holds {file_of(entry)}."
        )
    shop.name = entry.name

    def as_asked(options: Options) -> Reading:
        own = as_problem(copy.copy(shop), options)
        own.name = entry.name
        return finished(Reading(own, origin), options)

    with about(entry.name):
        return read_with_advice(as_asked, options, shop.operations)
