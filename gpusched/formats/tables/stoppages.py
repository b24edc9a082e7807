"""The tables of setups and downtime."""

from typing import Any

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.tables.amounts import Ruler, amounts_of, zeroed
from gpusched.formats.tables.cells import TEXT
from gpusched.formats.tables.draft import Draft, unique_names
from gpusched.formats.tables.extras import column_for, machine_numbers, numbers_of
from gpusched.formats.tables.headings import folded, heading
from gpusched.formats.tables.inquiry import Inquiry, listed
from gpusched.formats.tables.kinds import lists_changes
from gpusched.formats.tables.table import Table

_EVERY = ("", "all", "*", "alle", "tous", "toutes", "todas", "tutte")


def setups_of(
    draft: Draft, tables: list[Table], families: dict[str, int], ruler: Ruler, inquiry: Inquiry
) -> Any:
    """[machine, or one for all][before][after]. One machine's table has its name in the title."""
    known = machine_numbers(draft)
    size = len(families)
    found: dict[int | None, Any] = {}
    for table in tables:
        title = f" {folded(table.title)} {folded(table.headings[0].text)} "
        named = max(
            (
                name
                for name in known
                if f" {name} " in title.translate({ord(each): " " for each in "()_:"})
            ),
            key=len,
            default="",
        )
        read = _listed_setups if lists_changes(table) else _setup_matrix
        for machine, matrix in read(table, known, families, ruler, inquiry).items():
            machine = known.get(named) if machine is None else machine
            if found.setdefault(machine, matrix) is not matrix:
                raise InputError(
                    f"{table.start}: these setups are given twice. Put each machine's name in its "
                    "table's title."
                )
        title = f"{table.name} (for {named})" if named else table.name
        inquiry.use(title, "setups between families")
    usual = found.pop(None, np.zeros((size, size), dtype=object))
    return (
        np.array([found.get(machine, usual) for machine in range(len(known))])
        if found
        else usual[None]
    )


def _setup_matrix(
    table: Table, _: dict[str, int], families: dict[str, int], ruler: Ruler, inquiry: Inquiry
) -> dict[int | None, Any]:
    """A row is the family before, and a column the family after."""
    if not len(table.header):
        raise InputError(f"{table.start}: setups need the families' names above and beside them")
    places = []
    for labels in (table.body.part(columns=[0]), table.header.part(columns=slice(1, None))):
        found = {folded(name): at for at, name in enumerate(unique_names(labels))}
        if missing := [name for name in families if name not in found]:
            raise InputError(
                f"{table.start}: these setups lack {listed(missing)}. They need a row and a "
                "column for each family or, without families, each job."
            )
        places.append(np.array([found[name] for name in families]))
    cells = table.body.part(places[0], places[1] + 1)
    cells = zeroed(cells, np.eye(len(families), dtype=bool) & (cells.kinds <= TEXT))
    unit = heading(table.title).unit or table.headings[0].unit
    return {
        None: ruler.measured(amounts_of(cells, [heading("")] * cells.width, inquiry.options, unit))
    }


def _listed_setups(
    table: Table, machines: dict[str, int], families: dict[str, int], ruler: Ruler, inquiry: Inquiry
) -> dict[int | None, Any]:
    """A change that is not listed takes no time."""
    roles = [min({"start", "end"} & each.roles, default=each.sure_role) for each in table.headings]
    before, after, time = (
        column_for(table, roles, *each) for each in (["start"], ["end"], ["duration", "setup"])
    )
    body = table.body
    found = dict[int | None, Any]()
    times = ruler.measured(
        amounts_of(body.part(columns=[time]), [table.headings[time]], inquiry.options)
    )
    owners = _owners(table, roles, machines)
    for row, (first, second) in enumerate(
        zip(*(map(folded, body.column(at)) for at in (before, after)))
    ):
        if first in families and second in families:
            matrix = found.setdefault(owners[row], np.zeros((len(families),) * 2, dtype=object))
            matrix[families[first], families[second]] = times[row, 0]
    if not found:
        raise InputError(
            f"{table.start}: these setups name none of the families {listed(list(families))}"
        )
    return found


def downtime_of(
    draft: Draft, tables: list[Table], ruler: Ruler, inquiry: Inquiry
) -> dict[int, list[Any]]:
    """A row with no machine, or "all", is about every machine."""
    known = machine_numbers(draft)
    found = dict[int, list[Any]]()
    for table in tables:
        roles = [
            given or each.sure_role for given, each in zip(inquiry.roles_of(table), table.headings)
        ]
        edges = []
        for role in ("start", "end"):
            cells = table.body.part(columns=[at := column_for(table, roles, role)])
            if not cells.codes.all():
                raise InputError(
                    f"{cells.first_place(cells.codes == 0)}: the downtime has no {role}"
                )
            edges.append(ruler.moments(cells, table.headings[at], is_end=role == "end"))
        for row, (owner, *window) in enumerate(zip(_owners(table, roles, known), *edges)):
            if window[1] < window[0]:
                raise InputError(f"{table.body.place(row)}: this downtime ends before it starts")
            for machine in known.values() if owner is None else [owner]:
                found.setdefault(machine, []).append(window)
        inquiry.use(table.name, "downtime")
    return found


def _owners(table: Table, roles: list[str], machines: dict[str, int]) -> list[Any]:
    if "machine" not in roles:
        return [None] * len(table.body)
    return numbers_of(
        table.body.part(columns=[roles.index("machine")]),
        dict.fromkeys(_EVERY) | machines,
        "machine",
    )
