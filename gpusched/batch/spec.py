"""An experiment's description, read and validated as a whole."""

import glob
import itertools
import os
import sys
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from gpusched.algorithms.custom import own_algorithm
from gpusched.api import prepare
from gpusched.batch.task import LIMITS, Configuration, Task
from gpusched.datasets.catalogue import entries
from gpusched.datasets.loading import named, open_instance
from gpusched.errors import InputError, unknown, whole_number
from gpusched.evaluator import BACKENDS
from gpusched.formats import Options
from gpusched.formats.files import about, decode, read_bytes
from gpusched.importing import is_a_function
from gpusched.problems import Shop
from gpusched.runtime.threads import MOST_THREADS

SpecSource = str | os.PathLike[str] | Mapping[str, Any]
_VARIANT = ("objective", "flow", "factories")
_READING = (
    "problem",
    "column",
    "columns",
    "skip",
    "unit",
    "start",
    "shifts",
    "dates",
)  # for all files, or one
_KEYS = (
    "format_version",
    "instances",
    "algorithms",
    "runs",
    "seed",
    "threads",
    "backend",
    *LIMITS,
    *_VARIANT,
    *_READING,
)
_FORMAT_VERSION = 1
_NESTED = "settings."


@dataclass(frozen=True)
class Spec:
    shops: dict[str, Shop]
    configurations: dict[str, Configuration]  # by label
    runs: int

    @cached_property
    def checksums(self) -> dict[str, str]:
        return {name: shop.checksum for name, shop in self.shops.items()}

    @cached_property
    def first_runs(self) -> list[Task]:
        """One run of each configuration on each instance."""
        return list(itertools.islice(self.tasks(), len(self.shops) * len(self.configurations)))

    @cached_property
    def is_timed(self) -> bool:
        return any(task.budget.time_limit for task in self.first_runs)

    @property
    def most_threads(self) -> int:
        """Of any run."""
        return max(each.threads for each in self.configurations.values())

    def tasks(self) -> Iterator[Task]:
        """Run by run, so that an unfinished experiment covers everything evenly."""
        for run, name, configuration in itertools.product(
            range(self.runs), self.shops, self.configurations.values()
        ):
            yield Task(name, self.shops[name], self.checksums[name], configuration, run)


def read_spec(source: SpecSource) -> Spec:
    """From a TOML file, whose paths start at its own folder, or from a dictionary like it."""
    if isinstance(source, Mapping):
        return _validated(source, Path())
    with about(source):
        try:
            table = tomllib.loads(decode(read_bytes(Path(source))))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"not valid TOML: {error}") from None
        return _validated(table, Path(source).parent)


def _validated(table: Mapping[str, Any], folder: Path) -> Spec:
    for key in table:
        if key not in _KEYS:
            raise unknown("key", key, _KEYS)
    if table.get("format_version", _FORMAT_VERSION) != _FORMAT_VERSION:
        raise InputError(f"this release reads format version {_FORMAT_VERSION}. Upgrade gpusched.")
    place = str(folder.resolve())
    if place not in sys.path:
        sys.path.append(place)  # for module:function
    runs = whole_number("runs", table.get("runs", 1), 1, 10**7)
    shops: dict[str, Shop] = {}
    for entry in _listed(table, "instances"):
        for name, shop in _shops(
            entry, folder, {key: table[key] for key in (*_VARIANT, *_READING) if key in table}
        ):
            if name in shops and _variant_of(shops[name]) != _variant_of(
                shop
            ):  # one instance, two variants
                name = f"{name} ({', '.join(shop.traits) or shop.objective_name})"
            first = shops.setdefault(name, shop)
            if first.checksum != shop.checksum or _variant_of(first) != _variant_of(shop):
                raise InputError(f"two instances are called {name!r}; give one a label")
    configurations: dict[str, Configuration] = {}
    for entry in _listed(table, "algorithms"):
        for configuration in _configurations(entry, table):
            if configurations.setdefault(configuration.label, configuration) is not configuration:
                raise InputError(
                    f"{configuration.label!r} is listed twice; remove one, or give it a label"
                )
            with about(f"algorithm {configuration.label}"):
                for shop in shops.values():
                    prepare(
                        shop, configuration.algorithm, configuration.settings, configuration.backend
                    )
                    configuration.budget(shop)
    return Spec(shops, configurations, runs)


def _variant_of(shop: Shop) -> tuple[object, ...]:
    is_weighted = shop.cost_function.is_weighted and shop.rules.weights is not None
    return shop.objective, is_weighted, shop.restrictions, shop.factories


def _listed(table: Mapping[str, Any], key: str) -> list[Any]:
    value = table.get(key)
    if not value:
        raise InputError(f"{key} is missing or empty")
    return list(value) if isinstance(value, list | tuple) else [value]


def _shops(entry: Any, folder: Path, variant: dict[str, Any]) -> Iterator[tuple[str, Shop]]:
    if isinstance(entry, Shop):
        yield entry.name or entry.checksum[:8], entry.variant(*map(variant.get, _VARIANT))
        return
    settings = variant | (dict(entry) if isinstance(entry, Mapping) else {"path": entry})
    if "columns" in settings:
        settings["column"] = settings.pop("columns")
    known = ["path", "label", *(field.name for field in fields(Options))]
    for key, value in settings.items():
        if key not in known:
            raise unknown("instance key", key, known)
        if key not in ("column", "objective", "start", "factories") and not isinstance(
            value, str | os.PathLike
        ):
            raise InputError(f"an instance's {key} must be text, not {value!r}")
    if "path" not in settings:
        raise InputError(f"the instance {entry} needs a path")
    text = str(settings.pop("path"))
    label = settings.pop("label", None)
    for source in _expanded(text, folder):
        own_table = {} if isinstance(source, Path) else {"column": None, "skip": None}
        shop = open_instance(source, Options(**settings | own_table)).shop
        own = (
            shop.name
            if isinstance(source, str)
            else settings.get("name") or source.stem.removesuffix("_Gap")
        )
        yield str(label or own), shop


def _expanded(text: str, folder: Path) -> list[str] | list[Path]:
    """Names as text, files as paths."""
    if (folder / text).is_file():
        return [folder / text]
    first, dots, last = text.partition("..")
    if dots and (start := named(first)):
        kind = start.problem, start.objective
        names = [each.name for each in entries().values() if (each.problem, each.objective) == kind]
        end = named(last)
        if not end or end.name not in names[names.index(start.name) :]:
            raise InputError(f"the range {text!r} must end at a later instance of the same kind")
        return names[names.index(start.name) : names.index(end.name) + 1]
    if set(text) & set("*?["):
        files = sorted(glob.glob(text, root_dir=folder, recursive=True))  # noqa: PTH207
        if not files:
            raise InputError(f"no file matches {text!r} in {folder.resolve()}")
        return [folder / file for file in files if (folder / file).is_file()]
    return [folder / text] if (Path(text).suffix or "/" in text) and not named(text) else [text]


def _configurations(entry: Any, table: Mapping[str, Any]) -> Iterator[Configuration]:
    settings = dict(entry) if isinstance(entry, Mapping) else {"name": entry}
    if "name" not in settings:
        raise InputError(f"the algorithm {entry} needs a name")
    algorithm = settings.pop("name")
    label = settings.pop("label", None)
    if "settings" in settings and not _has_the_parameter(algorithm, "settings"):
        settings |= _nested(settings.pop("settings"))
    grid = [name for name, value in settings.items() if isinstance(value, list)]
    if empty := [name for name in grid if not settings[name]]:
        raise InputError(f"the list of values for {empty[0]} is empty")
    for values in itertools.product(*(settings[name] for name in grid)):
        own = settings | dict(zip(grid, values))
        shown = ", ".join(f"{name}={own[name]}" for name in sorted(grid if label else own))
        title = str(label or getattr(algorithm, "__name__", algorithm))
        limits = {name: own.pop(name) for name in LIMITS if name in own}
        backend = own.pop("backend", table.get("backend", "auto"))
        if backend not in BACKENDS:
            raise unknown("backend", backend, BACKENDS)
        yield Configuration(
            label=f"{title}({shown})" if shown else title,
            algorithm=algorithm,
            limits=limits or {name: table[name] for name in LIMITS if name in table},
            threads=whole_number(
                "threads", own.pop("threads", table.get("threads", 1)), 1, MOST_THREADS
            ),
            backend=backend,
            seed=whole_number("seed", table.get("seed", 0)),
            settings={name.removeprefix(_NESTED): value for name, value in own.items()},
        )


def _has_the_parameter(algorithm: str | Callable[..., Any], name: str) -> bool:
    return is_a_function(algorithm) and name in own_algorithm(algorithm).parameters


def _nested(settings: object) -> dict[str, Any]:
    """Parameters whose names a spec uses itself, such as `threads`, stand in a table apart."""
    if not isinstance(settings, Mapping):
        raise InputError(f"settings must be a table of parameters, not {settings!r:.60}")
    return {f"{_NESTED}{name}": value for name, value in settings.items()}
