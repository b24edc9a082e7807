"""What a table is about, and the settings that one may hold."""

from dataclasses import replace
from typing import Any

from gpusched.formats.options import Options
from gpusched.formats.tables.cells import TEXT
from gpusched.formats.tables.draft import FACTS
from gpusched.formats.tables.headings import folded, heading
from gpusched.formats.tables.table import Table

_SETTINGS = ("start", "shifts", "unit", "dates", "skip")


def kind_of_table(table: Table) -> str:
    """One of those kinds, "plan" for a schedule, or "" if it may hold the operations."""
    title = heading(table.title).roles
    body = table.body
    roles = {each.sure_role for each in table.headings} if body.width < 1000 else {""}
    if body.width == 2 and len(body) < 20 and settings_of(table):
        return "settings"
    if (
        {"start", "end"} <= roles
        and "step" not in roles
        and "job" not in roles
        and "setup" not in title | roles
        and not lists_changes(table)
    ):
        return "downtime" if "machine" in roles or "downtime" in title else "plan"
    if {"job", "machine", "start", "end"} <= roles and "duration" not in roles:
        return "plan"
    if (
        ("setup" in title and ("job" not in roles or _is_square(table)))
        or _is_square(table)
        or lists_changes(table)
    ):
        return "setups"
    if "machine" in roles and roles & {"count", "quantity"} and not roles & {"job", "duration"}:
        return "machines"
    is_idle = [
        each.sure_role or not body.is_amount[:, at].any() or not at
        for at, each in enumerate(table.headings[:1000])
    ]
    return (
        "jobs"
        if roles & set(FACTS) and all(is_idle) and not roles & {"machine", "duration"}
        else ""
    )


def _is_square(table: Table) -> bool:
    if not 1 < len(table.body) == table.body.width - 1 or not len(table.header):
        return False
    names = sorted(folded(each.text) for each in table.headings[1:])
    is_named = not names[0].isdecimal() or (table.body.wholes()[:, 1:].diagonal() <= 0).all()
    return bool(is_named) and names == sorted(map(folded, table.body.column(0)))


def lists_changes(table: Table) -> bool:
    """From, to, and how long the change takes."""
    roles = [{"start", "end"} & each.roles for each in table.headings[:9]]
    is_timed = any(each.sure_role in ("duration", "setup") for each in table.headings[:9])
    return bool(
        {"start"} in roles
        and {"end"} in roles
        and is_timed
        and (table.body.kinds[:, roles.index({"start"})] <= TEXT).all()
    )


def settings_of(table: Table) -> dict[str, Any]:
    rows = [each.row(row) for each in (table.header, table.body) for row in range(len(each))]
    return {folded(key): value for key, value in rows if folded(key) in _SETTINGS and value != ""}


def with_settings(options: Options, table: Table) -> Options:
    """Options that the user gave count before those in the file."""
    found = settings_of(table)
    given: dict[str, Any] = {
        key: found[key] if key == "start" else str(found[key])
        for key in found
        if getattr(options, key) is None
    }
    return replace(options, **given)
