"""Travel between machines: a matrix, or a list of ways."""

from itertools import product

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.tables.account import Account, Journeys
from gpusched.formats.tables.amounts import amounts_of, blanks_among, filled
from gpusched.formats.tables.beside.lookup import EVERY, column_for
from gpusched.formats.tables.beside.setups import change_roles
from gpusched.formats.tables.headings import folded, heading
from gpusched.formats.tables.ledger import Ledger
from gpusched.formats.tables.lexicon import TRAVEL
from gpusched.formats.tables.links import heads_waits
from gpusched.formats.tables.names import listed, unique_names
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table


def is_travel(table: Table) -> bool:
    """Whether its title or a heading says so. A distance is no time."""
    if table.body.width < 2:
        return False
    labels = [heading(table.title), *table.headings[:3]]
    is_named = any(set(own.words) & set(TRAVEL) and heads_waits(own) for own in labels)
    is_measured = any(own.is_measure or "distance" in own.words for own in labels)
    is_square = len(table.body) == table.body.width - 1 and "job" not in table.headings[0].roles
    return is_named and not is_measured and (_is_a_list(table) or is_square)


def add_travel(account: Account, table: Table, ledger: Ledger) -> None:
    """A name stands for one machine, or for all of a kind."""
    read = _listed if _is_a_list(table) else _matrix
    account.journeys.append(read(account, table, ledger))
    ledger.honour("travel", table.name)


def _is_a_list(table: Table) -> bool:
    roles = change_roles(table)[:9]
    return {"start", "end"} <= set(roles) and roles.index("start") != roles.index("end")


def _matrix(account: Account, table: Table, ledger: Ledger) -> Journeys:
    """From the machine of a row to that of a column."""
    if not len(table.header):
        raise InputError(f"{table.start}: travel needs the machines' names above and beside it")
    sides = []
    names = [name for own in account.machines() for name in own]
    for labels in (table.column(0), table.header.part(columns=slice(1, None)).turned()):
        unique_names(labels)
        sides.append(_machines(account, labels))
        if missing := set(range(len(names))).difference(*sides[-1]):
            lacking = listed([names[machine] for machine in sorted(missing)])
            raise InputError(f"{table.start}: this travel needs a row and a column for {lacking}")
    ledger.settle(table.header, table.body)
    cells = table.body.part(columns=slice(1, None))
    is_itself = np.array([[source == target for target in sides[1]] for source in sides[0]])
    cells = filled(cells, is_itself & blanks_among(cells))
    unit = heading(table.title).unit or table.headings[0].unit
    times = amounts_of(cells, [heading("")] * cells.width, ledger.options, unit)
    return Journeys(times, [(at, way[0], way[1]) for at, way in enumerate(product(*sides))])


def _listed(account: Account, table: Table, ledger: Ledger) -> Journeys:
    """A way that is not listed takes no time. A star stands for any other machine."""
    roles = [
        given if given in ("start", "end", "duration") else "duration" if heads_waits(own) else role
        for given, own, role in zip(ledger.said(table), table.headings, change_roles(table))
    ]
    ends = [column_for(table, roles, role) for role in ("start", "end")]
    time = column_for(table, roles, "duration")
    ledger.leave_out_rest(table, {*ends, time})
    cells, headings, _ = ledger.use(table, time, "")
    unit = headings[0].unit or heading(table.title).unit
    times = amounts_of(cells, headings, ledger.options, unit)
    pairs = ledger.use(table, ends, "").cells
    sources, targets = (_machines(account, pairs.part(columns=[at])) for at in (0, 1))
    rows: dict[tuple[str, ...], int] = {}
    ways = []
    for row, (own, others) in enumerate(zip(sources, targets)):
        pair = tuple(map(folded, pairs.row(row)))
        if rows.setdefault(pair, row) != row:
            raise InputError(f"{pairs.place(row)}: this way is given twice")
        has_a_star = bool(set(pair) & set(EVERY))
        for source in own:
            ways.append((row, [source], [at for at in others if at != source or not has_a_star]))
    lone = [row for pair, row in rows.items() if pair[::-1] not in rows]
    if lone and not any(set(pair) & set(EVERY) for pair in rows):
        ledger.note(f"In {pairs.place(lone[0])}: the way back is not listed, so it takes no time.")
    ways.sort(key=lambda way: -len(sources[way[0]]) * len(targets[way[0]]))
    return Journeys(times, ways)


def _machines(account: Account, labels: Sheet) -> list[list[int]]:
    """For each label of one column. One with no work stands for none."""
    every = list(range(account.machine_count))
    known = dict.fromkeys(EVERY[1:], every) | account.machines_by_name()
    found = []
    for row, name in enumerate(labels.column(0)):
        if folded(name) not in known and folded(name) not in account.idle:
            raise InputError(
                f"{labels.place(row, 0)}: the operations have no machine {str(name)!r}. They have: "
                f"{listed(account.stage_labels)}. If it has no work, list it on a sheet Machines"
            )
        found.append(known.get(folded(name), []))
    return found
