"""Writes workbooks for people: wide enough columns, a header that stays, and text that is text."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from itertools import zip_longest
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from gpusched.errors import InputError
from gpusched.formats.files import write_atomically

_ILLEGAL = re.compile("[\0-\b\v\f\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MOST_ROWS = 2**20
_MOST_BREAKS = 1000
_MOST_ALIGNED = 20_000  # rows whose numbers stand under their headings; that takes time
_WIDEST = 70
_UPRIGHT = 6  # columns


class Page(NamedTuple):
    rows: Sequence[Sequence[Any]]
    has_header: bool = True
    breaks: Iterable[int] = ()  # numbers of rows after which a printed page ends
    marked: frozenset[int] = frozenset()  # numbers of rows to show in red
    last_choices: Sequence[str] = ()  # that the cells of the last column offer
    shaded_from: int | None = None  # numbers from this on get a background
    is_hidden: bool = False


def write_workbook(path: Path, pages: Mapping[str, Page]) -> None:
    """A sheet for each page, by its title. The file appears in one step, complete."""
    write_atomically(path, lambda temporary: temporary.write_bytes(workbook_bytes(pages)))


def workbook_bytes(pages: Mapping[str, Page]) -> bytes:
    """openpyxl keeps each sheet in a temporary file, so this too can find a disk full."""
    if any(len(page.rows) > _MOST_ROWS for page in pages.values()):
        raise InputError(f"a sheet holds {_MOST_ROWS:,} rows at most. Write .csv or .json instead.")
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    try:
        for title, page in pages.items():
            sheet = book.create_sheet(title)
            _fill(sheet, page)
            sheet.close()
    except Exception as error:
        _abandon(book)
        if type(error).__name__ == "SerialisationError":  # lxml's name for a failed write
            raise OSError(f"a temporary file could not be written ({error})") from None
        raise
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _abandon(book: Any) -> None:
    """Left open, its streams would fail again when they are collected, and print tracebacks."""
    for sheet in book.worksheets:
        for stream in ("_rows.close", "_writer.close", "_writer.cleanup"):
            with suppress(Exception):
                attrgetter(stream)(sheet)()


def _add_aids(sheet: Any, page: Page) -> None:
    from openpyxl.formatting.rule import CellIsRule
    from openpyxl.styles import PatternFill
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    column = get_column_letter(len(page.rows[0]))
    corner = f"{column}{len(page.rows)}"
    if len(page.rows[0]) > _UPRIGHT:
        sheet.page_setup.orientation = "landscape"
    if page.last_choices:
        choices = f'"{",".join(page.last_choices)}"'
        offer = DataValidation(
            type="list", formula1=choices, allow_blank=True, sqref=f"{column}2:{corner}"
        )
        sheet.data_validations.append(offer)
    if page.shaded_from is not None:
        shade = PatternFill(bgColor="F8CBAD")
        rule = CellIsRule("greaterThanOrEqual", [str(page.shaded_from)], fill=shade)
        sheet.conditional_formatting.add(f"B2:{corner}", rule)


def _fill(sheet: Any, page: Page) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.pagebreak import Break

    for number, column in enumerate(zip_longest(*page.rows[:2000]), 1):
        widths = (20 if isinstance(value, date) else len(str(value or "")) for value in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(_WIDEST, max(8, *widths) + 4)
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    if page.is_hidden:
        sheet.sheet_state = "hidden"
    _add_aids(sheet, page)
    if page.has_header:
        sheet.freeze_panes = "A2"
        sheet.print_title_rows = "1:1"
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(page.rows[0]))}{len(page.rows)}"
    for last in list(page.breaks)[:_MOST_BREAKS]:
        sheet.row_breaks.append(Break(last))
    bold = Font(name="Calibri", size=11, bold=True)
    red = Font(name="Calibri", size=11, color="C00000")
    left = Alignment(horizontal="left")

    def cell(value: Any, font: Any) -> Any:
        if isinstance(value, str):
            value = _ILLEGAL.sub(" ", value)
        is_formula = isinstance(value, str) and value.startswith(("=", "#"))
        is_plain = value is None or isinstance(value, str) or len(page.rows) > _MOST_ALIGNED
        if is_plain and not (font or is_formula or isinstance(value, date)):
            return value
        made = WriteOnlyCell(sheet, value)
        if font:
            made.font = font
        if is_formula:
            made.data_type = "s"
            made.quotePrefix = True
        if isinstance(value, datetime):
            clock = "hh:mm:ss" if value.second else "hh:mm"
            made.number_format = f"ddd yyyy-mm-dd {clock}"
        elif isinstance(value, date):
            made.number_format = "ddd yyyy-mm-dd"
        made.alignment = left
        return made

    for number, row in enumerate(page.rows, 1):
        font = red if number in page.marked else None
        if number == 1 and page.has_header:
            font = bold
        sheet.append(
            [cell(value, font if page.has_header or at else bold) for at, value in enumerate(row)]
        )
