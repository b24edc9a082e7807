"""Finding columns and names in the tables beside the operations."""

from gpusched.errors import InputError
from gpusched.formats.tables.account import Account
from gpusched.formats.tables.headings import folded
from gpusched.formats.tables.ledger import Ledger
from gpusched.formats.tables.names import listed
from gpusched.formats.tables.table import Table

EVERY = ("", "all", "*", "any", "alle", "tous", "toutes", "todas", "tutte")
Owners = list[int] | None  # numbers of machines; None stands for all


def column_for(table: Table, roles: list[str], *wanted: str) -> int:
    """The first column with the first of these roles that any has."""
    for role in wanted:
        if role in roles:
            return roles.index(role)
    names = {"start": "From", "end": "To", "duration": "Time"}
    name = names.get(wanted[0], wanted[0].capitalize())
    raise InputError(f"{table.start}: this table needs a column {name}")


def machine_column(roles: list[str]) -> int | None:
    """The one that says which machine a row is about, if there is one."""
    return roles.index("machine") if "machine" in roles else None


def owners_of(
    account: Account, table: Table, roles: list[str], ledger: Ledger
) -> dict[int, Owners]:
    """By row, the machines that it is about. A row for a machine with no work is left out."""
    rows = range(len(table.body))
    if "machine" not in roles:
        return dict.fromkeys(rows)
    known: dict[str, Owners] = {**dict.fromkeys(EVERY), **account.machines_by_name()}
    cells = ledger.use(table, roles.index("machine"), "").cells
    found = {}
    for row, name in zip(rows, cells.column(0)):
        if folded(name) in known:
            found[row] = known[folded(name)]
        elif folded(name) in account.idle:
            ledger.leave_out_row(table, row, f"no operation needs {name}")
        else:
            machines = [each for own in account.machines() for each in own]
            raise InputError(
                f"{cells.place(row, 0)}: the operations have no machine {str(name)!r}. They have: "
                f"{listed(machines)}. If it has no work, list it on a sheet Machines."
            )
    return found
