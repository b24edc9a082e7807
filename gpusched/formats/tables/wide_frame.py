"""Where a wide table's title, header, names and times lie."""

import re
from collections import Counter
from itertools import chain
from typing import NamedTuple

from gpusched.errors import InputError, log
from gpusched.formats.numbers import Cell, is_number
from gpusched.formats.options import check_size
from gpusched.formats.tables.grid import Grid, Row
from gpusched.formats.tables.headings import rank


class Frame(NamedTuple):
    header: Row | None
    rows: list[Row]
    name_column: int | None
    time_columns: list[int]


def find_frame(grid: Grid) -> Frame:
    header, rows = _header_and_rows(grid)
    everything = [header, *rows] if header else rows
    columns = sorted({at for row in everything for at, cell in enumerate(row.cells) if cell != ""})
    check_size(len(rows) * (len(columns) - 1), grid.place(rows[-1]))
    if header and _lacks_corner(header, rows, columns[0]):
        header = Row(header.number, ["", *header.cells])
    for column in [at for at in columns[1:] if header and rank(header(at), "note") is not None]:
        if header and not any(is_number(row(column)) for row in rows):
            log.warning("The column %r is not used.", header(column))
            columns.remove(column)
    name_column = _name_column(header, rows, columns) if len(columns) > 1 else None
    return Frame(header, rows, name_column, [at for at in columns if at != name_column])


def axis_of(corner: Cell) -> str | None:
    """What a corner cell such as "Job" or "Machine / Job" says that the rows are."""
    label = re.split(r"[/\\]", str(corner))[0]
    if label == "#" or rank(label, "job") is not None:
        return "jobs"
    return "machines" if rank(label, "machine") is not None else None


def _header_and_rows(grid: Grid) -> tuple[Row | None, list[Row]]:
    sample = grid.sample
    widths = Counter(len(row.filled) for row in sample if any(map(is_number, row.filled)))
    if not widths:
        raise InputError(
            f"{grid.place(sample[0])}: found no table of times, nor any other known format"
        )
    width, start = max(widths, key=lambda each: (widths[each], each)), 0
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
    """Whether rows[0] is a lone text, or is narrower than a header that follows."""
    row, last, count = rows[0], rows[-1], len(rows[0].filled)
    if count >= width:
        return width == 1 and not any(map(is_number, row.filled + rows[1].filled))
    if count == width - 1 and row(_first(last)) == "" and _is_header(row, last):
        return False
    if count == 1 and not is_number(row.filled[0]):
        return True
    wider = next((each for each in rows if len(each.filled) >= max(width - 1, count + 1)), None)
    return wider is not None and _is_header(wider, last)


def _is_header(row: Row, last: Row) -> bool:
    first = _first(last)
    corner, others = row(first), [cell for cell in row.cells[first + 1 :] if cell != ""]
    if not others:
        return not is_number(corner) and len(last.filled) == 1
    counting = ([str(base + at) for at in range(len(others))] for base in (0, 1))
    is_corner = corner == "" and (list(map(str, others)) in counting or not is_number(last(first)))
    return is_corner or bool(axis_of(corner)) or not any(map(is_number, others))


def _first(row: Row) -> int:
    return next(column for column, cell in enumerate(row.cells) if cell != "")


def _lacks_corner(header: Row, rows: list[Row], first: int) -> bool:
    """R writes no header cell above the names."""
    one_longer = all(len(row.cells) == len(header.cells) + 1 for row in rows)
    return (
        one_longer and header(first) != "" and not axis_of(header(first)) and _is_text(rows, first)
    )


def _name_column(header: Row | None, rows: list[Row], columns: list[int]) -> int | None:
    first = columns[0]
    if _is_text(rows, first) or (header and (header(first) == "" or axis_of(header(first)))):
        return first
    return next(
        (at for at in columns if header and axis_of(header(at)) and _is_text(rows, at)), None
    )


def _is_text(rows: list[Row], column: int) -> bool:
    return 2 * sum(row(column) != "" and not is_number(row(column)) for row in rows) > len(rows)
