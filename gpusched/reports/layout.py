"""A report's sections, and their tables as cells of text that fit a page."""

import math
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

_HEADING = 16  # characters in a line


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    table: Any = None  # a data frame
    keys: int = 1  # so many columns name a row, and are repeated if the table is split
    compares: bool = False  # whether the other columns are algorithms, and the least is the best
    plots: Mapping[str, Callable[[], Any]] = field(default_factory=dict)  # by name; each draws

    @property
    def has_words(self) -> bool:
        return bool(self.text) or self.table is not None


class Column(NamedTuple):
    heading: list[str]  # its lines
    cells: list[str]
    is_text: bool
    bold: list[bool]

    @property
    def texts(self) -> list[str]:
        """All that must fit its width."""
        return self.heading + self.cells


def parts(
    section: Section, width: Callable[[Column], float], room: float
) -> Iterator[list[Column]]:
    """The table, in as many parts side by side as it takes."""
    if section.table is None:
        return
    columns = _columns(section)
    keys = columns[: section.keys]
    part = keys
    for column in columns[section.keys :]:
        if len(part) > len(keys) and sum(map(width, [*part, column])) > room:
            yield part
            part = keys
        part = [*part, column]
    yield part


def rows(
    part: list[Column], escaped: Callable[[str], str], bold: Callable[[str], str]
) -> list[tuple[str, ...]]:
    columns = (
        [bold(escaped(cell)) if is_bold else escaped(cell) for cell, is_bold in zip(cells, marks)]
        for _, cells, _, marks in part
    )
    return list(zip(*columns))


def _columns(section: Section) -> list[Column]:
    table = section.table
    columns = []
    best = table.iloc[:, section.keys :].min(axis=1) if section.compares else None
    is_contest = section.compares and len(table.columns) > section.keys + 1
    for at, (name, values) in enumerate(table.items()):
        layout = ".2f" if section.compares else _layout(name, "instance" in table)
        if name in ("best", "mean", "worst", "sd") and layout == ".2f" and _are_small(table):
            layout = ".4g"
        cells = [_shown(value, layout) for value in values]
        bold = list(values == best) if is_contest and at >= section.keys else [False] * len(values)
        columns.append(Column(_lines(name), cells, values.dtype.kind not in "iuf", bold))
    return columns


def _lines(heading: object) -> list[str]:
    """A long label, such as a grid's, breaks before its parameters and between them."""
    text = _shown(heading, "")
    if len(text) <= _HEADING:
        return [text]
    pieces = re.split(r"(?=\()|(?<=,) ", text)
    return [line for piece in pieces for line in textwrap.wrap(piece, _HEADING + 6)]


def _are_small(table: Any) -> bool:
    """Whether two decimals would hide the costs, as they may those of a user's objective."""
    return "mean" in table and bool(table["mean"].abs().between(0, 0.1, "neither").any())


def _layout(column: str, is_by_instance: bool) -> str:
    if is_by_instance and column in ("best", "worst", "reference"):
        return ".15g"
    if column in ("p", "p (Holm)"):
        return ".3g"
    return ".3f" if "RE" in column else ".2f"


def _shown(value: Any, layout: str) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else format(value, layout)
    return " ".join(str(value).split())
