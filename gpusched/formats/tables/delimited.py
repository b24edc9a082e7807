"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, repeat

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.options import MOST_OPERATIONS, check_size
from gpusched.formats.tables.cells import NUMBER, kind_of
from gpusched.formats.tables.drawn import without_drawing
from gpusched.formats.tables.sheet import (
    MOST_CELLS,
    SAMPLE,
    Chunk,
    Sheet,
    Source,
    sheet_from_chunks,
    sheet_of,
)

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", "\uff0c": "commas"}
_LETTERS_AT_ONCE = 50_000
_END = "\0"  # a last line, which is swallowed if a quotation mark is left open


def text_sheet(text: str) -> Sheet:
    """The delimiter is found by trial. A line that starts with # and has none is a comment."""
    text = without_drawing(text)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text = "\n" + text[declared.end() :]
        delimiter = declared[1]
    else:
        delimiter = _delimiter(text)
    check_size(text.count("\n") // 4, "the table")
    if text.count(delimiter or " ") > MOST_CELLS:
        check_size(MOST_OPERATIONS + 1, "the table")
    comments: tuple[str, ...] = ()
    if "#" in text:
        inside = f"(?![^\\n]*{re.escape(delimiter)})" if delimiter else ""
        text, count = re.subn(rf"(?m)^{inside}#.*", "", text)
        comments = ("the lines that start with #",) if count else ()
    kind = _DELIMITERS.get(delimiter, repr(delimiter)) if delimiter else "spaces"
    source = Source(f"text with {kind}", passed_over=comments)
    if delimiter and '"' not in text:
        return sheet_from_chunks(_chunks(text, delimiter), source)
    rows = _split(text, delimiter) if delimiter else enumerate(map(str.split, io.StringIO(text)), 1)
    return sheet_of(rows, source)


def _delimiter(text: str) -> str | None:
    """The one that uncovers most numbers; of equals, a comma comes last as it may be a decimal."""
    start = text.lstrip()[:200_000]
    lines = [line for line in start.split("\n", 20 * SAMPLE)[:-1] or [start] if line.strip()][
        :SAMPLE
    ]

    def score(delimiter: str) -> tuple[bool, int]:
        rows = [
            re.sub(r'"[^"]*"', lambda cell: cell[0][1:-1].replace(delimiter, "."), line)
            for line in lines
        ]
        split = [row.split(delimiter) for row in rows if delimiter in row]
        found = sum(kind_of(cell.strip()) >= NUMBER for row in split for cell in row)
        return bool(split) and (delimiter in rows[-1] or 2 * len(split) >= len(rows)), found

    best = max(_DELIMITERS, key=score)
    return best if score(best)[0] else None


def _chunks(text: str, delimiter: str) -> Iterator[Chunk]:
    """With no quotation marks, this is twice as fast as a list for each row."""
    at = 0
    first = 1
    while at < len(text):
        end = text.find("\n", at + _LETTERS_AT_ONCE) % (len(text) + 1)
        lines = (part := text[at:end]).split("\n")
        lengths = 1 + np.fromiter(map(str.count, lines, repeat(delimiter)), np.int64)
        cells = part.replace("\n", delimiter).split(delimiter)
        yield Chunk(first + np.arange(len(lines)), lengths, cells)
        at = end + 1
        first = first + len(lines)


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = chain(io.StringIO(text), [_END])
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    last = 0
    before = 0
    try:
        for cells in rows:
            before = last
            last = rows.line_num
            if cells == [_END]:
                return
            yield last, cells
        raise csv.Error("the file ends inside a cell")
    except (csv.Error, ValueError) as error:
        line = (before if last == rows.line_num else last) + 1
        raise InputError(f"line {line}: {error}. Is a quotation mark left open?") from None
