"""The template's layout, which is read with no guessing: a sheet or heading is known, or named."""

import re
from collections.abc import Sequence

from gpusched.errors import InputError
from gpusched.formats.tables.headings import folded
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table

FORMAT_VERSION = 2  # a workbook of version 1 is read alike
VERSION_SETTING = "Template version"
UNKNOWN = "unknown"  # the role of any other heading

# For each sheet, the role of each heading. A heading may be followed by a unit in brackets.
SHEETS: dict[str, dict[str, str]] = {
    "operations": {
        "job": "job",
        "step": "step",
        "machine": "machine",
        "time": "duration",
        "time per piece": "duration",
        "setup": "setup",
        "wait": "wait",
    },
    "jobs": {
        name: name
        for name in (
            *("job", "quantity", "release", "due", "weight", "family"),
            *("after", "product", "pieces"),
        )
    },
    "machines": {
        "machine": "machine",
        "count": "count",
        "type": "type",
        "shifts": "shifts",
        "available from": "available",
        "set up for": "set-up-for",
    },
    "setups": {"machine": "machine", "from": "start", "to": "end", "time": "duration"},
    "downtime": {"machine": "machine", "from": "start", "to": "end"},
    "overtime": {"machine": "machine", "from": "start", "to": "end"},
    "travel": {"from": "start", "to": "end", "time": "duration"},
    "settings": {},
}


def is_template(sheets: Sequence[Sheet]) -> bool:
    """Whether the settings say so. Refuses a later version."""
    for sheet in sheets:
        if folded(sheet.source.title) != "settings" or sheet.width < 2:
            continue
        for row, name in enumerate(sheet.column(0)):
            if name == VERSION_SETTING:
                _check_version(sheet, row)
                return True
    return False


def table_of(sheet: Sheet) -> Table:
    """The whole sheet. Its first row is the header, except in the settings."""
    title = sheet.source.title
    rows = 0 if folded(title) == "settings" else 1
    return Table(
        title, sheet.place(0), title, sheet.part(slice(rows)), sheet.part(slice(rows, None))
    )


def kind_of(table: Table) -> str:
    """What the sheet holds, or "" if the template has no such sheet."""
    title = folded(table.name)
    return title if title in SHEETS else ""


def column_roles(table: Table) -> list[str]:
    """For each column."""
    roles = SHEETS.get(folded(table.name), {})
    names = (folded(re.sub(r"\(.*\)$", "", each.text)) for each in table.headings)
    return [roles.get(name, UNKNOWN) for name in names]


def _check_version(sheet: Sheet, row: int) -> None:
    version = sheet.cell(row, 1)
    if str(version) not in ("1", str(FORMAT_VERSION)):
        raise InputError(
            f"{sheet.place(row)}: this template has version {version}, but this release reads "
            f"up to {FORMAT_VERSION}. If it comes from a later one, upgrade gpusched."
        )
