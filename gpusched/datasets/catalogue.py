"""The named instances and their best known values. For reporting only: no solver sees them."""

import csv
from collections.abc import Iterator
from functools import cache
from importlib import resources
from typing import NamedTuple

from gpusched.problems import Shop

DOWNLOADS = (
    "orlib",
    "vrf",
    "setups",
    "tardiness",
    "flexible",
    "dmu",
    "hybrid",
    "openshop",
    "assembly",
)
_CHECKSUM_DIGITS = 16


class Entry(NamedTuple):
    name: str
    problem: str
    collection: str
    jobs: int
    machines: int  # of one factory; or the stages of a hybrid flow shop
    best_known: int
    checksum: str  # the start of `Shop.checksum`; empty if we have not had the file
    lower_bound: int | None = None
    seeds: tuple[int, ...] = ()  # of Taillard's generator
    objective: str = "makespan"
    flow: str = "buffered"
    file: str = ""  # its number, where the source has no names
    source: str | None = None  # of the best known value
    factories: int = 1

    def fits(self, shop: Shop) -> bool:
        machines = shop.operations // shop.jobs if self.collection == "hybrid" else shop.machines
        size = shop.problem, shop.jobs, machines, shop.decimals, shop.objective_name, shop.flow
        wanted = self.problem, self.jobs, self.machines, 0, self.objective, self.flow
        return size == wanted and shop.checksum.startswith(self.checksum)


@cache
def entries() -> dict[str, Entry]:
    """By name in lower case. A name alone means the classic one of an instance's variants."""
    named: dict[str, Entry] = {}
    for entry in _all():
        named.setdefault(entry.name.lower(), entry)
    return named


def identify(shop: Shop) -> Entry | None:
    """By content, so a renamed file is recognised and a changed one is not.

    An instance whose checksum we lack is known only if it was loaded by its name.
    """
    checksum = shop.checksum
    if shop.published_as and shop.published_as[1] == checksum:
        return entries()[shop.published_as[0].lower()]
    return _by_checksum().get(checksum[:_CHECKSUM_DIGITS])


@cache
def _by_checksum() -> dict[str, Entry]:
    return {entry.checksum: entry for entry in reversed(_all())}


@cache
def _all() -> list[Entry]:
    found = []
    for name, problem, *numbers, checksum, seeds in _rows("instances.csv"):
        jobs, machines, low, best = map(int, numbers)
        collection = "vrf" if name.startswith("VFR") else "orlib"
        if seeds:
            collection = "taillard"
        facts = name, problem, collection, jobs, machines, best, checksum
        found.append(Entry(*facts, low, tuple(map(int, seeds.split()))))
    for name, collection, objective, flow, *numbers, checksum, file, source in _rows(
        "variants.csv"
    ):
        jobs, machines, best = map(int, numbers)
        facts = name, "flowshop", collection, jobs, machines, best, checksum
        found.append(Entry(*facts, objective=objective, flow=flow, file=file, source=source))
    for name, collection, objective, *numbers, bound, checksum, source in _rows("jobshops.csv"):
        jobs, machines, best = map(int, numbers)
        facts = name, "jobshop", collection, jobs, machines, best, checksum
        found.append(
            Entry(*facts, int(bound) if bound else None, objective=objective, source=source)
        )
    return found + list(_of_other_kinds({each.name: each.seeds for each in found if each.seeds}))


def _of_other_kinds(seeds: dict[str, tuple[int, ...]]) -> Iterator[Entry]:
    """A distributed flow shop is named for Taillard's of the same times, and for its factories."""
    problems = {"distributed": "flowshop", "hybrid": "jobshop", "openshop": "openshop"}
    for name, collection, *numbers, checksum, source in _rows("kinds.csv"):
        jobs, machines, best, bound = map(int, numbers)
        facts = name, problems[collection], collection, jobs, machines, best, checksum, bound
        entry = Entry(*facts, source=source)
        if collection == "distributed":
            times_of, factories = name.lower().split("_")
            entry = entry._replace(seeds=seeds[times_of], factories=int(factories))
        yield entry


def _rows(file: str) -> Iterator[list[str]]:
    lines = resources.files(__package__).joinpath(file).read_text("utf-8").splitlines()
    return csv.reader([line for line in lines if not line.startswith("#")][1:])
