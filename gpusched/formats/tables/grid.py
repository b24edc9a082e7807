"""Delimited text, workbooks and data frames, all as rows of cells."""

import csv
import io
import math
import numbers
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from gpusched.errors import InputError
from gpusched.formats.numbers import Cell, is_number
from gpusched.formats.options import MOST_BYTES, MOST_OPERATIONS, check_size, pick

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_SAMPLE = 60  # rows from which the delimiter and the header are recognised
_MOST_CELLS = 50 * MOST_OPERATIONS  # empty ones too


class Row(NamedTuple):
    number: int
    cells: list[Cell]  # stripped, and without empty ones at the end

    def __call__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]


class Grid:
    """The rows that are not empty: `sample` holds the first, and `rest` gives the others once."""

    def __init__(
        self, rows: Iterable[tuple[int, Iterable[Cell]]], kind: str, word: str = "line"
    ) -> None:
        self.kind, self._word = kind, word
        self.rest = self._trimmed(rows)
        self.sample = list(islice(self.rest, _SAMPLE))
        if not self.sample:
            raise InputError("the table is empty")

    @property
    def has_commas(self) -> bool:
        """Whoever separates cells by commas writes decimal points."""
        return self.kind.endswith("commas")

    def place(self, row: Row, column: int | None = None) -> str:
        if column is None:
            return f"{self._word} {row.number}"
        letters, rest = "", column + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{self._word} {row.number}, column {column + 1} (cell {letters}{row.number})"

    def _trimmed(self, rows: Iterable[tuple[int, Iterable[Cell]]]) -> Iterator[Row]:
        seen = 0
        for number, raw in rows:
            cells = [
                cell.strip().strip("\u200b\ufeff") if isinstance(cell, str) else cell
                for cell in raw
            ]
            if (seen := seen + len(cells) + 1) > _MOST_CELLS:
                check_size(seen, f"{self._word} {number}")
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                yield Row(number, cells)


def text_grid(text: str) -> Grid:
    if text.count("\n") > MOST_OPERATIONS:  # each row with a digit holds at least one operation
        rows = sum(1 for _ in islice(re.finditer(r"\d[^\n]*", text), 2 * MOST_OPERATIONS))
        check_size(rows - _SAMPLE, "the table")
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text, delimiter = "\n" + text[declared.end() :], declared[1]
    else:
        delimiter = _delimiter(text)
    kind = _DELIMITERS.get(delimiter, repr(delimiter)) if delimiter else "spaces"
    return Grid(_split(text, delimiter), f"text with {kind}")


def _delimiter(text: str) -> str | None:
    """The one that uncovers most numbers; of equals, a comma comes last as it may be a decimal."""
    start = text.lstrip()[:200_000]

    def score(delimiter: str) -> tuple[bool, int]:
        lines = [line for line in start.split("\n", 20 * _SAMPLE)[:-1] or [start] if line.strip()][
            :_SAMPLE
        ]
        rows = [
            re.sub(r'"[^"]*"', lambda cell: cell[0][1:-1].replace(delimiter, "."), line)
            for line in lines
        ]
        split = [row.split(delimiter) for row in rows if delimiter in row]
        found = sum(is_number(cell.strip()) for row in split for cell in row)
        return bool(split) and (delimiter in rows[-1] or 2 * len(split) >= len(rows)), found

    best = max(_DELIMITERS, key=score)
    return best if score(best)[0] else None


def _split(text: str, delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
    number, ended = 1, False

    def lines() -> Iterator[str]:
        """Each with the empty lines that follow it. Keeps `number` up to date."""
        nonlocal number, ended
        for found in re.finditer(r"[^\n]+\n*|\n+", text):
            line = found[0]
            if len(line) > MOST_OPERATIONS:
                check_size(line.count(delimiter or " ") // 2, f"line {number}")
            if not line.startswith("#") or (delimiter and delimiter in line):
                yield line
            number += line.count("\n")
        ended = True

    rows = (
        csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
        if delimiter
        else map(str.split, lines())
    )
    try:
        for cells in rows:
            if ended:
                raise csv.Error("the file ends inside a cell")
            yield number, cells
    except csv.Error as error:
        raise InputError(f"line {number}: {error}. Is a quotation mark left open?") from None


def workbook_grid(data: bytes, sheet: str | None) -> Grid:
    """The named sheet, or else the only visible one with numbers."""
    import openpyxl

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > MOST_BYTES
        ):
            raise InputError(
                f"unpacked, the workbook is larger than the limit of {MOST_BYTES // 10**6} MB"
            )
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"this is not a readable .xlsx workbook ({error})") from None
    sheets = book.worksheets
    if sheet is None and len(sheets) > 1:
        sheets = [each for each in sheets if each.sheet_state == "visible" and _has_numbers(each)]
    if not sheets:
        raise InputError("no sheet holds any numbers")
    chosen = sheets[pick([each.title for each in sheets], sheet, "sheet")]
    return Grid(_sheet_rows(chosen), f"workbook, sheet {chosen.title!r}", "row")


def _has_numbers(sheet: Any) -> bool:
    rows = (cells for _, cells in islice(_sheet_rows(sheet), 10 * _SAMPLE))
    return any(cell != "" and is_number(cell) for cells in rows for cell in cells)


def _sheet_rows(sheet: Any) -> Iterator[tuple[int, list[Cell]]]:
    sheet.reset_dimensions()  # the stated size may be wrong
    try:
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            check_size(number // 2, f"row {number}")
            yield number, [_cell(value) for value in values]
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"sheet {sheet.title!r} is damaged ({error})") from None


def frame_grid(frame: Any) -> Grid:
    """Row 1 holds the frame's column labels, and column 1 its index unless that only counts."""
    named = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    frame = (
        frame.rename_axis([name or "job" for name in frame.index.names]).reset_index()
        if named
        else frame
    )
    labels = [label if isinstance(label, str) else f"machine {label}" for label in frame.columns]
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    return Grid(
        enumerate([labels, *([_cell(v) for v in row] for row in values)], 1), "data frame", "row"
    )


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real | Decimal)
        or not math.isfinite(value)
    ):
        return str(value)
    if (whole := math.floor(value)) == value:
        return int(whole)
    # A spreadsheet shows and means 15 digits; the rest is noise from binary arithmetic.
    return Decimal(f"{float(value):.15g}")
