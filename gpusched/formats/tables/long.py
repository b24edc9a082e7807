"""A planner's long table: a row for each operation."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import chain

from gpusched.errors import InputError, log
from gpusched.formats.building import Reading, from_routes, operation
from gpusched.formats.numbers import Number, is_number, parse_times
from gpusched.formats.options import Options, check_size
from gpusched.formats.tables.grid import Grid, Row
from gpusched.formats.tables.headings import find_header
from gpusched.problems.labels import not_a_time


def find_columns(grid: Grid) -> tuple[int, dict[str, int]] | None:
    """If this is a long table: the index of its first operation, and each role's column."""
    if header := find_header(grid, ("job", "machine", "duration"), ("step",)):
        return header[0] + 1, header[1]
    rows = [row for row in grid.sample if len(row.filled) > 1]
    kinds = {"".join("9" if is_number(cell) else "a" for cell in row.filled) for row in rows}
    roles = {"aa9": "job machine duration", "a9a9": "job step machine duration"}
    if (
        len(kinds) == 1
        and (found := roles.get(kinds.pop()))
        and len({row.filled[0] for row in rows}) < len(rows)
    ):
        columns = [column for column, cell in enumerate(rows[0].cells) if cell != ""]
        return grid.sample.index(rows[0]), dict(zip(found.split(), columns))
    return None


def read_long(grid: Grid, start: int, columns: dict[str, int], options: Options) -> Reading:
    header = grid.sample[start - 1] if start else Row(0, [])
    rows: list[Row] = []
    for row in chain(grid.sample[start:], grid.rest):
        check_size(len(rows) + 1, grid.place(row))
        _check_row(grid, row, header, columns)
        rows.append(row)
    if not rows:
        raise InputError(f"{grid.place(header)}: no operations follow the header")
    if ignored := [
        cell for at, cell in enumerate(header.cells) if cell != "" and at not in columns.values()
    ]:
        log.warning("These columns are not used: %s.", ", ".join(map(repr, map(str, ignored))))
    times = parse_times(
        [row(columns["duration"]) for row in rows],
        lambda index: grid.place(rows[index], columns["duration"]),
        options.decimal,
        points_are_decimal=grid.has_commas,
    )
    job_names, jobs = _numbered([str(row(columns["job"])) for row in rows])
    machine_names, machines = _numbered([str(row(columns["machine"])) for row in rows])
    steps = _steps(grid, rows, columns.get("step"))
    routes: list[dict[Number, dict[int, Number]]] = [{} for _ in job_names]
    for row, job, step, machine, time in zip(rows, jobs, steps, machines, times):
        if machine in routes[job].setdefault(step, {}):
            raise InputError(
                f"{grid.place(row)}: duplicate step {step} of job {job_names[job]!r}. Remove one."
            )
        routes[job][step][machine] = time
    ordered = [[operation(route[step]) for step in sorted(route)] for route in routes]
    shop = from_routes(ordered, options, job_names, machine_names)
    return Reading(shop, f"long table, a row for each operation ({grid.kind})")


def _check_row(grid: Grid, row: Row, header: Row, columns: dict[str, int]) -> None:
    if len(row.cells) > max(len(header.cells), max(columns.values()) + 1):
        raise InputError(
            f"{grid.place(row)} has more cells than the header. "
            "If a time has a decimal comma, put it in quotes."
        )
    for role in ("job", "machine"):
        if row(columns[role]) == "":
            raise InputError(
                f"{grid.place(row, columns[role])}: the {role} is empty. "
                "Fill it in, or remove the row if it is a total."
            )
        if not_a_time(row(columns[role])) == "totals":
            raise InputError(
                f"{grid.place(row)}: {row(columns[role])!r} seems to hold totals. Remove the row."
            )


def _steps(grid: Grid, rows: list[Row], column: int | None) -> Iterable[Number]:
    """Steps such as 10 or "op 10" give the order. Without them, or with words, the rows do."""
    if column is None:
        return range(len(rows))
    cells = [row(column) for row in rows]
    if ends := _number_ends(map(str, cells)):
        return ends
    if not any(map(is_number, cells)):
        return range(len(rows))
    return parse_times(cells, lambda index: grid.place(rows[index], column), "point")


def _numbered(labels: list[str]) -> tuple[list[str], list[int]]:
    """The names, and each label's number among them.

    Names that differ only in a number are in its order, and others as they come. Spellings that
    differ only in case, spacing or a full stop are one name, or a job would fall in two.
    """
    spellings: dict[str, list[str]] = defaultdict(list)
    for label, _ in Counter(labels).most_common():
        folded = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
        spellings[folded.rstrip(".")].append(label)
    name_of = {label: alike[0] for alike in spellings.values() for label in alike}
    if merged := [f"{label!r} as {name!r}" for label, name in name_of.items() if label != name]:
        log.warning("Reading %s.", ", ".join(merged[:10]))
    names = list(dict.fromkeys(name_of[label] for label in labels))
    if ends := _number_ends(names):
        names = [name for _, name in sorted(zip(ends, names))]
    numbers = {name: number for number, name in enumerate(names)}
    return names, [numbers[name_of[label]] for label in labels]


def _number_ends(labels: Iterable[str]) -> list[int] | None:
    parts = [re.fullmatch(r"([^\d.,]*)(\d{1,18})", label) for label in labels]
    if all(parts) and len({part[1] for part in parts if part}) == 1:
        return [int(part[2]) for part in parts if part]
    return None
