"""A table of times, and a table of routes that says which machine does each step."""

import re
from dataclasses import replace

import numpy as np

from gpusched.arrays import Bools
from gpusched.errors import InputError
from gpusched.formats.tables import evidence
from gpusched.formats.tables.cells import TEXT
from gpusched.formats.tables.columns import name_column, sort_columns, without_other_rows
from gpusched.formats.tables.draft import Draft, unique_names
from gpusched.formats.tables.headings import folded, heading, series_role
from gpusched.formats.tables.inquiry import Inquiry, option
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.steps import draft_of, job_names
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


def read_times_and_routes(times: Table, routes: Table, role: str, inquiry: Inquiry) -> Draft:
    """`role` is "routes" if a row lists machines in turn, "positions" if it gives each its turn."""
    times, _ = without_other_rows(times, inquiry, [0])
    columns = sort_columns(times, inquiry, names=_names_at(times))
    work = times.part(columns=columns.work)
    cells = _without_names(routes)
    if cells.codes.shape != work.body.codes.shape:
        raise InputError(
            f"{routes.start}: the routes are {len(cells)}×{cells.width}, but the times "
            f"{len(work.body)}×{work.body.width}"
        )
    names = job_names(times, columns)
    at = _names_at(routes)
    if names and at is not None:
        rows = {
            folded(name): row
            for row, name in enumerate(unique_names(routes.body.part(columns=[at])))
        }
        if missing := [name for name in names if folded(name) not in rows]:
            raise InputError(f"{routes.start}: job {missing[0]!r} has times, but no route")
        cells = cells.part([rows[folded(name)] for name in names])
    by_step = [
        _is_by_step(each)
        for each in (work, routes.part(columns=np.arange(routes.body.width) != at))
    ]
    if not role and not by_step[1] and cells.is_amount.any():
        raise InputError(
            f"{routes.start}: under machines' names, these numbers can be read two ways. Pass "
            f"{option(routes.name, 'positions')} if each is that machine's turn, or "
            f"{option(routes.name, 'routes')} if a row lists its machines in turn, as its times do."
        )
    inquiry.use(times.name, "duration")
    inquiry.use(routes.name, role or "routes")
    words = "a table of times and a table of routes"
    if role == "positions":
        draft = draft_of(words, times, columns, cells, work, inquiry)
        draft.step, draft.machine = cells.wholes().ravel()[draft.sources], draft.step
        draft.machine_names = unique_names(work.header) or None
        return draft
    if not by_step[0] and (by_step[1] or not role):
        work = _in_route_order(work, cells)
        words = f"{words}, the times by machine"
    return draft_of(words, times, columns, cells, work, inquiry)


def _is_by_step(table: Table) -> bool:
    labels = [each for each in table.headings if each.text and not each.text.isdecimal()]
    return not labels or series_role(labels) in ("step", "duration", "job")


def _in_route_order(times: Table, routes: Sheet) -> Table:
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
    codes = np.where(routes.codes > 0, np.take_along_axis(times.body.codes, columns, axis=1), 0)
    if len({each.unit for each in times.headings}) > 1:
        raise InputError(f"{times.start}: beside a table of routes, write all times in one unit")
    return replace(times, body=replace(times.body, codes=codes))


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


def _without_names(table: Table) -> Sheet:
    keep: Bools = np.arange(table.body.width) != _names_at(table)
    keep &= [
        each.sure_role not in ("due", "release", "weight", "quantity", "family", "total")
        for each in table.headings
    ]
    return table.body.part(columns=keep)
