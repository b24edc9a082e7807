"""Cells in rows and columns, whatever they came from.

Each different value is kept and judged once, so a million rows are only array work.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from typing import Any, NamedTuple, Self

import numpy as np

from gpusched.arrays import Bools, Ints
from gpusched.formats.options import MOST_OPERATIONS, check_size
from gpusched.formats.tables.cells import EMPTY, NUMBER, Value, cleaned, kind_of

MOST_CELLS = 50 * MOST_OPERATIONS  # empty ones too
SAMPLE = 60  # rows among which a header is looked for
_ROWS_AT_ONCE = 2000


class Source(NamedTuple):
    """What the cells came from."""

    kind: str  # in words
    word: str = "line"
    title: str = ""  # of a workbook's sheet
    passed_over: tuple[str, ...] = ()  # in words, any parts of the text that are not in the sheet

    @property
    def has_commas(self) -> bool:
        """Whoever separates cells by commas writes decimal points."""
        return self.kind.endswith("commas")


@dataclass(frozen=True, eq=False)
class Sheet:
    """A rectangle of cells, each of which knows its place in the file."""

    codes: Ints  # [row, column]: numbers of `values`; 0 is the empty cell
    values: list[Value]
    value_kinds: Ints
    rows_at: Ints  # where each row and column is in the file, from 1
    columns_at: Ints
    source: Source
    is_turned: bool = False

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def width(self) -> int:
        """How many columns it has."""
        return self.codes.shape[1]

    @cached_property
    def kinds(self) -> Ints:
        """[row, column]: see `cells.kind_of`."""
        return self.value_kinds[self.codes]

    @cached_property
    def is_amount(self) -> Bools:
        """Numbers, durations and dates."""
        return self.kinds >= NUMBER

    def part(self, rows: Any = slice(None), columns: Any = slice(None)) -> Self:
        """Only these rows and columns."""
        codes = self.codes[rows][:, columns]
        return replace(
            self, codes=codes, rows_at=self.rows_at[rows], columns_at=self.columns_at[columns]
        )

    def trimmed(self) -> Self:
        """Without its empty rows and columns."""
        return self.part(self.codes.any(axis=1), self.codes.any(axis=0))

    def turned(self) -> Self:
        """Rows become columns."""
        places = {"rows_at": self.columns_at, "columns_at": self.rows_at}
        return replace(self, codes=self.codes.T, is_turned=not self.is_turned, **places)  # type: ignore[arg-type]

    def holding(self, values: Sequence[Value]) -> Self:
        """One column, with these values in the place of its own."""
        known = _Codes()
        codes = np.fromiter(map(known.__getitem__, values), np.int32)[:, None]
        kinds = np.fromiter(map(kind_of, known.found), np.int8)
        return replace(self, codes=codes, values=known.found, value_kinds=kinds)

    def cell(self, row: int, column: int) -> Value:
        """Its value."""
        return self.values[self.codes[row, column]]

    def row(self, row: int) -> list[Value]:
        """Its values."""
        return [self.values[code] for code in self.codes[row].tolist()]

    def column(self, column: int) -> list[Value]:
        """Its values."""
        return [self.values[code] for code in self.codes[:, column].tolist()]

    def distinct(self) -> tuple[list[Value], Ints, Ints]:
        """Its values as they come, each one's first place in `codes.flat`, and each cell's."""
        flat = self.codes.ravel()
        firsts = np.full(len(self.values), self.codes.size)
        firsts[flat[::-1]] = np.arange(len(flat))[::-1]
        firsts = np.sort(firsts[firsts < len(flat)])
        numbers = np.zeros(len(self.values), dtype=np.int64)
        numbers[flat[firsts]] = np.arange(len(firsts))
        return [self.values[code] for code in flat[firsts].tolist()], firsts, numbers[self.codes]

    def wholes(self) -> Ints:
        """Each cell as a whole number from 0 up, or else -1."""
        values, _, numbers = self.distinct()
        texts = map(str, values)
        return np.array([int(t) if t.isdecimal() and len(t) < 19 else -1 for t in texts], np.int64)[
            numbers
        ]

    def address(self, row: int, column: int) -> str:
        """As a spreadsheet has it, such as "C7"."""
        line, number = self._in_the_file(row, column)
        return f"{letters(number)}{line}"

    def line(self, row: int) -> str:
        """A row as the user can point at it: "line 7", or in a turned table "column C"."""
        at = self.rows_at[row]
        return f"column {letters(at)}" if self.is_turned else f"{self.source.word} {at}"

    def place(self, row: int, column: int | None = None) -> str:
        """A row or a cell, for the start of a message."""
        title = f"sheet {self.source.title!r}, " if self.source.title else ""
        word = self.source.word
        if column is None:
            return title + self.line(row)
        line, number = self._in_the_file(row, column)
        return f"{title}{word} {line}, column {number} (cell {self.address(row, column)})"

    def first_place(self, where: Bools) -> str:
        """That of the first of these cells."""
        return self.place(*map(int, np.argwhere(where)[0]))

    def _in_the_file(self, row: int, column: int) -> tuple[int, int]:
        pair = int(self.rows_at[row]), int(self.columns_at[column])
        return pair[::-1] if self.is_turned else pair


def letters(number: int) -> str:
    """A column's name in a spreadsheet, from its number from 1."""
    found = ""
    while number:
        number, letter = divmod(int(number) - 1, 26)
        found = chr(ord("A") + letter) + found
    return found


class _Codes(dict[Value, int]):
    def __init__(self) -> None:
        super().__init__({"": 0})
        self.found: list[Value] = [""]

    def __missing__(self, raw: Value) -> int:
        value = cleaned(raw) if isinstance(raw, str) else raw
        if value not in self:
            self[value] = len(self.found)
            self.found.append(value)
        return self.setdefault(raw, self[value])


class Chunk(NamedTuple):
    """Some rows."""

    numbers: Any
    lengths: Ints
    cells: Iterable[Value]  # of all of them


def sheet_of(numbered_rows: Iterable[tuple[int, Any]], source: Source) -> Sheet:
    """From rows, each with its number in the file."""
    rows = iter(numbered_rows)
    batches = (zip(*batch) for batch in iter(lambda: list(islice(rows, _ROWS_AT_ONCE)), []))
    chunks = (
        Chunk(numbers, np.fromiter(map(len, cells), np.int64), chain.from_iterable(cells))
        for numbers, cells in batches
    )
    return sheet_from_chunks(chunks, source)


def sheet_from_chunks(chunks: Iterable[Chunk], source: Source) -> Sheet:
    """Without its empty rows and columns."""
    known = _Codes()
    seen = 0
    filled = [np.zeros((3, 0), dtype=np.int32)]
    for numbers, lengths, cells in chunks:
        seen = seen + int(lengths.sum()) + len(lengths)
        if seen > MOST_CELLS:
            check_size(seen, f"{source.word} {numbers[-1]}")
        codes = np.fromiter(map(known.__getitem__, cells), np.int32)
        columns = np.arange(1, len(codes) + 1) - (lengths.cumsum() - lengths).repeat(lengths)
        found = np.array([np.repeat(numbers, lengths), columns, codes], np.int32)
        filled.append(found if codes.all() else found[:, codes > 0])
    *places, codes = np.hstack(filled)
    used = [np.bincount(each) > 0 for each in places]
    rows_at, columns_at = map(np.flatnonzero, used)
    if len(rows_at) * len(columns_at) > MOST_CELLS:
        check_size(MOST_CELLS, f"{source.word} {rows_at[-1]}")
    table = np.full((len(rows_at), len(columns_at)), EMPTY, dtype=np.int32)
    table[tuple(each.cumsum()[at] - 1 for each, at in zip(used, places))] = codes
    kinds = np.fromiter(map(kind_of, known.found), np.int8)
    return Sheet(table, known.found, kinds, rows_at, columns_at, source)
