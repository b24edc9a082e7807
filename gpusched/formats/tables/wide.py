"""A planner's wide table: a row for each job and a column for each machine, or the other way."""

import re
from collections import Counter
from itertools import pairwise

from gpusched.errors import InputError
from gpusched.formats.building import Names, Reading, ask_for_layout, from_matrix
from gpusched.formats.numbers import Cell, Number, parse_times
from gpusched.formats.options import Options, check_size
from gpusched.formats.tables.grid import Grid, Row
from gpusched.formats.tables.wide_frame import axis_of, find_frame
from gpusched.problems.labels import not_a_time


def read_wide(grid: Grid, options: Options) -> Reading:
    header, rows, name_column, columns = find_frame(grid)
    check_size(len(rows) * len(columns), grid.place(rows[-1]))
    row_names = column_names = corner = None
    if name_column is not None:
        row_names = _names(grid, [(row, name_column) for row in rows])
        corner = header(name_column) if header else None
    if header:
        column_names = _names(grid, [(header, column) for column in columns])
    times = parse_times(
        [row(column) for row in rows for column in _present(grid, row, columns)],
        lambda index: grid.place(rows[index // len(columns)], columns[index % len(columns)]),
        options.decimal,
        points_are_decimal=grid.has_commas,
    )
    by_row = [times[at : at + len(columns)] for at in range(0, len(times), len(columns))]
    by_column = [times[at :: len(columns)] for at in range(len(columns))]
    _refuse_sums(by_row, grid.place(rows[-1]), "row")
    _refuse_sums(by_column, grid.place(rows[0], columns[-1]), "column")
    if not row_names:
        _refuse_job_numbers(by_column[0], column_names, grid.place(rows[0], columns[0]))
    layout = options.layout or _layout(corner, row_names, column_names)
    if not layout and len(rows) == len(columns) > 1:
        raise ask_for_layout(grid.place(rows[0]), len(rows))
    layout = layout or "jobs"
    shop = from_matrix(by_row, layout, options, (row_names, column_names))
    return Reading(shop, f"wide table, a row for each {layout[:-1]} ({grid.kind})")


def _present(grid: Grid, row: Row, columns: list[int]) -> list[int]:
    if len(row.cells) <= columns[-1]:
        missing = next(column for column in columns if column >= len(row.cells))
        raise InputError(
            f"{grid.place(row, missing)}: the cell is empty, or the row is cut short. "
            "Write 0 if it takes no time."
        )
    return columns


def _names(grid: Grid, cells: list[tuple[Row, int]]) -> list[str]:
    seen: dict[str, tuple[Row, int]] = {}
    for row, column in cells:
        name = str(row(column))
        if not name:
            raise InputError(
                f"{grid.place(row, column)}: the name is empty. "
                "Name it, or remove it if it holds totals "
                "or notes. A decimal comma in a file of commas needs quotes."
            )
        if held := not_a_time(name):
            raise InputError(
                f"{grid.place(row, column)}: {name!r} seems to hold {held}. Remove or rename it."
            )
        if name in seen:
            raise InputError(
                f"{grid.place(row, column)}: duplicate name {name!r}, first at "
                f"{grid.place(*seen[name])}. "
                "Rename it; if rows are operations, add the header job,step,machine,duration."
            )
        seen[name] = row, column
    return list(seen)


def _refuse_sums(lines: list[list[Number]], place: str, kind: str) -> None:
    *others, last = lines
    if (
        len(others) >= 2
        and len(last) >= 3
        and sum(map(any, others)) > 1
        and list(map(sum, zip(*others))) == last
    ):
        raise InputError(
            f"{place}: this {kind} is the sum of the others, so it seems to hold totals. "
            "Remove it; "
            "if these are real times, use a long table."
        )


def _refuse_job_numbers(first: list[Number], names: Names, place: str) -> None:
    """A first column that counts up is far more likely a job's number than a time."""
    steps = Counter(later - earlier for earlier, later in pairwise(first))
    counts = steps[1] == len(first) - 1 >= (2 if names else 3)
    repeats = set(steps) == {0, 1} and steps[0] > steps[1] and first[0] in (0, 1) and len(first) > 5
    alike = names is not None and len({re.sub(r"\d+|\b\w$", "", name) for name in names}) == 1
    if (counts or repeats) and not alike:
        raise InputError(
            f"{place}: this column looks like job numbers. Give it the header 'job'; "
            "if it holds times, add a column of job names before it."
        )


def _layout(corner: Cell | None, row_names: Names, column_names: Names) -> str | None:
    if corner is not None and (axis := axis_of(corner)):
        return axis
    if not row_names and not column_names:
        return None

    def all_are(names: Names, stems: str) -> bool:
        return bool(names) and all(
            re.fullmatch(rf"({stems})[ _-]?\d+", n, re.IGNORECASE) for n in names or ()
        )

    return (
        "machines" if all_are(row_names, "m|machine") or all_are(column_names, "j|job") else "jobs"
    )
