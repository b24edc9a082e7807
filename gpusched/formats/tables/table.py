"""The tables on a sheet: where each one's title, header and rows lie."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, pairwise
from typing import Self

import numpy as np

from gpusched.arrays import Bools, Ints
from gpusched.errors import InputError
from gpusched.formats.tables.cells import EMPTY, NUMBER, TEXT, kind_of
from gpusched.formats.tables.headings import Heading, heading, headings_of, unit_named
from gpusched.formats.tables.sheet import SAMPLE, Sheet, letters

_MOST_TABLES = 200
_WIDEST_NAMED = 2000
_AXES = ("job", "machine", "step", "duration", "id")


@dataclass(frozen=True, eq=False)
class Table:
    """A header, if there is one, and the rows under it."""

    name: str  # by which a user can point at it: a sheet's name, or a first cell
    start: str  # its first row, for a message
    title: str  # the sheet's name and whatever stands above the header
    header: Sheet  # of one row, or none
    body: Sheet
    units: Sheet | None = None  # a row under the header that says what the numbers are in
    above: Sheet | None = None  # the row before the header
    repeated_headers: Sheet | None = None  # printed lists have one on every page

    @cached_property
    def headings(self) -> list[Heading]:
        """One for each column, though it may be empty."""
        texts = self.header.row(0) if len(self.header) else [""] * self.body.width
        if self.units is None:
            return headings_of(texts)
        found = headings_of(
            f"{text} ({str(unit).strip('()[]').lower()})" if is_a_unit(unit) else text
            for text, unit in zip(texts, self.units.row(0))
        )
        return [each._replace(text=str(text)) for each, text in zip(found, texts)]

    @property
    def called(self) -> str:
        """The table in a sentence."""
        if self.name == self.body.source.title:
            return f"the sheet {self.name!r}"
        return f"the text or table at {self.name}"

    def column_called(self, column: int) -> str:
        """A column in a sentence."""
        text = self.headings[column].text
        kind = "row" if self.body.is_turned else "column"
        name = repr(text) if text else self.reference(column).split()[-1]
        return f"the {kind} {name}"

    def roles(self, said: list[str]) -> list[str]:
        """For each column, the role that was said, or else the one that its heading is sure of."""
        return [given or own.sure_role for given, own in zip(said, self.headings)]

    def column(self, column: int) -> Sheet:
        """Its cells under the header."""
        return self.body.part(columns=[column])

    def row_reference(self, row: int) -> str:
        """By which a user can point at a row."""
        source = self.body.source
        line = self.body.line(row)
        return f"{source.title}!{line}" if source.title else line

    def reference(self, column: int) -> str:
        """A column's heading or, if that is not its own, its letter."""
        texts = [each.text for each in self.headings]
        if texts[column] and texts.count(texts[column]) == 1:
            return texts[column]
        at = self.body.columns_at[column]
        return f"{self.body.source.word} {at}" if self.body.is_turned else letters(at)

    def place(self, column: int) -> str:
        """That of a column's first cell, for the start of a message."""
        return (self.header if len(self.header) else self.body).place(0, column)

    def part(self, rows: object = slice(None), columns: object = slice(None)) -> Self:
        """With only these rows of the body, and these columns."""
        return replace(
            self,
            header=self.header.part(columns=columns),
            body=self.body.part(rows, columns),
            units=self.units and self.units.part(columns=columns),
        )

    def turned(self, names: int | None) -> Self:
        """Rows become columns. The column `names` becomes the header, and the header the first."""
        whole = self.headless().body
        is_header = np.arange(whole.width) == names
        header, body = (whole.part(columns=each).turned() for each in (is_header, ~is_header))
        return replace(self, header=header, body=body, units=None)

    def headless(self) -> Self:
        """With the header as the first row of the body."""
        codes = np.vstack([self.header.codes, self.body.codes])
        rows_at = np.append(self.header.rows_at, self.body.rows_at)
        body = replace(self.body, codes=codes, rows_at=rows_at)
        return replace(self, header=self.header.part(slice(0)), body=body, units=None)


def tables_of(sheet: Sheet) -> list[Table]:
    """Empty rows and columns part two tables only where a new header or title follows."""
    tables = [each for block in _blocks(sheet) for each in _side_by_side(_table(block))]
    if len(tables) == 1 and sheet.source.title:
        return [replace(tables[0], name=sheet.source.title)]
    return tables


def _gaps(places: Ints) -> Bools:
    """Whether more than usual is left empty before each row or column."""
    steps = np.diff(places, prepend=places[:1])
    return steps > (steps[1:].min() if len(steps) > 2 else 1)


def _blocks(sheet: Sheet) -> list[Sheet]:
    if not len(sheet):
        return []
    has_amounts = sheet.is_amount.any(axis=1)
    is_wide = (sheet.codes > 0).sum(axis=1) > 1
    starts = [0]
    ends_a_table = np.append(0, has_amounts.cumsum())
    candidates = np.flatnonzero(_gaps(sheet.rows_at) & ~has_amounts).tolist()
    for row in candidates[:_MOST_TABLES]:
        # Tables of names alone have no amounts, and titles are at most a few narrow rows.
        if ends_a_table[row] > ends_a_table[starts[-1]] or is_wide[starts[-1] : row].sum() > 2:
            earlier = sheet.part(slice(starts[-1], row))
            if is_wide[starts[-1] : row].any() and not _is_only_a_title(earlier, sheet, row):
                starts.append(row)
    return [sheet.part(slice(*pair)).trimmed() for pair in pairwise([*starts, len(sheet)])]


def _is_only_a_title(earlier: Sheet, sheet: Sheet, row: int) -> bool:
    """Whether the rows before `row` are only a title to it, such as "Week, 12"."""
    return len(earlier) < 6 and (earlier.codes > 0).sum(axis=1).max() < min(
        3, (sheet.codes[row] > 0).sum()
    )


def _side_by_side(table: Table) -> list[Table]:
    if table.body.width > _WIDEST_NAMED or not len(table.header) or not len(table.body):
        return [table]
    texts = [each.text for each in table.headings]
    starts = [0]
    for column in np.flatnonzero(_gaps(table.body.columns_at)).tolist():
        left, right = (
            table.body.codes[:, part].any(axis=1) for part in (slice(column), slice(column, None))
        )
        is_named = (table.body.kinds[:, column] <= TEXT).all() and table.body.codes[0, column]
        if texts[column] == texts[starts[-1]] or (
            is_named and column - starts[-1] > 1 and not np.array_equal(left, right)
        ):
            starts.append(column)
    if len(starts) == 1:
        return [table]
    parts = [table.part(columns=slice(*pair)) for pair in pairwise([*starts, None])]
    return [
        replace(each.part(each.body.codes.any(axis=1)), name=_corner(each.header)) for each in parts
    ]


def _corner(sheet: Sheet) -> str:
    title = f"{sheet.source.title}!" if sheet.source.title else ""
    return title + sheet.address(0, 0)


def _table(block: Sheet) -> Table:
    start, has_header = _named_header(block) or _header_by_shape(block.part(slice(SAMPLE)))
    above = [str(cell) for row in range(start) for cell in block.row(row) if cell != ""]
    rest = block.part(slice(start, None)).trimmed()
    header = rest.part(slice(int(has_header)))
    body = rest.part(slice(int(has_header), None))
    last_above = block.part([start - 1]) if start else None
    units = None
    if has_header and len(body) > 1 and _is_upper_level(header, body):
        last_above = header
        header = _lower_level(header, body.part(slice(1)))
        body = body.part(slice(1, None))
    if has_header and len(body) > 1 and _are_units(body.part(slice(SAMPLE))):
        units = body.part(slice(1))
        body = body.part(slice(1, None))
    if has_header and _lacks_corner(header, body):
        columns_at = np.roll(header.columns_at, 1)
        header = replace(header, codes=np.roll(header.codes, 1), columns_at=columns_at)
    again = None
    if has_header and not header.is_amount.any():
        is_again = (body.codes == header.codes).all(axis=1) & (header.values is body.values)
        if is_again.any():
            again = body.part(is_again)
            body = body.part(~is_again)
    title = " ".join([block.source.title, *above[:20]]).strip()
    return Table(_corner(rest), rest.place(0), title, header, body, units, last_above, again)


def _lower_level(upper: Sheet, lower: Sheet) -> Sheet:
    """The headings. Each takes the unit of the one that stands over it, if it has none itself."""
    texts = []
    over = ""
    for high, low in zip(upper.row(0), lower.row(0)):
        over = str(high) or over
        remark = heading(over).remark if heading(over).unit and not heading(low).unit else ""
        texts.append(f"{low} ({remark})" if remark and low != "" else low or high)
    codes = np.array([[at if text != "" else 0 for at, text in enumerate(texts, 1)]])
    kinds = np.array([EMPTY, *map(kind_of, texts)])
    return replace(lower, codes=codes, values=["", *texts], value_kinds=kinds)


def is_a_unit(cell: object) -> bool:
    """Of time, or of anything else."""
    return bool(unit_named(cell)) or heading(f"x ({str(cell).strip('()[]')})").is_measure


def _are_units(body: Sheet) -> bool:
    """Whether its first row has no number, and names a unit above some."""
    above_amounts = compress(body.row(0), np.ravel(body.is_amount.any(axis=0)))
    return not body.is_amount[0].any() and any(map(unit_named, above_amounts))


def _named_header(block: Sheet) -> tuple[int, bool] | None:
    """A row of words, about as wide as those below, that speaks of jobs, machines or times."""
    sample = block.part(slice(SAMPLE))
    widths = (sample.codes > 0).sum(axis=1)
    for row in np.flatnonzero(
        ~sample.is_amount.any(axis=1) & (widths > 1) & (widths < _WIDEST_NAMED)
    ).tolist():
        roles = {each.role for each in map(heading, sample.row(row)) if each.is_certain}
        is_data_before = (sample.is_amount[:row].any(axis=1) & (widths[:row] >= widths[row])).any()
        if roles & set(_AXES) and 2 * widths[row] > widths[row:].max() and not is_data_before:
            is_narrower = (
                widths[row] < widths[row:].max() and not sample.is_amount[row + 1 : row + 2].any()
            )
            if not is_narrower or len(roles - {""}) > 1:
                return int(row), True
    return None


def _header_by_shape(sample: Sheet) -> tuple[int, bool]:
    widths = (sample.codes > 0).sum(axis=1)
    has_amounts = sample.is_amount.sum(axis=1) > 0
    if not has_amounts.any():
        return int(widths.argmax()), False
    counts = np.bincount(widths[has_amounts])
    width = len(counts) - 1 - counts[::-1].argmax()
    first = int((sample.codes[-1] > 0).argmax())

    def is_header(row: int) -> bool:
        corner = sample.cell(row, first)
        others = sample.part([row], slice(first + 1, None))
        if not others.codes.any():
            return sample.kinds[row, first] == TEXT and widths[-1] == 1
        numbers = others.wholes()[others.codes > 0]
        is_counting = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
        if corner == "" and (is_counting or sample.kinds[-1, first] != NUMBER):
            return True
        return axis_of(corner) != "" or (
            not (others.kinds == NUMBER).any() and (others.kinds == TEXT).any()
        )

    def is_title(row: int) -> bool:
        if widths[row] >= width:
            return width == 1 and not has_amounts[row : row + 2].any()
        if widths[row] == width - 1 and sample.kinds[row, first] == EMPTY and is_header(row):
            return False
        if widths[row] == 1 and not (sample.kinds[row] == NUMBER).any():
            return True
        wider = np.flatnonzero(widths[row:] >= max(width - 1, widths[row] + 1))
        return len(wider) > 0 and is_header(row + wider[0])

    start = next(row for row in range(len(sample)) if row + 1 == len(sample) or not is_title(row))
    return start, bool(is_header(start))


def axis_of(corner: object) -> str:
    """What a corner cell such as "Job" or "Machine / Job" says that the rows are."""
    role = heading(str(corner).replace("\\", "/").partition("/")[0]).sure_role
    return {"job": "jobs", "id": "jobs", "machine": "machines", "step": "steps"}.get(role, "")


def _is_upper_level(header: Sheet, body: Sheet) -> bool:
    """As "Machines" is, merged over a row with their names."""
    (upper,) = header.codes
    lower = body.codes[0]
    is_merged = not upper[1:].all() or (upper[1:] == upper[:-1]).any()
    is_full = np.count_nonzero(lower) >= max(2, int(np.count_nonzero(upper)) - 1)
    has_units = any(map(unit_named, body.row(0)))
    return bool(
        is_merged
        and is_full
        and not has_units
        and not body.is_amount[0].any()
        and body.is_amount[1].any()
    )


def _lacks_corner(header: Sheet, body: Sheet) -> bool:
    """R writes no header cell above the names."""
    is_shorter = len(body) and header.codes[0, :-1].all() and not header.codes[0, -1]
    return bool(
        is_shorter
        and body.codes[:, -1].all()
        and is_text(body, 0)
        and not axis_of(header.cell(0, 0))
    )


def is_text(body: Sheet, column: int) -> bool:
    """Whether most of the column's cells are neither empty nor plain numbers."""
    kinds = body.kinds[:, column]
    return bool(2 * np.count_nonzero((kinds != EMPTY) & (kinds != NUMBER)) > len(body))


def require_rows(table: Table) -> None:
    """Refuses a header with nothing under it."""
    if not len(table.body):
        raise InputError(f"{table.start}: no times follow the header")
