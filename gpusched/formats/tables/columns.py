"""The role of each column in a table with a row for each job: names, times, or facts."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gpusched.formats.tables import evidence
from gpusched.formats.tables.account import FACTS
from gpusched.formats.tables.cells import DATE, DURATION, EMPTY, NUMBER, TEXT
from gpusched.formats.tables.facts import (
    are_per_piece,
    ask,
    fact_role,
    only_shown,
    two_of_a_kind,
    ways_for_a_rule,
)
from gpusched.formats.tables.headings import Heading
from gpusched.formats.tables.ledger import Field, Ledger
from gpusched.formats.tables.links import heads_waits
from gpusched.formats.tables.table import Table, axis_of, is_text

_LIKELY = {
    "priority": ("priority", "weight"),
    "start": ("release",),
    "count": ("quantity",),
    "end": ("due",),
}
_TELLING = ("due", "quantity", "priority", "setup")  # words that no machine has in its name
_MACHINES = re.compile(r"mou?ld release|finish.*|.*(check|control|test|inspection)s?")


class Columns(NamedTuple):
    """The names and the facts are used by now. The layout must account for the others."""

    names: int | None
    work: list[int]  # those about operations
    facts: dict[str, Field]
    setups: list[int]
    waits: list[int]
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
    table: Table, ledger: Ledger, names: int | None, times: list[Heading] | None = None
) -> Columns:
    """Asks where a heading leaves doubt. If the `times` are elsewhere, no column here is work."""
    said = ledger.said(table)
    roles: dict[str, list[int]] = defaultdict(list)
    is_per_piece = are_per_piece(times or table.headings)
    pieces = None
    for column in range(table.body.width):
        if column == names:
            ledger.use(table, column, "job")
            continue
        role = said[column] or fact_role(table, column, ledger.options)
        if not table.body.codes[:, column].any() and not said[column]:
            role = role if role in ("after", "before") else "ignore"
        elif not role and times:
            role = _role_beside_times(table, column, is_per_piece)
        elif not role:
            role = _role(table, column, names, is_per_piece)
        is_of_work = role in ("machine", "duration", "setup", "wait", "unit") and not times
        is_a_second_product = role == "product" and roles[role] and not said[column]
        if (role in FACTS and not is_a_second_product) or is_of_work:
            roles["machine" if role == "duration" else role].append(column)
        else:
            ledger.leave_out_column(table, column, "", *ways_for_a_rule(table, column))
            pieces = pieces or only_shown(table, column, ledger)
    for role in (*FACTS, "unit"):
        if len(roles[role]) > 1:
            raise two_of_a_kind(table, sorted(roles[role], key=lambda at: not said[at]), role)
    facts = {role: ledger.use(table, roles[role][0], role) for role in FACTS if roles[role]}
    if pieces:
        facts.setdefault("pieces", pieces)
    unit = next(iter(roles["unit"]), None)
    return Columns(names, roles["machine"], facts, roles["setup"], roles["wait"], unit, said)


def _role_beside_times(table: Table, column: int, is_per_piece: bool) -> str:
    own = table.headings[column]
    has_amounts = table.body.is_amount[:, column].any()
    if own.sure_role == "quantity" and is_per_piece:
        return "quantity"
    is_likely = own.role in ("due", "quantity") or (own.role in FACTS and own.is_about_it)
    if has_amounts and is_likely and own.role != "priority" and not own.is_measure:
        raise ask(table, column, f"may give each job's {own.role}", own.role, "ignore")
    if has_amounts and own.role == "setup":
        raise ask(table, column, "holds setups, but not beside the times they add to", "ignore")
    return "ignore"


def _role(table: Table, column: int, names: int | None, is_per_piece: bool) -> str:
    own = table.headings[column]
    kinds = table.body.kinds[:, column]
    role = own.sure_role
    if not ((kinds == NUMBER) | (kinds == DURATION)).any():
        has_dates = (kinds == DATE).any()
        if role == "unit" and not has_dates:
            return role
        if own.role == "due":
            raise _doubt(table, column)
        first = str(table.body.cell(int((kinds != EMPTY).argmax()), column))
        is_work = (first[0].isdigit() or first in ("-", "n/a")) and not has_dates and not own.rule
        return "machine" if is_work and role not in ("note", "job", "id") else "ignore"
    if role == "quantity" and is_per_piece:
        return role
    if heads_waits(own, may_be_a_machine=True):
        return "wait"
    if role in ("total", "figure", "weight", "id") or (role == "job" and "id" in own.roles):
        return "ignore"
    if names and column < names and evidence.counts_up(table.column(column).wholes()[:, 0]):
        return "ignore"
    if _is_in_doubt(own):
        raise _doubt(table, column)
    return "machine"


def _is_in_doubt(own: Heading) -> bool:
    if own.role in ("", "machine", "step", "duration", "unit"):
        return False
    if _MACHINES.fullmatch(" ".join(own.words)):
        return False
    if own.role in _TELLING or own.sure_role:
        return True
    return own.is_about_it and own.role in ("release", "weight", "figure", "total", "family")


def _doubt(table: Table, column: int) -> Exception:
    own = table.headings[column].role
    likely = [role for role in _LIKELY.get(own, (own,)) if role in (*FACTS, "setup")]
    doubt = "may hold something other than a machine's times"
    return ask(table, column, doubt, *likely, "ignore", "machine")
