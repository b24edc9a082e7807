"""What a table is about."""

from gpusched.formats.tables.account import FACTS
from gpusched.formats.tables.beside.machines import is_sideways, machine_roles
from gpusched.formats.tables.beside.precedence import earlier_column
from gpusched.formats.tables.beside.settings import has_settings
from gpusched.formats.tables.beside.setups import lists_changes
from gpusched.formats.tables.beside.travel import is_travel
from gpusched.formats.tables.cells import DATE
from gpusched.formats.tables.headings import Heading, folded, heading, series_role
from gpusched.formats.tables.lexicon import OVERTIME
from gpusched.formats.tables.links import precedence_role
from gpusched.formats.tables.table import Table

# These two have the shape of setups and of downtime, and nothing shows that they are.
SQUARE = "square"
WINDOWS = "windows"
OTHER = "other"  # neither operations nor anything else that is read
_WIDEST = 1000
_REASONS = ("reason", "cause", "grund", "raison", "motif", "motivo")


def kind_of_table(table: Table, said: list[str]) -> str:
    """One of `TABLE_ROLES` or of the three above, or "" if it may hold the operations."""
    title = heading(table.title)
    headings = table.headings if table.body.width < _WIDEST else []
    roles = {given or each.sure_role for given, each in zip(said, headings)}
    words = title.roles.union(*(each.roles for each in headings[:9]))
    if has_settings(table):
        return "settings"
    if "holiday" in words and "job" not in roles and (table.body.kinds == DATE).any():
        return "holidays"
    if is_travel(table):
        return "travel"
    if earlier_column(table) is not None:
        return "precedence"
    if lists_changes(table) or _is_square(table):
        if "setup" in title.roles | table.headings[0].roles or "setup" in roles:
            return "setups"
        return OTHER if title.rule else SQUARE
    if {"start", "end"} <= roles and not roles & {"step", "job", "setup"}:
        has_reasons = any(folded(each.text) in _REASONS for each in headings)
        if set(title.words) & set(OVERTIME):
            return "overtime"
        if "downtime" in words or (has_reasons and not title.rule):
            return "downtime"
        return WINDOWS if "machine" in roles and not title.rule else OTHER
    if {"job", "machine", "start", "end"} <= roles and "duration" not in roles:
        return OTHER
    if "setup" in title.roles and "job" not in roles:
        return "setups"
    if _lists_shifts(table, said, title):
        return "shifts"
    if is_sideways(table) or _lists_machines(table, said, roles):
        return "machines"
    return "jobs" if _may_list_jobs(table) and _knows_its_numbers(table, said) else ""


def kind_beside_a_long_table(table: Table) -> str:
    """What a table that might hold operations is, if another plainly does. Else ""."""
    headings = table.headings[:_WIDEST]
    roles = {own.sure_role for own in headings}
    has_few_numbers = table.body.is_amount.sum(axis=1).max(initial=0) < 2
    if _may_list_jobs(table) and any(own.role in ("job", "id") for own in headings):
        return "jobs"
    if roles & {"job", "step"}:
        return ""
    if headings[0].sure_role == "machine" and series_role(headings[1:]) != "job":
        return "machines"
    return OTHER if has_few_numbers else ""


def _may_list_jobs(table: Table) -> bool:
    """Whether it has facts of jobs, or orders for products, and no operations."""
    roles = [each.sure_role or precedence_role(each) for each in table.headings[:_WIDEST]]
    has_facts = bool(set(roles) & set(FACTS)) or roles.count("job") > 1
    return has_facts and not {"machine", "duration"} & set(roles)


def _lists_shifts(table: Table, said: list[str], title: Heading) -> bool:
    if table.body.width != 2 or title.sure_role == "machine":
        return False
    return sorted(machine_roles(table, said)) == ["machine", "shifts"]


def _lists_machines(table: Table, said: list[str], roles: set[str]) -> bool:
    if "machine" not in roles or roles & {"job", "duration", "step"}:
        return False
    own = machine_roles(table, said)
    names = table.body.column(own.index("machine")) if own.count("machine") == 1 else []
    is_a_list = len(set(names)) == len(table.body)
    return bool({"count", "type", "shifts"} & set(own)) or (
        is_a_list and _knows_its_numbers(table, said)
    )


def _knows_its_numbers(table: Table, said: list[str]) -> bool:
    """Whether no column might hold a machine's times."""
    return all(
        said[at] or each.sure_role or each.rule or not at or not table.body.is_amount[:, at].any()
        for at, each in enumerate(table.headings[:_WIDEST])
    )


def _is_square(table: Table) -> bool:
    if not 1 < len(table.body) == table.body.width - 1 or not len(table.header):
        return False
    names = sorted(folded(each.text) for each in table.headings[1:])
    is_named = not names[0].isdecimal() or (table.body.wholes()[:, 1:].diagonal() <= 0).all()
    return bool(is_named) and names == sorted(map(folded, table.body.column(0)))
