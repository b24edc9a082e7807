"""The `.fjs` layout of flexible job shops.

A job is its number of operations and then, for each, its number of choices and that many pairs
of a machine and a time.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from gpusched.errors import InputError
from gpusched.formats.building import Reading, counted_from_zero, from_routes, operation
from gpusched.formats.numbers import is_whole, parse_times
from gpusched.formats.options import Options
from gpusched.problems import JobShop

Rows = Sequence[tuple[int, list[str]]]  # each line's number and cells


def is_a_job(cells: list[str]) -> bool:
    """Whether its counts add up to the line's length."""
    at = 1
    left = int(cells[0]) if is_whole(cells[0]) else 0
    while left and at < len(cells) and is_whole(cells[at]) and int(cells[at]):
        at = at + 1 + 2 * int(cells[at])
        left = left - 1
    return not left and at == len(cells) > 1


def read_flexible(rows: Rows, jobs: int, machines: int, size: str, options: Options) -> Reading:
    """`size` says where the numbers of jobs and machines come from."""
    if len(rows) != jobs:
        state = "The file seems to be cut off" if len(rows) < jobs else "Each job needs one line"
        raise InputError(
            f"{size}, but {len(rows)} lines follow, up to line {rows[-1][0]}. {state}."
        )
    places = [f"line {line}" for line, _ in rows]
    routes = [list(route_of(cells, place, options)) for (_, cells), place in zip(rows, places)]
    shop = from_routes(counted_from_zero(routes, machines, places, usually_from=1), options)
    if shop.is_flexible and shop.machines < machines:
        shop = JobShop(shop.routes, machines=machines)
    return Reading(shop, "flexible job shop: the choices of each operation")


def route_of(cells: list[str], place: str, options: Options) -> Iterator[Any]:
    """The operations on one job's line."""

    def whole(cell: str, what: str, least: int) -> int:
        if not is_whole(cell) or int(cell) < least:
            raise InputError(f"{place}: {cell[:40]!r} is not {what}")
        return int(cell)

    at = 1
    steps = whole(cells[0], "a number of operations", 1)
    for step in range(1, steps + 1):
        count = whole(cells[at], "a number of choices", 1) if at < len(cells) else 1
        pairs = cells[at + 1 : at + 1 + 2 * count]
        at = at + 1 + 2 * count
        if at > len(cells):
            raise InputError(
                f"{place} ends within operation {step} of {steps}, by the counts on that line"
            )
        machines = [whole(cell, "a machine number", 0) for cell in pairs[::2]]
        if len(set(machines)) < count:
            raise InputError(f"{place}: operation {step} lists a machine twice")
        times = parse_times(pairs[1::2], place.format, options.decimal, points_are_decimal=True)
        yield operation(dict(zip(machines, times)))
    if at < len(cells):
        raise InputError(f"{place} goes on after its {steps} operations, with {cells[at][:40]!r}")
