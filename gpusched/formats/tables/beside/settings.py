"""A table of settings: a name in the first column, and its value in the second."""

import re
from dataclasses import replace

from gpusched.errors import InputError
from gpusched.formats.files import about
from gpusched.formats.questions import Question
from gpusched.formats.tables import strict
from gpusched.formats.tables.account import Stoppages
from gpusched.formats.tables.beside.downtime import whole_days
from gpusched.formats.tables.cells import DATE, Value
from gpusched.formats.tables.headings import folded, heading
from gpusched.formats.tables.ledger import Field, Ledger, without_the_rule
from gpusched.formats.tables.rows import said_of_row
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table
from gpusched.problems.objectives import OBJECTIVES

_TELLING = ("start", "shifts", "unit", "dates", "skip")  # these show that a table has settings
_OPTIONS = (*_TELLING, "objective", "flow", "factories", "problem")
_ALSO = {"working hours": "shifts", "shift": "shifts", "time unit": "unit", "holiday": "holidays"}
_HEADERS = ("setting", "settings", "parameter", "option", "key", "name")


def has_settings(table: Table) -> bool:
    """Whether it has two columns, and a setting in the first."""
    body = table.headless().body
    is_small = body.width == 2 and len(body) <= 20
    return is_small and any(_key(name) in _TELLING for name in body.column(0))


def read_settings(table: Table, ledger: Ledger) -> list[Stoppages]:
    """Adds them to the ledger's options, where the user gave none, and returns any holidays."""
    table = table.headless()
    if len(table.body) == 2 and sum(_key(name) in _OPTIONS for name in table.body.row(0)) > 1:
        table = table.turned(None)
    body = table.body
    holidays = []
    rows: dict[str, list[int]] = {}
    for row in range(len(body)) if body.width > 1 else ():
        name, value = body.row(row)[:2]
        key = _key(name)
        is_header = not row and key in _HEADERS
        if said_of_row(table, row, ledger, str(name)) == "ignore":
            ledger.leave_out_row(table, row)
        elif is_header or value == "" or name == strict.VERSION_SETTING:
            ledger.settle(body.part([row], [0, 1]))
        elif key == "holidays":
            holidays.append(_holidays(body.part([row]), ledger))
        elif key in _OPTIONS and (key != "objective" or folded(value) in OBJECTIVES):
            rows.setdefault(key, []).append(row)
        else:
            _leave_out_unknown(table, row, ledger)
    for key, own in rows.items():
        _apply(key, body.part(own, [0, 1]), ledger)
    ledger.honour("settings", table.name)
    return holidays


def _key(name: object) -> str:
    key = folded(name).rstrip(":")
    return _ALSO.get(key, key)


def _apply(key: str, cells: Sheet, ledger: Ledger) -> None:
    """Several rows of shifts add up."""
    ledger.settle(cells)
    values = list(dict.fromkeys(cells.column(1)))
    if len(values) > 1 and key != "shifts":
        raise InputError(f"{cells.place(-1)}: the setting {cells.cell(-1, 0)!r} is given twice")
    if getattr(ledger.options, key) is not None:
        why = f"the option {key} counts instead"
        ledger.left_out.append(f"the setting {str(cells.cell(0, 0))!r} ({why})")
        return
    text = "; ".join(map(str, values))
    value: object = text if key == "shifts" else text.lower()
    if key == "start" and cells.kinds[0, 1] == DATE:
        value = values[0]
    elif key == "factories" and text.isdecimal():
        value = int(text)
    with about(cells.place(0, 1)):
        ledger.options = replace(ledger.options, **{key: value})  # type: ignore[arg-type]


def _holidays(row: Sheet, ledger: Ledger) -> Stoppages:
    """They may stand in several cells, or in one with commas."""
    ledger.settle(row)
    days: list[Value] = []
    for cell, kind in zip(row.row(0)[1:], row.kinds[0, 1:]):
        days += [cell] if kind == DATE else list(filter(None, re.split(r"\s*[,;]\s*", str(cell))))
    cells = row.part([0] * len(days), [1]).holding(days)
    return whole_days(Field(cells, [heading("")], "Holidays"))


def _leave_out_unknown(table: Table, row: int, ledger: Ledger) -> None:
    name, value = map(str, table.body.row(row)[:2])
    if rule := heading(name).rule:
        raise Question(
            f"{table.body.place(row)}: the setting {name!r} is not known. It may give {rule}.",
            without_the_rule(table.row_reference(row)),
        )
    why = f"{value!r} is none of {', '.join(OBJECTIVES)}" if _key(name) == "objective" else ""
    ledger.leave_out(f"the setting {name!r}", why or "no such setting is known")
    ledger.settle(table.body.part([row]))
