"""A planner's wide table: a row for each job and a column for each machine, or the other way."""

import re
from collections import Counter
from itertools import chain, pairwise

from gpusched.errors import InputError
from gpusched.formats.building import Names, Reading, ask_for_layout, from_matrix
from gpusched.formats.grid import Grid, Row
from gpusched.formats.headings import rank
from gpusched.formats.numbers import Cell, Number, is_number, parse_times
from gpusched.formats.options import Options, check_size
from gpusched.problems.labels import not_a_time


def read_wide(grid: Grid, options: Options) -> Reading:
    header, rows = _header_and_rows(grid)
    everything = [header, *rows] if header else rows
    columns = sorted({at for row in everything for at, cell in enumerate(row.cells) if cell != ""})
    if (
        header
        and len(columns) > 1
        and header(columns[0]) != ""
        and all(
            len(row.cells) == len(header.cells) + 1 and not is_number(row(columns[0]))
            for row in rows
        )
        and not _axis(header(columns[0]))
    ):
        header = Row(header.number, ["", *header.cells])  # no corner cell, as R writes it
    corner = header(columns[0]) if header else None
    label_column = columns.pop(0) if _holds_labels(rows, columns, corner) else None
    check_size(len(rows) * len(columns), grid.place(rows[-1]))
    row_names = (
        None if label_column is None else _names(grid, [(row, label_column) for row in rows])
    )
    column_names = _names(grid, [(header, column) for column in columns]) if header else None
    times = parse_times(
        [row(column) for row in rows for column in _present(grid, row, columns)],
        lambda index: grid.place(rows[index // len(columns)], columns[index % len(columns)]),
        options.decimal,
        points_are_decimal=grid.kind.endswith("commas"),
    )
    matrix = [times[at : at + len(columns)] for at in range(0, len(times), len(columns))]
    _refuse_sums(matrix, grid.place(rows[-1]), "row")
    _refuse_sums(
        [list(column) for column in zip(*matrix)], grid.place(rows[0], columns[-1]), "column"
    )
    if label_column is None:
        _refuse_job_numbers(
            [row[0] for row in matrix], column_names, grid.place(rows[0], columns[0])
        )
    layout = options.layout or _layout(corner if row_names else None, row_names, column_names)
    if not layout and len(rows) == len(columns) > 1:
        raise ask_for_layout(grid.place(rows[0]), len(rows))
    layout = layout or "jobs"
    shop = from_matrix(matrix, layout, options, (row_names, column_names))
    return Reading(shop, f"wide table, a row for each {layout[:-1]} ({grid.kind})")


def _header_and_rows(grid: Grid) -> tuple[Row | None, list[Row]]:
    sample = grid.sample
    counts = Counter(len(row.filled) for row in reversed(sample) if any(map(is_number, row.filled)))
    if not counts:
        raise InputError(
            f"{grid.place(sample[0])}: found no table of times, nor any other known format"
        )
    width = max(counts, key=lambda count: (counts[count], count))
    start = 0
    while start + 1 < len(sample) and _is_title(sample[start:], width):
        start += 1
    header = sample[start] if _is_header(sample[start], sample[-1]) else None
    rows, cells = [], 0
    for row in chain(sample[start + bool(header) :], grid.rest):
        cells += max(1, len(row.filled) - 1)
        check_size(cells, grid.place(row))
        rows.append(row)
    if not rows:
        raise InputError(f"{grid.place(sample[start])}: no times follow the header")
    return header, rows


def _is_title(rows: list[Row], width: int) -> bool:
    """A lone text above the table, or anything narrower than a header that follows."""
    filled = rows[0].filled
    if len(filled) >= width or (
        _is_header(rows[0], rows[-1])
        and rows[0](_first(rows[-1])) == ""
        and len(filled) == width - 1
    ):
        return width == 1 and not any(is_number(cell) for row in rows[:2] for cell in row.filled)
    if len(filled) == 1 and not is_number(filled[0]):
        return True
    following = next(
        (row for row in rows[1:] if len(row.filled) >= max(width - 1, len(filled) + 1)), None
    )
    return following is not None and _is_header(following, rows[-1])


def _first(row: Row) -> int:
    return next(column for column, cell in enumerate(row.cells) if cell != "")


def _is_header(row: Row, last: Row) -> bool:
    first = _first(last)
    corner, others = row(first), [cell for cell in row.cells[first + 1 :] if cell != ""]
    if not others:
        return not is_number(corner) and len(last.filled) == 1
    counts = [str(cell) for cell in others] in (
        [str(n + base) for n in range(len(others))] for base in (0, 1)
    )
    unlabelled = corner == "" and (counts or not is_number(last(first)))
    return unlabelled or bool(_axis(corner)) or not any(map(is_number, others))


def _axis(corner: Cell) -> str | None:
    """What the corner cell, such as "Job" or "Machine / Job", says that the rows are."""
    label = re.split(r"[/\\]", str(corner))[0]
    if label == "#" or rank(label, "job") is not None:
        return "jobs"
    return "machines" if rank(label, "machine") is not None else None


def _holds_labels(rows: list[Row], columns: list[int], corner: Cell | None) -> bool:
    words = sum(not is_number(row(columns[0])) and row(columns[0]) != "" for row in rows)
    declared = corner is not None and (corner == "" or bool(_axis(corner)))
    return len(columns) > 1 and (declared or 2 * words > len(rows))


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
    if corner is not None and (axis := _axis(corner)):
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
