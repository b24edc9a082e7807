"""Where a file has its schedule, and what it says beside that. No shop is needed for this."""

from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from gpusched.errors import InputError
from gpusched.formats.files import decode, looks_like_json, parse_json, read_bytes
from gpusched.formats.numbers import json_cell
from gpusched.formats.schedules.marks import without_stale_ends
from gpusched.formats.schedules.plan import AS_PLANNED, DISPATCH, JOBS, SUMMARY, facts_in
from gpusched.formats.schedules.results import check_version
from gpusched.formats.schedules.rows import columns_of, required_columns
from gpusched.formats.tables.delimited import text_sheet
from gpusched.formats.tables.sheet import Sheet, Source, sheet_of
from gpusched.formats.tables.workbook import ZIP_MARK, Workbook


class Stored(NamedTuple):
    """Of a workbook, a JSON document or a text."""

    columns: dict[str, Sheet]  # by role; empty if a document has only a sequence
    document: dict[str, Any] | None = None
    facts: dict[Any, Any] | None = None  # of a workbook's summary, which may be empty
    jobs: Sheet | None = None
    knows_its_edits: bool = False  # then an end that an edit has left behind is empty


def read_stored(path: Path, *, prefers_dates: bool = False) -> Stored:
    """With `prefers_dates`, a document's dates count where it has both those and times."""
    data = read_bytes(path)
    if data.startswith(ZIP_MARK):
        return _of_a_workbook(Workbook(data))
    text = decode(data)
    if looks_like_json(text):
        return _of_a_document(parse_json(text), prefers_dates)
    return Stored(required_columns(text_sheet(text)))


def _of_a_workbook(book: Workbook) -> Stored:
    facts = facts_in(book.sheet(SUMMARY)) if SUMMARY in book.titles else {}
    titles = [DISPATCH] if DISPATCH in book.titles else book.visible
    sheets = list(map(book.sheet, titles))
    plans = [sheet for sheet in sheets if columns_of(sheet)]
    if len(plans) > 1:
        named = ", ".join(sheet.source.title for sheet in plans)
        raise InputError(
            f"several sheets hold a schedule: {named}. Call the one to read {DISPATCH}."
        )
    if not sheets:
        raise InputError("the workbook has no visible sheet")
    columns = required_columns((plans or sheets)[0])
    planned = columns_of(book.sheet(AS_PLANNED)) if AS_PLANNED in book.titles else None
    if planned:
        columns = without_stale_ends(columns, planned)
    jobs = book.sheet(JOBS) if JOBS in book.titles and facts else None
    return Stored(columns, facts=facts, jobs=jobs, knows_its_edits=bool(planned))


def _of_a_document(document: Any, prefers_dates: bool) -> Stored:
    if isinstance(document, list):
        has_records = document and isinstance(document[0], dict)
        document = {"schedule" if has_records else "sequence": document}
    check_version(document)
    records = document.get("schedule", document.get("operations"))
    if records is None and "sequence" in document:
        return Stored({}, document)
    if not isinstance(records, list) or not records or {*map(type, records)} != {dict}:
        raise InputError(
            "expected 'schedule', a list of objects with job, machine, start and end; or 'sequence'"
        )
    keys = list(records[0])
    if prefers_dates and {"start_date", "end_date"} <= set(keys):
        keys = [key for key in keys if key not in ("start", "end")]
    rows = ([_cell(record.get(key, "")) for key in keys] for record in records)
    sheet = sheet_of(enumerate([keys, *rows]), Source("JSON", "operation"))
    return Stored(required_columns(sheet), document)


def _cell(value: object) -> Any:
    """A sheet holds equal values once, so a start of 1.0 would turn step 1 into 1.0."""
    cell = json_cell(value)
    is_whole = isinstance(cell, Decimal) and cell.adjusted() < 20 and cell == int(cell)
    return int(cell) if is_whole else cell
