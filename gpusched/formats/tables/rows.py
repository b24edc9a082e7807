"""The rows of a table that are no jobs: totals, units, and numbers of machines."""

import re
from collections.abc import Sequence

import numpy as np

from gpusched.formats.questions import Question, as_role
from gpusched.formats.tables.amounts import may_be_hours
from gpusched.formats.tables.headings import folded, heading, unit_named
from gpusched.formats.tables.ledger import Ledger
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table, require_rows

_MOST_WEIGHED = 5000  # rows; of more, only the first and the last few are


def without_other_rows(
    table: Table, ledger: Ledger, labels: Sequence[int], wanted: Sequence[str] = ()
) -> tuple[Table, dict[str, Sheet]]:
    """The table without them, and by role those that are `wanted`. `labels` are columns."""
    body = table.body
    found = {}
    is_dropped = np.zeros(len(body), dtype=bool)
    for row in _rows_to_weigh(body, ledger, labels):
        texts = [str(body.cell(row, column)) for column in labels]
        said = said_of_row(table, row, ledger, *texts[:1])
        role = said if said in ("ignore", "job", *wanted) else ""
        if not role and not ledger.is_strict:
            role = _role(table, row, texts)
        if role == "ignore":
            ledger.leave_out_row(table, row)
        elif role in wanted:
            found[role] = body.part([row])
            ledger.settle(body.part([row], labels))
        if role in ("job", *wanted):
            name = texts[0] if any(texts[:1]) else body.line(row)
            ledger.honour("" if role == "job" else role, name, *_references(table, row))
        is_dropped[row] = role in ("ignore", *wanted)
    table = table.part(~is_dropped) if is_dropped.any() else table
    require_rows(table)
    return table, found


def said_of_row(table: Table, row: int, ledger: Ledger, *labels: str) -> str:
    """The role that the user gave it, by its number or its label."""
    return ledger.said_of(*_references(table, row), *labels) if ledger.options.column else ""


def is_count_label(label: object) -> bool:
    """Whether it stands before numbers of machines."""
    return heading(label).sure_role == "count" or folded(label) == "machines"


def _references(table: Table, row: int) -> tuple[str, str]:
    return table.row_reference(row), table.body.line(row)


def _rows_to_weigh(body: Sheet, ledger: Ledger, labels: Sequence[int]) -> Sequence[int]:
    if len(body) <= _MOST_WEIGHED:
        return range(len(body))
    said = set(map(folded, ledger.options.roles))
    is_named = np.isin(body.rows_at, list(map(int, re.findall(r"\d{1,9}", " ".join(said)))))
    if said and labels:
        values, _, which = body.part(columns=labels[:1]).distinct()
        is_named |= np.array([folded(each) in said for each in values])[which[:, 0]]
    is_named[:3] = True
    is_named[-6:] = True
    return np.flatnonzero(is_named).tolist()


def _role(table: Table, row: int, texts: list[str]) -> str:
    body = table.body
    labels = list(map(heading, texts))
    has_words_only = len(table.header) and len(body) > 1 and not body.is_amount[row].any()
    if has_words_only and row in (0, len(body) - 1):
        cells = [cell for cell in body.row(row)[1:] if cell != ""]
        if cells and all(map(unit_named, cells)):
            return "unit"
        if not row and (not any(texts) or labels[0].sure_role == "unit"):
            return "ignore"
    is_summary = any(each.sure_role in ("total", "figure") for each in labels)
    if is_summary and (len(labels) == 1 or not body.codes[row].all()):
        return "ignore"
    if not any(map(is_count_label, texts[:1])):
        return ""
    if len(labels) == 1 and may_be_hours(labels[0], body.part([row])):
        raise Question(
            f"{body.place(row)}: {texts[0]!r} may count machines, or their working time.",
            *(as_role(body.line(row), role) for role in ("ignore", "count")),
        )
    return "count"
