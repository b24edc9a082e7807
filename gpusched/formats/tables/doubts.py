"""Questions about rows and columns of a wide table whose numbers do not look like times."""

import re

import numpy as np

from gpusched.errors import InputError, log
from gpusched.formats.tables import evidence
from gpusched.formats.tables.amounts import Amounts
from gpusched.formats.tables.columns import Columns
from gpusched.formats.tables.headings import heading, series_role
from gpusched.formats.tables.inquiry import Inquiry, ask, called, option
from gpusched.formats.tables.table import Table


def weigh_numbers(table: Table, columns: Columns, times: Amounts, inquiry: Inquiry) -> None:
    """Asks about whatever does not look like times. A layout given by the user settles rows."""
    cells = times.cells
    floats = times.numbers.astype(float) * np.maximum(times.units, 1)
    wholes = cells.wholes()
    headings = [table.headings[at] for at in columns.work]
    is_series = (
        len({re.sub(r"\d+|\b\w$", "", each.text) for each in headings}) == 1 and headings[0].text
    )
    is_sure = inquiry.options.layout or all(columns.said[at] for at in columns.work)
    if not is_sure and evidence.are_routes(wholes, surely=series_role(headings) != "step"):
        raise InputError(
            f"{table.start}: every row lists the numbers {wholes.min()} to {wholes.max()} once, so "
            "the rows look like routes, and the times are missing. Add them as a second sheet or "
            "block; if these are the times, pass --layout jobs."
        )
    doubts = {}
    total = evidence.sum_among(floats.T)
    if total is not None:
        doubts[total] = "is the sum of the others, so it seems to hold totals"
    for at in () if is_series or cells.width > 200 else range(cells.width):
        others = np.delete(floats, at, axis=1)
        is_first = columns.names is None and not at
        enough = 6
        if is_first:
            enough = 3 if headings[0].text else 4
        is_counter = (
            len(cells) >= enough and evidence.counts_up(wholes[:, at]) and not _counts_on(wholes)
        )
        if cells.width > 1 and (is_counter or (is_first and evidence.numbers_rows(wholes[:, at]))):
            doubts.setdefault(at, "looks like job numbers")
        elif evidence.are_identifiers(wholes[:, at], others) and not times.units[:, at].any():
            doubts.setdefault(at, "looks like identifiers, far larger than the times beside it")
        elif (
            evidence.is_far(floats[:, at], others)
            and len(cells) > 2
            and not columns.said[columns.work[at]]
        ):
            reference = table.reference(columns.work[at])
            log.warning(
                "Reading %s as a machine, though its numbers are far larger than the others. If "
                "it is none, pass %s.",
                called(table, columns.work[at]),
                option(reference, "ignore"),
            )
    for at, doubt in sorted(doubts.items()):
        if not columns.said[column := columns.work[at]]:
            roles = ["ignore", "machine"]
            if columns.names is None and "totals" not in doubt:
                roles.insert(0, "job")
            raise ask(
                table.place(column),
                f"{called(table, column)} {doubt}",
                table.reference(column),
                *roles,
            )
    _weigh_rows(table, columns, wholes, floats, inquiry)


def _counts_on(wholes: np.ndarray) -> bool:
    """As a made-up table does, in every column."""
    return bool((np.diff(wholes, axis=0) == np.diff(wholes[:2, 0])).all())


def _weigh_rows(
    table: Table, columns: Columns, wholes: np.ndarray, floats: np.ndarray, inquiry: Inquiry
) -> None:
    body = table.body
    doubts = {}
    total = evidence.sum_among(floats)
    if total is not None:
        doubts[total] = "this row is the sum of the others, so it seems to hold totals"
    is_bare = not len(table.header) and not inquiry.options.layout and min(wholes.shape) > 2
    if (
        is_bare
        and wholes[0, 0] in (0, 1)
        and evidence.counts_up(wholes[0])
        and not _counts_on(wholes)
        and floats[1:].mean() > 2 * floats[0].mean()
    ):
        doubts[0] = "this row counts up, so it seems to be a header that numbers the machines"
    if columns.names is not None and len(body) > 1:
        for row in (0, len(body) - 1):
            label = heading(body.cell(row, columns.names))
            if label.sure_role in (
                "due",
                "release",
                "setup",
                "quantity",
                "weight",
                "priority",
            ):
                doubts[row] = f"{label.text!r} seems to be no job"
    for row, doubt in doubts.items():
        line = body.place(row).rpartition(", ")[2]
        if not inquiry.role_of(
            line, "" if columns.names is None else str(body.cell(row, columns.names))
        ):
            raise ask(body.place(row), doubt, line, "ignore", "job")
