"""A planner's sheets, read in four steps: sort the tables, fill the account, build, and close."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import combinations

from gpusched.errors import InputError
from gpusched.formats.building import Reading, as_asked
from gpusched.formats.options import TABLE_ROLES, Options, pick
from gpusched.formats.questions import Question, as_role
from gpusched.formats.tables import constraints, strict
from gpusched.formats.tables.account import Account
from gpusched.formats.tables.assembly import assemble
from gpusched.formats.tables.beside.downtime import add_downtime, add_holidays, add_overtime
from gpusched.formats.tables.beside.hours import add_shifts
from gpusched.formats.tables.beside.jobs import add_jobs
from gpusched.formats.tables.beside.machines import add_machines, add_their_hours
from gpusched.formats.tables.beside.precedence import add_precedence
from gpusched.formats.tables.beside.settings import read_settings
from gpusched.formats.tables.beside.setups import add_setups
from gpusched.formats.tables.beside.travel import add_travel
from gpusched.formats.tables.facts import is_needed
from gpusched.formats.tables.headings import folded
from gpusched.formats.tables.kinds import (
    OTHER,
    SQUARE,
    WINDOWS,
    kind_beside_a_long_table,
    kind_of_table,
)
from gpusched.formats.tables.layouts.long_columns import is_long
from gpusched.formats.tables.layouts.routes import halves
from gpusched.formats.tables.ledger import Ledger
from gpusched.formats.tables.links import note_last_waits
from gpusched.formats.tables.names import listed
from gpusched.formats.tables.operations import read_operations
from gpusched.formats.tables.ruler import Ruler
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table, tables_of
from gpusched.formats.tables.workbook import Workbook
from gpusched.problems import Shop

Kinds = dict[str, list[Table]]  # under "" are those that may hold the operations

_BESIDE = {
    "jobs": add_jobs,
    "machines": add_machines,
    "setups": add_setups,
    "downtime": add_downtime,
    "holidays": add_holidays,
    "shifts": add_shifts,
    "overtime": add_overtime,
    "travel": add_travel,
    "precedence": add_precedence,
}


def read_workbook(book: Workbook, options: Options) -> Reading:
    """A hidden sheet is left out, unless it is the one that was asked for."""
    chosen = options.name and book.titles[pick(book.titles, options.name, "sheet")]
    is_alone = len(book.titles) == 1
    titles = [each for each in book.titles if each in book.visible or each == chosen or is_alone]
    sheets = list(map(book.sheet, titles))
    ledger = Ledger(sheets, options)
    for title in book.titles:
        if title not in titles:
            ledger.leave_out(f"the hidden sheet {title!r}")
        elif chosen in (None, title):
            ledger.notes += book.unseen(title)
    return _read(sheets, ledger, chosen)


def read_sheet(sheet: Sheet, options: Options) -> Reading:
    """Of a text or a data frame."""
    return _read([sheet], Ledger([sheet], options), None)


def _read(sheets: list[Sheet], ledger: Ledger, chosen: str | None) -> Reading:
    kinds = _sorted(sheets, ledger)
    has_an_objective = ledger.options.objective is not None
    holidays = [each for table in kinds["settings"] for each in read_settings(table, ledger)]
    account, used = read_operations(kinds, chosen, ledger)
    account.stoppages += holidays
    _add_the_rest(account, kinds, ledger)
    for table in kinds[""] + kinds[OTHER] + kinds["routes"] + kinds["positions"]:
        if table not in used:
            constraints.weigh_table(account, table)
            ledger.leave_out_table(table)
    constraints.weigh_columns(account, ledger)
    shop, ruler = _assemble(account, ledger)
    if not has_an_objective and is_needed("due", ledger.options) and shop.due is None:
        ledger.options = replace(ledger.options, objective=None)
        ledger.leave_out("the setting 'Objective'", "it needs due dates, and there are none")
    columns = ledger.close()
    shop.left_out = tuple(ledger.left_out)
    unit = ruler.unit or "not stated, so results are in that of the file"
    if ruler.is_mixed:
        unit += ", into which the others are converted"
    understood = {
        "machines": listed(shop.machine_names or ()) or f"{shop.machines}, with no names",
        "unit": unit,
        "columns": columns,
    }
    reading = Reading(
        shop,
        f"{account.layout} ({used[0].body.source.kind})",
        understood={key: text for key, text in understood.items() if text},
        file_order=account.file_order,
        notes=ledger.notes,
        family_names=account.family_names,
    )
    return as_asked(reading, ledger.options)


def _tables(sheets: list[Sheet], ledger: Ledger) -> Iterator[Table]:
    for sheet in filter(len, sheets):
        if ledger.is_strict or folded(sheet.source.title) == "settings":
            yield strict.table_of(sheet)
            continue
        for table in tables_of(sheet):
            ledger.settle(table.repeated_headers)
            yield from [table] if ledger.options.layout else halves(table)


def _sorted(sheets: list[Sheet], ledger: Ledger) -> Kinds:
    tables = list(_tables(sheets, ledger))
    if not tables:
        raise InputError("the table is empty")
    if len(tables) == 1:
        return defaultdict(list, {"": tables})
    kinds: Kinds = defaultdict(list)
    for table in tables:
        title = table.body.source.title
        kind = ledger.said_of(table.name, title)
        is_said = kind in (*TABLE_ROLES, "ignore")
        if is_said:
            ledger.honour("", table.name, title)
        elif folded(title).replace(" ", "") == "readme":
            kind = "ignore"
        elif ledger.is_strict or folded(title) == "settings":
            kind = strict.kind_of(table) or OTHER
        else:
            kind = kind_of_table(table, ledger.said(table)) if len(table.body) else OTHER
        if kind == "ignore":
            ledger.leave_out_table(table, is_quiet=True)
        elif kind in _BESIDE and not len(table.body):
            ledger.settle(table.header)
        else:
            kinds["" if kind == "operations" else kind].append(table)
    _weigh_together(kinds, ledger)
    return kinds


def _weigh_together(kinds: Kinds, ledger: Ledger) -> None:
    """What a table is may show only beside the others."""
    doubtful = [each for kind in ("setups", "jobs", SQUARE, "machines") for each in kinds[kind]]
    if not kinds[""] and len(doubtful) == 1 and not ledger.is_strict:
        for own in kinds.values():
            own[:] = [each for each in own if each not in doubtful]
        kinds[""] = doubtful
    longs = [each for each in kinds[""] if len(kinds[""]) > 1 and is_long(each, ledger.said(each))]
    for table in [each for each in kinds[""] if longs and each not in longs]:
        kind = "" if ledger.said_of(table.name) else kind_beside_a_long_table(table)
        if kind and table.body.source.title != ledger.options.name:
            kinds[""].remove(table)
            kinds[kind].append(table)


def _add_the_rest(account: Account, kinds: Kinds, ledger: Ledger) -> None:
    for table in kinds[WINDOWS]:
        raise Question(
            f"{table.start}: nothing shows whether machines work or stand still at these times.",
            as_role(table.name, "downtime", "only if they stand still"),
            as_role(table.name, "overtime", "only if they work then, beyond their shifts"),
            as_role(table.name, "ignore", "it is left out"),
        )
    for kind, add in _BESIDE.items():
        if kind == "setups":
            kinds[kind] += [_as_setups(account, table) for table in kinds[SQUARE]]
        for table in kinds[kind]:
            with _or_without(table):
                add(account, table, ledger)
    for table in kinds["machines"]:
        add_their_hours(account, table, ledger)
    note_last_waits(account, ledger)
    if "family" in account.facts and not account.changeovers:
        ledger.withdraw(account.facts.pop("family"), "family", "there is no table of setups")


def _as_setups(account: Account, table: Table) -> Table:
    """A table of that shape, if the jobs' families are its labels."""
    families = account.facts["family"].cells.column(0) if "family" in account.facts else []
    labels = table.body.part(columns=slice(3)).distinct()[0]
    if {each for each in families if isinstance(each, str)} & set(labels):
        return table
    raise Question(
        f"{table.start}: {table.called} has a number for pairs of labels, but nothing shows what "
        "those are.",
        as_role(table.name, "setups", "only if they are setups between jobs"),
        as_role(table.name, "travel", "only if they are times between machines"),
        as_role(table.name, "ignore", "it is left out"),
    )


@contextmanager
def _or_without(table: Table) -> Iterator[None]:
    """A table that cannot be read can still be left out."""
    try:
        yield
    except Question:
        raise
    except InputError as error:
        without = as_role(table.name, "ignore", "the plan then knows nothing of that table")
        raise Question(f"{str(error).rstrip('.')}.", without) from None


def _assemble(account: Account, ledger: Ledger) -> tuple[Shop, Ruler]:
    """Due dates or weights that cannot be read are left out, if nothing depends on them."""
    options = ledger.options
    try:
        shop, ruler = assemble(account, options)
    except InputError as error:
        spare = [
            role for role in account.optional & {"due", "weight"} if not is_needed(role, options)
        ]
        for roles in (own for size in (1, 2) for own in combinations(sorted(spare), size)):
            facts = {role: own for role, own in account.facts.items() if role not in roles}
            with suppress(InputError):
                shop, ruler = assemble(replace(account, facts=facts), options)
                break
        else:
            raise
        for role in roles:
            ways = error.ways if isinstance(error, Question) else ()
            ledger.withdraw(account.facts[role], role, str(error).rstrip("."), *ways)
    if ruler.rounded_to is not None:
        ledger.note(
            f"Some numbers have endless decimals, and are rounded to {ruler.rounded_to} decimals."
        )
    return shop, ruler
