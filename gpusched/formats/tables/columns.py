"""The role of each column in a table with a row for each job: names, times, or facts."""

import re
from typing import NamedTuple

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.tables import evidence
from gpusched.formats.tables.cells import DATE, DURATION, EMPTY, NUMBER, TEXT
from gpusched.formats.tables.draft import FACTS, Fact
from gpusched.formats.tables.headings import Heading, heading, unit_named
from gpusched.formats.tables.inquiry import Inquiry, ask, called
from gpusched.formats.tables.table import Table, axis_of, is_text

_LIKELY = {"priority": "weight", "start": "release", "count": "quantity", "end": "due"}
_TELLING = ("due", "quantity", "priority", "setup")  # words that no machine has in its name
_MACHINES = re.compile(r"mou?ld release|finish.*|.*(check|control|test|inspection)s?")


class Columns(NamedTuple):
    names: int | None
    work: list[int]  # those about operations
    facts: dict[str, Fact]
    setups: list[int]
    unit: int | None
    said: list[str]  # the role that the user gave each column, or ""


def name_column(table: Table, said: list[str]) -> int | None:
    """Of the columns that could name the rows, the first whose names are words and all differ."""
    body = table.body
    headings = table.headings
    if "job" in said or body.width < 2:
        return said.index("job") if "job" in said else None
    found = [at for at, each in enumerate(headings[:50]) if axis_of(each.text) and not said[at]]
    found = [at for at in found if not at or is_text(body, at) or "id" in headings[at].roles]
    is_timed = (body.kinds[:, 0] == DURATION).any() and (body.kinds[:, 1:] == DURATION).any()
    is_corner = bool(len(table.header)) and not headings[0].text
    if not said[0] and ((is_text(body, 0) and not is_timed) or is_corner):
        found.insert(0, 0)
    elif not found:
        found = [
            at
            for at in range(min(3, body.width))
            if (body.kinds[:, at] == TEXT).all() and not said[at] and not headings[at].role
        ]
    return min(
        found,
        key=lambda at: (len(np.unique(body.codes[:, at])) < len(body), not is_text(body, at)),
        default=None,
    )


def sort_columns(
    table: Table, inquiry: Inquiry, names: int | None, times: list[Heading] | None = None
) -> Columns:
    """Asks where a heading leaves doubt. `times` are the times' headings, if they are not here."""
    said = inquiry.roles_of(table)
    per_piece = any(
        each.is_per_piece and each.role in ("", "duration", "unit")
        for each in times or table.headings
    )
    roles: dict[str, list[int]] = {}
    for column in range(table.body.width):
        if column == names:
            inquiry.use(
                table.reference(column) if not table.body.is_turned else "the header", "job"
            )
            continue
        role = said[column] or _role(table, column, names, per_piece)
        if role == "ignore":
            inquiry.leave_out(called(table, column))
        roles.setdefault(
            role if role in (*FACTS, "setup", "unit", "ignore") else "work", []
        ).append(column)
    for role in (*FACTS, "unit"):
        own = roles.get(role, [])
        if len(own) > 1:
            raise two_of_a_kind(table, own, role, said)
    facts = {role: fact(table, roles[role][0]) for role in FACTS if role in roles}
    return Columns(
        names,
        roles.get("work", []),
        facts,
        roles.get("setup", []),
        roles.get("unit", [None])[0],
        said,
    )


def fact(table: Table, column: int) -> Fact:
    return Fact(table.body.part(columns=[column]), table.headings[column], table.reference(column))


def two_of_a_kind(table: Table, columns: list[int], role: str, said: list[str]) -> InputError:
    first, second = sorted(columns, key=lambda column: not said[column])[:2]
    doubt = f"both {called(table, first)} and {called(table, second)} could be the {role}"
    return ask(table.place(second), doubt, table.reference(second), "ignore")


def _role(table: Table, column: int, names: int | None, per_piece: bool) -> str:
    own = table.headings[column]
    kinds = table.body.kinds[:, column]
    role = own.sure_role
    if (kinds == EMPTY).all():
        return "ignore"
    if role in ("due", "release", "family") or (role == "weight" and not own.remark):
        return role
    if not ((kinds == NUMBER) | (kinds == DURATION)).any():
        if role == "unit" and (kinds != DATE).all():
            return role
        first = str(table.body.cell(int(kinds.argmax()), column))
        is_work = first[0].isdigit() or first in ("-", "n/a")
        if own.role == "due":
            raise _doubt(table, column, "due")
        return (
            "work"
            if is_work and (kinds != DATE).all() and role not in ("note", "job", "id")
            else "ignore"
        )
    if role == "quantity" and per_piece:
        return role
    if role in ("total", "figure", "weight") or (role in ("job", "id") and "id" in own.roles):
        return "ignore"
    if role == "id" or (names and column < names and evidence.counts_up(_wholes(table, column))):
        return "ignore"
    if _is_in_doubt(own):
        raise _doubt(table, column, _LIKELY.get(own.role, own.role))
    return "work"


def _is_in_doubt(own: Heading) -> bool:
    if own.role in ("", "machine", "step", "duration", "unit") or _MACHINES.fullmatch(
        " ".join(own.words)
    ):
        return False
    if own.role in _TELLING or own.sure_role:
        return True
    return own.is_about_it and own.role in ("release", "weight", "figure", "total", "family")


def _doubt(table: Table, column: int, role: str) -> InputError:
    roles = ["ignore", "machine"]
    if role in (*FACTS, "setup"):
        roles.insert(0, role)
    doubt = f"{called(table, column)} may hold something other than a machine's times"
    return ask(table.place(column), doubt, table.reference(column), *roles)


def _wholes(table: Table, column: int) -> np.ndarray:
    return table.body.part(columns=[column]).wholes()[:, 0]


def without_other_rows(
    table: Table, inquiry: Inquiry, labels: list[int], *, has_counts: bool = False
) -> tuple[Table, dict[str, int]]:
    """Leaves out totals and rows of units. Gives the row numbers, before that, of those roles."""
    body = table.body
    found = {}
    dropped = np.zeros(len(table.body), dtype=bool)
    ends = sorted({*range(min(3, len(body))), *range(max(0, len(body) - 6), len(body))})
    for row in range(len(body)) if inquiry.has_roles or len(body) < 5000 else ends:
        texts = [str(body.cell(row, column)) for column in labels]
        line = body.place(row).rpartition(", ")[2]
        role = inquiry.role_of(line, *texts[:1]) if inquiry.has_roles else ""
        role = role if role in ("ignore", "count", "job", "unit") else _row_role(table, row, texts)
        if role not in ("", "job") and (has_counts or role != "count"):
            dropped[row] = True
            found[role] = row
            if role == "ignore":
                inquiry.leave_out(f"the row {texts[0]!r} ({line})" if any(texts[:1]) else line)
    return table.part(~dropped) if dropped.any() else table, found


def _row_role(table: Table, row: int, texts: list[str]) -> str:
    body = table.body
    labels = list(map(heading, texts))
    if row == 0 and len(table.header) and len(body) > 1 and not body.is_amount[0].any():
        cells = [cell for cell in body.row(0)[1:] if cell != ""]
        if cells and all(map(unit_named, cells)):
            return "unit"
        if not any(texts) or labels[0].sure_role == "unit":
            return "ignore"
    is_summary = any(each.sure_role in ("total", "figure") for each in labels)
    if is_summary and (len(labels) == 1 or not body.codes[row].all()):
        return "ignore"
    is_count = any(
        each.sure_role == "count" or each.text.lower() == "machines" for each in labels[:1]
    )
    return "count" if is_count else ""
