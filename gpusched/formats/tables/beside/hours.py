"""What holds for single machines: their shifts, from when they are available, and their setup."""

from datetime import date

from gpusched.errors import InputError
from gpusched.formats.files import about
from gpusched.formats.questions import Question, way
from gpusched.formats.tables.account import Account, Stoppages
from gpusched.formats.tables.beside.lookup import owners_of
from gpusched.formats.tables.cells import DATE, TEXT
from gpusched.formats.tables.headings import folded
from gpusched.formats.tables.ledger import Ledger, without_the_rule
from gpusched.formats.tables.lexicon import SHIFTS
from gpusched.formats.tables.names import listed
from gpusched.formats.tables.table import Table
from gpusched.problems.shifts import spans_of

ROLES = ("shifts", "available", "set-up-for")
_AT_PRESENT = {"for", "current", "initial", "last", "now"}


def role_of(table: Table, column: int) -> str:
    """One of `ROLES`, or "". A number of shifts, or of available machines, is none."""
    own = table.headings[column]
    words = {*own.words, *folded(own.text).split()}
    kinds = table.body.kinds[:, column]
    has_no_numbers = bool((kinds <= TEXT).all())
    if words & set(SHIFTS) and has_no_numbers:
        return "shifts"
    if "available" in words and ("from" in words or (len(words) == 1 and (kinds == DATE).any())):
        return "available"
    is_a_setup = own.role in ("setup", "family") and words & _AT_PRESENT
    return "set-up-for" if is_a_setup and has_no_numbers else ""


def add_shifts(account: Account, table: Table, ledger: Ledger) -> None:
    """From a table that holds little else. Several rows for one machine add up."""
    said = ledger.said(table)
    roles = [
        given or role_of(table, at) or own
        for at, (given, own) in enumerate(zip(said, table.roles(said)))
    ]
    if not {"machine", "shifts"} <= set(roles):
        raise InputError(f"{table.start}: this table needs the columns Machine and Shifts")
    ledger.leave_out_rest(
        table, [at for at, role in enumerate(roles) if role in (*ROLES, "machine")]
    )
    add_hours(account, table, roles, ledger)
    ledger.honour("", table.name)


def add_hours(account: Account, table: Table, roles: list[str], ledger: Ledger) -> None:
    """From the columns with `ROLES`, once the machines and the families are known."""
    for column, role in enumerate(roles):
        if role not in ROLES:
            continue
        is_filled = table.body.codes[:, column] > 0
        if not is_filled.any():
            ledger.use(table, column, "")
            continue
        if role == "shifts" and ledger.options.start is None:
            raise Question(
                f"{table.place(column)}: shifts need the date on which the plan starts.",
                way("or any other date", start=f"{date.today()} 00:00"),
                without_the_rule(table.reference(column)),
            )
        filled = table.part(is_filled)
        owners = owners_of(account, filled, roles, ledger)
        field = ledger.use(filled, column, role)
        cells = field.cells.part(list(owners))
        machines = [own or list(range(account.machine_count)) for own in owners.values()]
        if role == "available" and machines:
            account.stoppages.append(Stoppages(None, field._replace(cells=cells), [*machines]))
        for row, own in enumerate(machines if role != "available" else ()):
            with about(cells.place(row, 0)):
                add = _add_shifts if role == "shifts" else _add_setup
                add(account, own, str(cells.cell(row, 0)))


def _add_shifts(account: Account, machines: list[int], shifts: str) -> None:
    spans_of(shifts)
    for machine in machines:
        account.shifts.setdefault(machine, []).append(shifts)


def _add_setup(account: Account, machines: list[int], family: str) -> None:
    families = list(map(folded, account.family_names or ()))
    if not account.changeovers:
        raise InputError("a machine is set up for a family, but there is no table of setups")
    if folded(family) not in families:
        raise InputError(
            f"no job is of the family {family!r}. They have: {listed(account.family_names or ())}. "
            "For any other state, give the setups a row Initial"
        )
    account.set_up_for |= dict.fromkeys(machines, families.index(folded(family)))
