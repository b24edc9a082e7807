"""A table of times, and a table of routes that says which machine does each step."""

import re
from dataclasses import replace

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.questions import Question, as_role
from gpusched.formats.tables import evidence
from gpusched.formats.tables.account import FACTS, Account
from gpusched.formats.tables.cells import TEXT
from gpusched.formats.tables.columns import name_column, sort_columns
from gpusched.formats.tables.headings import Heading, folded, heading, series_role
from gpusched.formats.tables.layouts.steps import account_of, with_jobs
from gpusched.formats.tables.ledger import Field, Ledger
from gpusched.formats.tables.names import unique_names
from gpusched.formats.tables.rows import without_other_rows
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table


def is_routes(table: Table, other: Table) -> bool:
    """Whether it lists the machines for the times in `other`."""
    cells, times = (_without_names(each) for each in (table, other))
    title = heading(table.title)
    if cells.codes.shape != times.codes.shape or not times.is_amount.any():
        return False
    is_named = bool({"route", "machine", "step"} & title.roles) and "duration" not in title.roles
    wholes = cells.wholes()
    has_few = (cells.kinds <= TEXT).all() or (
        wholes[cells.codes > 0].min() >= 0 and wholes.max() <= 2 * cells.width
    )
    is_shuffled = evidence.are_routes(wholes, surely=False) and not evidence.are_routes(
        times.wholes(), surely=False
    )
    return bool(is_shuffled or (has_few and (is_named or (cells.kinds <= TEXT).all())))


def halves(table: Table) -> list[Table]:
    """Two tables, if the rows of one half of it are routes, with no header between them."""
    half = len(table.body) // 2
    if half < 2 or len(table.body) % 2:
        return [table]
    parts = [table.part(slice(half)), table.part(slice(half, None))]
    if not any(
        evidence.are_routes(_without_names(each.part(slice(2))).wholes(), surely=False)
        for each in parts
    ):
        return [table]
    is_parted = table.body.rows_at[half] - table.body.rows_at[half - 1] > 1 and half > 1
    routes = [
        evidence.are_routes(_without_names(each).wholes(), surely=not is_parted) for each in parts
    ]
    return (
        [replace(each, name=each.body.address(0, 0), start=each.body.place(0)) for each in parts]
        if sum(routes) == 1
        else [table]
    )


def read_times_and_routes(times: Table, routes: Table, role: str, ledger: Ledger) -> Account:
    """`role` is "routes" if a row lists machines in turn, "positions" if it gives each its turn."""
    times, _ = without_other_rows(times, ledger, [0])
    columns = sort_columns(times, ledger, _names_at(times))
    steps = _step_columns(routes)
    for table, own, what in ((times, columns.work, "times"), (routes, steps, "routes")):
        if not own or not len(table.body):
            raise InputError(f"{table.start}: no column holds the {what}")
    work = ledger.use(times, columns.work, "")
    ledger.leave_out_rest(routes, {*steps, _names_at(routes)})
    cells = ledger.use(routes, steps, "").cells
    if cells.codes.shape != work.cells.codes.shape:
        raise InputError(
            f"{routes.start}: the routes are {len(cells)}×{cells.width}, but the times "
            f"{len(work.cells)}×{work.cells.width}"
        )
    if columns.names is not None and (at := _names_at(routes)) is not None:
        cells = cells.part(_rows_by_name(times.column(columns.names), routes, at, ledger))
    are_times_by_step = _is_by_step(work.headings)
    are_routes_by_step = _is_by_step([routes.headings[at] for at in steps])
    if not role and not are_routes_by_step and cells.is_amount.any():
        raise Question(
            f"{routes.start}: under machines' names, these numbers can be read two ways.",
            as_role(routes.name, "positions", "each is that machine's turn"),
            as_role(routes.name, "routes", "a row lists its machines in turn, as its times do"),
        )
    ledger.honour("duration", times.name)
    ledger.honour(role or "routes", routes.name)
    words = "a table of times and a table of routes"
    if role == "positions":
        account = account_of(words, cells, work, ledger)
        account.stage = account.step
        account.step = cells.wholes().ravel()[account.sources]
        account.stage_names = unique_names(times.header.part(columns=columns.work)) or None
    elif not are_times_by_step and (are_routes_by_step or not role):
        in_order = _in_route_order(work, cells, ledger)
        account = account_of(f"{words}, the times by machine", cells, in_order, ledger)
    else:
        account = account_of(words, cells, work, ledger)
    return with_jobs(account, times, columns)


def _rows_by_name(jobs: Sheet, routes: Table, names: int, ledger: Ledger) -> list[int]:
    labels = unique_names(ledger.use(routes, names, "").cells)
    rows = {folded(name): row for row, name in enumerate(labels)}
    for name in jobs.column(0):
        if folded(name) not in rows:
            raise InputError(f"{routes.start}: job {str(name)!r} has times, but no route")
    return [rows[folded(name)] for name in jobs.column(0)]


def _is_by_step(headings: list[Heading]) -> bool:
    labels = [each for each in headings if each.text and not each.text.isdecimal()]
    return not labels or series_role(labels) in ("step", "duration", "job")


def _in_route_order(times: Field, routes: Sheet, ledger: Ledger) -> Field:
    """Times that stand under their machines' names, moved under the steps that use them."""
    values, firsts, which = routes.distinct()
    known = {folded(each.text): at for at, each in enumerate(times.headings)}
    digits = [re.findall(r"\d+", each.text) for each in times.headings]
    numbers = routes.wholes()[routes.codes > 0]
    if all(len(each) == 1 for each in digits) and {int(each[0]) for each in digits} >= set(
        numbers.tolist()
    ):
        known |= {str(int(each[0])): at for at, each in enumerate(digits)}
    else:
        known |= {str(at + int(numbers.min() > 0)): at for at in range(len(digits))}
    for value, first in zip(values, firsts.tolist()):
        if value != "" and folded(value) not in known:
            raise InputError(
                f"{routes.place(*divmod(first, routes.width))}: the times have no column for the "
                f"machine {value!r}"
            )
    columns = np.array([known.get(folded(value), 0) for value in values])[which]
    cells = times.cells
    if len({each.unit for each in times.headings}) > 1:
        raise InputError(f"{cells.place(0)}: beside a table of routes, write all times in one unit")
    is_off_route = cells.codes > 0
    is_off_route[np.nonzero(routes.codes)[0], columns[routes.codes > 0]] = False
    ledger.reopen(cells, is_off_route)
    codes = np.where(routes.codes > 0, np.take_along_axis(cells.codes, columns, axis=1), 0)
    return times._replace(cells=replace(cells, codes=codes))


def _names_at(table: Table) -> int | None:
    """In a table of machines' names, a first column of jobs is known by not repeating them."""
    at = name_column(table, [""] * table.body.width)
    codes = table.body.codes
    is_like_the_rest = (
        at == 0
        and (table.body.kinds[:, 0] == TEXT).all()
        and np.isin(codes[:, 0], codes[:, 1:]).any()
    )
    return None if is_like_the_rest else at


def _step_columns(table: Table) -> list[int]:
    names = _names_at(table)
    return [
        at
        for at, each in enumerate(table.headings)
        if at != names and each.sure_role not in (*FACTS, "total")
    ]


def _without_names(table: Table) -> Sheet:
    return table.body.part(columns=_step_columns(table))
