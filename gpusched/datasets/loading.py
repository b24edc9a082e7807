"""A shop from a benchmark's name, a file or a data frame."""

import os
from pathlib import Path
from typing import Any

from gpusched.datasets import taillard
from gpusched.datasets.catalogue import Entry, entries, identify
from gpusched.datasets.folders import data_folders, file_of, find_file
from gpusched.errors import InputError, unknown
from gpusched.formats import Options, Reading, read_instance
from gpusched.formats.building import as_problem
from gpusched.formats.files import about
from gpusched.formats.instances import read_frame
from gpusched.problems import Shop

_ALIASES = {"mt06": "ft06", "mt10": "ft10", "mt20": "ft20"}


def load(
    source: Any,
    *,
    name: str | None = None,
    layout: str | None = None,
    problem: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    objective: str | None = None,
    flow: str | None = None,
) -> Shop:
    """A shop from a known name such as "ta051", a path, or a pandas frame.

    `name` picks one instance or sheet of several. `layout` ("jobs" or "machines") says what a
    row of a matrix is. `problem` ("flowshop" or "jobshop") overrides what the routes suggest.
    `decimal` ("point" or "comma") and `encoding` settle what a file leaves open. `objective` and
    `flow` are those of the shops; a file with due dates has the objective "tardiness" by default.
    """
    options = Options(
        name=name,
        layout=layout,
        problem=problem,
        decimal=decimal,
        encoding=encoding,
        objective=objective,
        flow=flow,
    )
    return open_instance(source, options).shop


def open_instance(source: Any, options: Options) -> Reading:
    reading = _open(source, options)
    if not options.objective and not options.flow:
        return reading
    with about(reading.path or reading.shop.name or "the data frame"):
        return reading._replace(shop=reading.shop.variant(options.objective, options.flow))


def _open(source: Any, options: Options) -> Reading:
    if hasattr(source, "columns"):
        return read_frame(source, options)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"expected a name, a path or a data frame, not {type(source).__name__}; "
            "FlowShop(times) and JobShop(routes) take lists and arrays"
        )
    path = Path(os.path.expanduser(source))  # noqa: PTH111 - Path's raises without a home
    if (entry := named(str(source))) and not path.is_file():
        return _open_named(entry, options)
    if not os.path.exists(path):  # noqa: PTH110 - Path's raises on a name that is too long
        if namesakes := _namesakes(str(source)):
            names = ", ".join(entry.name for entry in namesakes)
            raise InputError(f"several sets have an instance {source}. Choose from: {names}.")
        is_a_set = any(key.startswith(f"{path.parent}/".lower()) for key in entries())
        if path.suffix or (len(path.parts) > 1 and not is_a_set):
            raise InputError(f"{path}: no such file")
        hint = "It is no file either. `gpusched list instances` shows the names."
        raise unknown("instance", str(source), (entry.name for entry in entries().values()), hint)
    seed_names = {
        " ".join(map(str, (e.jobs, e.machines, *e.seeds))): e.name for e in entries().values()
    }
    reading = read_instance(path, options, seed_names)
    known = identify(reading.shop)
    reading.shop.name = reading.shop.name or (
        known.name if known else options.name or path.stem.removesuffix("_Gap")
    )
    return reading._replace(path=path)


def named(name: str) -> Entry | None:
    key = name.lower().removesuffix("_gap").replace("vrf", "vfr")
    namesakes = _namesakes(key)
    return entries().get(_ALIASES.get(key, key), namesakes[0] if len(namesakes) == 1 else None)


def _namesakes(last_part: str) -> list[Entry]:
    return [entry for key, entry in entries().items() if key.endswith(f"/{last_part.lower()}")]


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
        shop, origin = (
            generate(entry.jobs, entry.machines, *entry.seeds),
            "generated from Taillard's seed",
        )
    elif path := find_file(entry):
        shop, origin, _ = read_entry(entry, path)
        shop.published_as = entry.name, shop.checksum
    else:
        raise InputError(
            f"{entry.name} is not on this machine yet. Run `gpusched fetch {entry.collection}`. "
            f"Without a network, copy the file to {data_folders()[0] / file_of(entry)}, or set "
            f"GPUSCHED_DATA to a folder that holds {file_of(entry)}."
        )
    with about(entry.name):
        shop = as_problem(shop, options)
    shop.name = entry.name
    return Reading(shop, origin)
