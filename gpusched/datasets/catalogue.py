"""The named instances and their best known values. For reporting only: no solver sees them."""

import csv
from functools import cache
from importlib import resources
from typing import NamedTuple

from gpusched.problems import Shop


class Entry(NamedTuple):
    name: str
    problem: str
    jobs: int
    machines: int
    lower_bound: int
    best_known: int
    checksum: str  # the start of `Shop.checksum`
    seeds: tuple[int, ...]  # of Taillard's generator

    @property
    def collection(self) -> str:
        return "taillard" if self.seeds else "vrf" if self.name.startswith("VFR") else "orlib"

    def fits(self, shop: Shop, checksum: str) -> bool:
        shape = (shop.problem, shop.jobs, shop.machines, shop.decimals)
        return shape == (self.problem, self.jobs, self.machines, 0) and checksum.startswith(
            self.checksum
        )


@cache
def entries() -> dict[str, Entry]:
    """By name in lower case."""
    lines = resources.files(__package__).joinpath("instances.csv").read_text("utf-8").splitlines()
    _, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    return {
        name.lower(): Entry(
            name,
            problem,
            int(n),
            int(m),
            int(low),
            int(best),
            checksum,
            tuple(map(int, seeds.split())),
        )
        for name, problem, n, m, low, best, checksum, seeds in rows
    }


def identify(shop: Shop) -> Entry | None:
    """By content, so a renamed file is recognised and a changed one is not."""
    checksum = shop.checksum
    return next((entry for entry in entries().values() if entry.fits(shop, checksum)), None)


def best_known(shop: Shop) -> int | None:
    """The best published makespan, if this is one of the benchmark instances."""
    entry = identify(shop)
    return entry.best_known if entry else None
