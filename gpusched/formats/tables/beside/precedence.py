"""A table in which each row has a job that must end, and one that waits for that."""

from dataclasses import replace

from gpusched.errors import InputError
from gpusched.formats.tables.account import Account, Precedences
from gpusched.formats.tables.headings import heading
from gpusched.formats.tables.ledger import Ledger
from gpusched.formats.tables.lexicon import AMONG_JOBS, PREDECESSORS, SUCCESSORS
from gpusched.formats.tables.links import precedence_role
from gpusched.formats.tables.table import Table


def earlier_column(table: Table) -> int | None:
    """Of two, the one whose jobs end first, if the headings show that."""
    if table.body.width != 2:
        return None
    table = _with_a_header(table)
    is_titled = heading(table.title).rule == AMONG_JOBS
    for column in (0, 1):
        own = table.headings[column]
        other = table.headings[1 - column]
        if other.sure_role == "job" and precedence_role(own):
            return column if precedence_role(own) == "after" else 1 - column
        # Beside each other, "Before" and "After" say when their own jobs come.
        is_earlier = set(own.words) & {*PREDECESSORS, "before"}
        is_later = set(other.words) & {*SUCCESSORS, "after"}
        if (is_earlier and is_later) or (is_titled and (own.role, other.role) == ("start", "end")):
            return column
    return None


def add_precedence(account: Account, table: Table, ledger: Ledger) -> None:
    """A cell may name several jobs."""
    if table.body.width != 2:
        raise InputError(f"{table.start}: this table needs two columns, Predecessor and Successor")
    earlier = earlier_column(table)
    if earlier is None:
        earlier = 0
    else:
        table = _with_a_header(table)
    sides = (ledger.use(table, column, "") for column in (earlier, 1 - earlier))
    account.precedences.append(Precedences(*(own._replace(reference=table.name) for own in sides)))
    ledger.honour("precedence", table.name)


def _with_a_header(table: Table) -> Table:
    """Among nothing but names, it was not told from the other rows."""
    if len(table.header):
        return table
    return replace(table, header=table.body.part(slice(1)), body=table.body.part(slice(1, None)))
