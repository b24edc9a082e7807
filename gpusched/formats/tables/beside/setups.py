"""Setups between families: a matrix, or a list of changes."""

import difflib
import re
from collections.abc import Iterable
from itertools import product

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import InputError
from gpusched.formats.tables.account import INITIALLY, Account, Changeovers
from gpusched.formats.tables.amounts import amounts_of, filled
from gpusched.formats.tables.beside.lookup import (
    EVERY,
    Owners,
    column_for,
    machine_column,
    owners_of,
)
from gpusched.formats.tables.cells import TEXT
from gpusched.formats.tables.headings import folded, heading
from gpusched.formats.tables.ledger import Ledger
from gpusched.formats.tables.lexicon import INITIAL
from gpusched.formats.tables.names import listed, numbered, unique_names
from gpusched.formats.tables.table import Table

_MOST_FAMILIES = 5000


def lists_changes(table: Table) -> bool:
    """From, to, and how long the change takes."""
    roles = change_roles(table)[:9]
    if not {"start", "end"} <= set(roles) or not {"duration", "setup"} & set(roles):
        return False
    is_named = (table.body.kinds[:, roles.index("start")] <= TEXT).all()
    return bool(is_named or "setup" in heading(table.title).roles)


def add_setups(account: Account, table: Table, ledger: Ledger) -> None:
    """One machine's table has its name in the title. Without families, each job is its own."""
    families = _families(account, ledger)
    name, owners = _owner_in_title(account, table)
    found = (
        _listed(account, table, families, owners, ledger)
        if lists_changes(table)
        else [_matrix(table, families, owners, ledger)]
    )
    for each in found:
        for earlier in account.changeovers:
            if earlier.machines == each.machines:
                raise InputError(
                    f"{table.start}: these setups are given twice. Put each machine's name in its "
                    "table's title."
                )
    account.changeovers += found
    ledger.honour("setups", f"{table.name} (for {name})" if name else table.name, table.name)


def change_roles(table: Table) -> list[str]:
    """For each column. "From machine" and "To family" are a start and an end here."""
    return [min({"start", "end"} & each.roles, default=each.sure_role) for each in table.headings]


def _families(account: Account, ledger: Ledger) -> dict[str, int]:
    if account.family_names is None and "family" in account.facts:
        cells = account.facts["family"].cells
        if not cells.codes.all():
            raise InputError(f"{cells.first_place(cells.codes == 0)}: the family is empty")
        numbering = numbered(cells)
        account.family_names = ledger.names(numbering)
        account.families = numbering.numbers[:, 0]
    account.family_names = account.family_names or account.job_labels
    if len(account.family_names) > _MOST_FAMILIES:
        raise InputError(f"setups are read for {_MOST_FAMILIES:,} families at most")
    return {folded(name): at for at, name in enumerate(account.family_names)}


def _owner_in_title(account: Account, table: Table) -> tuple[str, Owners]:
    known = account.machines_by_name()
    title = _spaced(f"{table.title} {table.headings[0].text}")
    named = [name for name in known if _spaced(name) in title]
    name = max(named, key=len, default="")
    return name, known.get(name)


def _spaced(text: str) -> str:
    """With one space around each word."""
    return f" {' '.join(re.sub('[()_:]', ' ', folded(text)).split())} "


def _matrix(table: Table, families: dict[str, int], owners: Owners, ledger: Ledger) -> Changeovers:
    """A row is the family before, and a column the family after."""
    if not len(table.header):
        raise InputError(f"{table.start}: setups need the families' names above and beside them")
    places = []
    befores = _with_the_initial(families, table.body.column(0))
    sides = (table.column(0), befores), (table.header.part(columns=slice(1, None)), families)
    for labels, wanted in sides:
        names = unique_names(labels)
        found = {folded(name): at for at, name in enumerate(names)}
        if missing := [name for name in families if name not in found]:
            raise InputError(
                f"{table.start}: these setups lack {listed(missing)}. They need a row and a "
                "column for each family or, without families, each job."
            )
        places.append(np.array([found[name] for name in wanted]))
        if unused := [repr(name) for name in names if folded(name) not in wanted]:
            kind = "row" if len(places) == 1 else "column"
            why = "no job is of such a family; the setups before a first job go in a row Initial"
            ledger.leave_out(f"in {table.called}, the {kind} {listed(unused)}", why)
    ledger.settle(table.header, table.body)
    cells = table.body.part(places[0], places[1] + 1)
    size = len(families)
    cells = filled(cells, np.eye(len(befores), size, dtype=bool) & (cells.kinds <= TEXT))
    unit = heading(table.title).unit or table.headings[0].unit
    times = amounts_of(cells, [heading("")] * size, ledger.options, unit)
    sources = np.arange(len(befores) * size)
    rows, after = np.divmod(sources, size)
    return Changeovers(times, sources, np.array(list(befores.values()))[rows], after, owners)


def _with_the_initial(families: dict[str, int], labels: Iterable[object]) -> dict[str, int]:
    """With the first of these labels that stands for a machine before its first job."""
    names = (name for name in map(folded, labels) if name not in families)
    initial = next((name for name in names if name.partition(" ")[0] in INITIAL), None)
    return families if initial is None else families | {initial: INITIALLY}


def _listed(
    account: Account, table: Table, families: dict[str, int], usual: Owners, ledger: Ledger
) -> list[Changeovers]:
    """A change that is not listed takes no time. A star stands for any other family."""
    roles = [given or own for given, own in zip(ledger.said(table), change_roles(table))]
    ends = [column_for(table, roles, role) for role in ("start", "end")]
    time = column_for(table, roles, "duration", "setup")
    machine = machine_column(roles)
    ledger.leave_out_rest(table, {*ends, time, machine})
    cells, headings, _ = ledger.use(table, time, "")
    times = amounts_of(
        cells, headings, ledger.options, headings[0].unit or heading(table.title).unit
    )
    pairs = ledger.use(table, ends, "").cells
    sides = _with_the_initial(families, pairs.column(0)), families
    changes: dict[tuple[int, ...], dict[tuple[str, ...], int]] = {}
    for row, owners in owners_of(account, table, roles, ledger).items():
        pair = tuple(map(folded, pairs.row(row)))
        if unknown := [
            at for at in (0, 1) if pair[at] not in sides[at] and pair[at] not in EVERY[1:]
        ]:
            ledger.leave_out_row(table, row, _no_family(str(pairs.cell(row, unknown[0])), account))
            continue
        own = changes.setdefault(tuple(owners or usual or ()), {})
        if own.setdefault(pair, row) != row:
            raise InputError(f"{pairs.place(row)}: this change is given twice")
    if not changes:
        raise InputError(
            f"{table.start}: these setups name none of the families {listed(list(families))}"
        )
    return [
        Changeovers(times, *_entries(own, *sides), list(machines) or None)
        for machines, own in changes.items()
    ]


def _entries(
    rows: dict[tuple[str, ...], int], known: dict[str, int], families: dict[str, int]
) -> tuple[Ints, Ints, Ints]:
    """Each change's row, and the families before and after. Those with stars come first."""
    found: dict[tuple[int, int], int] = {}
    for pair in sorted(rows, key=lambda pair: sum(name in known for name in pair)):
        befores, afters = ([known[name]] if name in known else families.values() for name in pair)
        is_exact = all(name in known for name in pair)
        for before, after in product(befores, afters):
            if is_exact or before != after:
                found[before, after] = rows[pair]
    changes = np.array(list(found), dtype=np.int64).reshape(-1, 2)
    return np.array(list(found.values()), dtype=np.int64), changes[:, 0], changes[:, 1]


def _no_family(name: str, account: Account) -> str:
    close = difflib.get_close_matches(name, (account.family_names or [])[:100], n=1)
    return f"{name!r} is no job's family" + "".join(f", though {each!r} is" for each in close)
