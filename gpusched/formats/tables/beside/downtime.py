"""Exceptions to the working hours: downtime, holidays and overtime."""

from gpusched.errors import InputError
from gpusched.formats.tables.account import Account, Stoppages
from gpusched.formats.tables.beside.lookup import column_for, machine_column, owners_of
from gpusched.formats.tables.cells import DATE
from gpusched.formats.tables.ledger import Field, Ledger
from gpusched.formats.tables.table import Table


def add_downtime(account: Account, table: Table, ledger: Ledger) -> None:
    """A row with no machine, or "all", is about every machine."""
    account.stoppages += _periods(account, table, "downtime", ledger)


def add_overtime(account: Account, table: Table, ledger: Ledger) -> None:
    """It has the same columns as downtime."""
    account.overtime += _periods(account, table, "overtime", ledger)


def _periods(account: Account, table: Table, kind: str, ledger: Ledger) -> list[Stoppages]:
    roles = table.roles(ledger.said(table))
    ends = [column_for(table, roles, role) for role in ("start", "end")]
    machine = machine_column(roles)
    ledger.leave_out_rest(table, {*ends, machine})
    owners = owners_of(account, table, roles, ledger)
    fields = []
    for column, role in zip(ends, ("start", "end")):
        field = ledger.use(table, column, "")
        cells = field.cells.part(list(owners))
        if not cells.codes.all():
            raise InputError(f"{cells.first_place(cells.codes == 0)}: the {kind} has no {role}")
        fields.append(field._replace(cells=cells))
    ledger.honour(kind, table.name)
    return [Stoppages(fields[0], fields[1], list(owners.values()))] if owners else []


def add_holidays(account: Account, table: Table, ledger: Ledger) -> None:
    """Each row has one day, or a first and a last."""
    if {"start", "end"} <= {own.sure_role for own in table.headings}:
        add_downtime(account, table, ledger)
        return
    dated = [at for at in range(table.body.width) if (table.body.kinds[:, at] == DATE).any()]
    if len(dated) != 1:
        raise InputError(f"{table.start}: holidays need one column of dates, or From and To")
    roles = [own.sure_role for own in table.headings]
    machine = machine_column(roles)
    ledger.leave_out_rest(table, {*dated, machine})
    owners = owners_of(account, table, roles, ledger)
    days = ledger.use(table, dated[0], "")
    days = days._replace(cells=days.cells.part(list(owners)))
    account.stoppages.append(whole_days(days)._replace(machines=list(owners.values())))
    ledger.honour("holidays", table.name)


def whole_days(days: Field) -> Stoppages:
    """On which all machines stand still."""
    cells = days.cells
    if (is_odd := cells.kinds != DATE).any():
        raise InputError(f"{cells.first_place(is_odd)}: a holiday is a date, such as 2027-01-04")
    return Stoppages(days, days, [None] * len(cells))
