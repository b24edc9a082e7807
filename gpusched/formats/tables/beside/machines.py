"""A table of machines: how many there are of each, or of which type each is."""

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.tables.account import Account
from gpusched.formats.tables.amounts import counts_of, may_be_hours
from gpusched.formats.tables.beside import hours
from gpusched.formats.tables.beside.lookup import column_for
from gpusched.formats.tables.cells import NUMBER
from gpusched.formats.tables.facts import ask
from gpusched.formats.tables.headings import folded, unit_named
from gpusched.formats.tables.ledger import Ledger, ask_about_rule
from gpusched.formats.tables.names import listed, unique_names, without_brackets
from gpusched.formats.tables.rows import is_count_label
from gpusched.formats.tables.table import Table


def is_sideways(table: Table) -> bool:
    """Whether the machines head its columns, with one row for their numbers."""
    return len(table.header) == 1 == len(table.body) and is_count_label(table.body.cell(0, 0))


def machine_roles(table: Table, said: list[str]) -> list[str]:
    """For each column. Beside one that names the machines, "Machines" holds their numbers."""
    roles = table.roles(said)
    for at, own in enumerate(table.headings):
        if said[at]:
            continue
        has_numbers = (table.body.kinds[:, at] == NUMBER).any()
        is_second = "machine" in roles[:at]
        if found := hours.role_of(table, at):
            roles[at] = found
        elif (
            own.is_certain
            and "group" in own.roles
            and roles.count("machine") > (roles[at] == "machine")
        ):
            roles[at] = "type"
        elif has_numbers and (roles[at] == "quantity" or (is_second and is_count_label(own.text))):
            roles[at] = "count"
    return roles


def add_machines(account: Account, table: Table, ledger: Ledger) -> None:
    """A row is a stage of the operations, or one of the machines of such a stage."""
    said = ledger.said(table)
    roles = machine_roles(table, said)
    if is_sideways(table):
        table = table.turned(0)
        roles = ["machine", "count"]
    stages = {without_brackets(name): at for at, name in enumerate(account.stage_labels)}
    stages |= {folded(name): at for at, name in enumerate(account.stage_labels)}
    machine = column_for(table, roles, "machine")
    names = unique_names(ledger.use(table, machine, "").cells)
    keys = names
    used = {machine, *(at for at, role in enumerate(roles) if role in hours.ROLES)}
    if "type" in roles and not set(map(folded, names)) >= set(map(folded, account.stage_labels)):
        used.add(roles.index("type"))
        types = ledger.use(table, roles.index("type"), "type").cells.column(0)
        keys = [name if folded(name) in stages else str(own) for name, own in zip(names, types)]
    counts = [1] * len(names)
    if "count" in roles:
        used.add(roles.index("count"))
        counts = _counts(table, roles.index("count"), ledger)
    _ask_about_hours(table, used, ledger)
    ledger.leave_out_rest(table, used)
    found = [stages.get(folded(key)) for key in keys]
    if set(found) == {None}:
        raise InputError(
            f"{table.body.place(0, machine)}: the operations have no machine {keys[0]!r}. They "
            f"have: {listed(account.stage_labels)}"
        )
    if ledger.is_strict and keys is names and set(found) >= set(stages.values()):
        found = _in_this_order(account, names, found)
    members: dict[int, list[str]] = {}
    for name, key, stage, count in zip(names, keys, found, counts):
        if stage is None:
            account.idle.add(folded(name))
            ledger.leave_out(f"the machine {name!r}", "no operation needs it")
            continue
        own = account.stage_labels[stage] if key is name else name
        members.setdefault(stage, []).extend(account.like_machines(own, count))
    account.members |= members


def add_their_hours(account: Account, table: Table, ledger: Ledger) -> None:
    """From the same table, when all such tables have been read."""
    if not is_sideways(table):
        hours.add_hours(account, table, machine_roles(table, ledger.said(table)), ledger)


def _counts(table: Table, column: int, ledger: Ledger) -> list[int]:
    own = table.headings[column]
    if not ledger.said(table)[column] and may_be_hours(own, table.column(column)):
        raise ask(table, column, "may count machines, or their working time", "ignore", "count")
    return counts_of(ledger.use(table, column, "count").cells)


def _ask_about_hours(table: Table, used: set[int], ledger: Ledger) -> None:
    for column, (own, said) in enumerate(zip(table.headings, ledger.said(table))):
        has_a_unit = own.unit or any(len(word) > 1 and unit_named(word) for word in own.words)
        is_of_time = own.role == "duration" or (has_a_unit and not own.role)
        if is_of_time and column not in used and not said and table.body.codes[:, column].any():
            raise ask_about_rule(table, column, "working hours")


def _in_this_order(
    account: Account, names: list[str], stages: list[int | None]
) -> list[int | None]:
    """The template's list of all machines also numbers them, and keeps those that have no work."""
    numbers = np.zeros(len(account.stage_labels), dtype=np.int64)
    for number, stage in enumerate(stages):
        if stage is not None:
            numbers[stage] = number
    account.stage = numbers[account.stage]
    account.stage_names = names
    return list(range(len(names)))
