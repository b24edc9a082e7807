"""The sheets of an .xlsx workbook."""

import io
import math
import numbers
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.options import MOST_BYTES, check_size
from gpusched.formats.questions import Note
from gpusched.formats.tables.cells import Value
from gpusched.formats.tables.sheet import Sheet, Source, letters, sheet_of

ZIP_MARK = b"PK\x03\x04"
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_HIDDEN = re.compile(
    rb'<(?:\w+:)?(row|col) (?=[^>]*hidden="(?:1|true)")[^>]*?\b(?:r|min)="(\d{1,7})"'
)
_UNCOMPUTED = re.compile(rb'<c r="([A-Z]+\d+)"[^>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_DAY_ZERO = datetime(1899, 12, 31)


class Workbook:
    """Each sheet is read once, when it is first asked for."""

    def __init__(self, data: bytes) -> None:
        import openpyxl

        try:
            self._parts = zipfile.ZipFile(io.BytesIO(data))
            if sum(part.file_size for part in self._parts.infolist()) > MOST_BYTES:
                raise InputError(
                    f"unpacked, the workbook is larger than the limit of {MOST_BYTES // 10**6} MB"
                )
            with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        except InputError:
            raise
        except Exception as error:  # openpyxl lets through whatever its parsers raise
            raise InputError(f"this is not a readable .xlsx workbook ({error})") from None
        self._sheets = {each.title: each for each in book.worksheets}
        self._read: dict[str, Sheet] = {}
        self.size = sum(part.file_size for part in self._parts.infolist())
        self.titles = list(self._sheets)
        self.visible = [each.title for each in book.worksheets if each.sheet_state == "visible"]

    def sheet(self, title: str) -> Sheet:
        """A merged cell has its value in each of its rows and columns."""
        if title not in self._read:
            source = Source(f"workbook, sheet {title!r}", "row", title)
            found = sheet_of(_rows(self._sheets[title]), source)
            self._read[title] = _merged(found, _MERGED.findall(self._markup(title)))
        return self._read[title]

    def unseen(self, title: str) -> Iterator[Note]:
        """What the sheet holds that its user does not see, and the other way round."""
        sheet = self.sheet(title)
        markup = self._markup(title)
        hidden = []
        for kind, number in _HIDDEN.findall(markup) if b'hidden="' in markup else ():
            if int(number) in (sheet.rows_at if kind == b"row" else sheet.columns_at):
                hidden.append(
                    f"row {int(number)}" if kind == b"row" else f"column {letters(int(number))}"
                )
            if len(hidden) == 10:
                break
        if hidden:
            yield Note(
                f"Sheet {title!r} has hidden cells, which are read like the others: "
                f"{', '.join(hidden)}."
            )
        uncomputed = _UNCOMPUTED.search(markup)
        if uncomputed and b't="str"' not in uncomputed[0]:
            yield Note(
                f"In sheet {title!r}, the formula in {uncomputed[1].decode()} has no stored value, "
                "so the cell seems empty. Open the workbook and save it again."
            )

    def _markup(self, title: str) -> bytes:
        """Reading row by row, openpyxl says nothing of merged and hidden cells."""
        return self._parts.read(self._sheets[title]._worksheet_path)


def _rows(sheet: Any) -> Iterator[tuple[int, list[Value]]]:
    sheet.reset_dimensions()  # the stated size may be wrong
    try:
        with warnings.catch_warnings(action="ignore"):
            for number, cells in enumerate(sheet.iter_rows(), 1):
                check_size(number // 2, f"row {number}")
                yield number, list(map(_shown, cells))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"sheet {sheet.title!r} is damaged ({error})") from None


def _merged(sheet: Sheet, ranges: list[bytes]) -> Sheet:
    from openpyxl.utils.cell import coordinate_to_tuple

    codes = sheet.codes.copy()
    room = 4 * sheet.codes.size
    is_title = (codes > 0).sum(axis=1) == 1
    for corners in ranges:
        (top, left), (bottom, right) = map(coordinate_to_tuple, corners.decode().split(":"))
        first, last = np.searchsorted(sheet.rows_at, [top, bottom + 1])
        start, stop = np.searchsorted(sheet.columns_at, [left, right + 1])
        if first < last and start < stop and not is_title[first] and room > 0:
            codes[first:last, start:stop] = codes[first, start]
            room -= (last - first) * (stop - start)  # overlapping ranges could take very long
    return replace(sheet, codes=codes)


def _shown(cell: Any) -> Value:
    """A date is a whole day unless its format shows the hour."""
    value = cell_value(cell.value)
    if isinstance(value, datetime) and value.time() == time():
        return value if "h" in cell.number_format.lower() else value.date()
    return value


def cell_value(value: object) -> Value:
    """What a workbook or a data frame holds, as one of our kinds of value."""
    if type(value) is int or type(value) is str:
        return value
    if isinstance(value, timedelta):
        return value
    if isinstance(value, time):
        return datetime.combine(_DAY_ZERO, value.replace(tzinfo=None)) - _DAY_ZERO
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        # To a spreadsheet, a time of a day or more is a date in January 1900.
        return moment.replace(tzinfo=None) - _DAY_ZERO if moment.year == 1900 else moment
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real | Decimal)
        or not math.isfinite(value)
    ):
        return "" if value is None else str(value)
    whole = math.floor(value)
    if whole == value:
        return int(whole)
    # A spreadsheet shows and means 15 digits; the rest is noise from binary arithmetic.
    return Decimal(f"{float(value):.15g}")
