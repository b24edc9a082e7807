"""A wide table: a row for each job and a column for each machine, or the other way."""

import re

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import InputError, log
from gpusched.formats.building import ask_for_layout
from gpusched.formats.options import check_size
from gpusched.formats.tables.amounts import Amounts, amounts_of, counts_of, units_of, zeroed
from gpusched.formats.tables.columns import Columns, name_column, sort_columns, without_other_rows
from gpusched.formats.tables.doubts import weigh_numbers
from gpusched.formats.tables.draft import Draft, unique_names
from gpusched.formats.tables.headings import folded, heading, series_role
from gpusched.formats.tables.inquiry import Inquiry, ask, called, option
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table, axis_of, require_rows

_BLANKS = ("", "-", "--", "\u2013", "\u2014", "x", "n/a", "na")


def read_wide(table: Table, inquiry: Inquiry) -> Draft:
    options = inquiry.options
    names = name_column(table, inquiry.roles_of(table))
    if not table.body.is_amount.any():
        raise InputError(f"{table.start}: found no table of times, nor any other known format")
    check_size(len(table.body) * (table.body.width - 20), table.body.place(-1))
    layout = options.layout or _layout(table, names)
    if layout == "machines":
        table, names = table.turned(names), 0 if len(table.header) else None
    whole = table
    table, rows = without_other_rows(
        table, inquiry, [] if names is None else [names], has_counts=True
    )
    require_rows(table)
    columns = sort_columns(table, inquiry, names=names)
    if not columns.work:
        raise InputError(f"{table.start}: no column holds processing times")
    work = table.part(columns=columns.work)
    check_size(work.body.codes.size, table.body.place(-1))
    job_names = None if names is None else _job_names(table, names)
    machine_names = [name.rstrip(":") or name for name in unique_names(work.header)] or None
    is_blank = _blanks(work.body, inquiry)
    units: Ints | int = 0
    if columns.unit is not None:
        units = units_of(table.body.part(columns=[columns.unit]))
    elif "unit" in rows:
        units = units_of(whole.body.part([rows["unit"]], columns.work))
    times = amounts_of(zeroed(work.body, is_blank), work.headings, options, units)
    weigh_numbers(table, columns, times, inquiry)
    for name in machine_names or ():
        inquiry.use(name, "duration")
    sources = np.flatnonzero(_visits(times, is_blank, options.skip, machine_names))
    job, machine = np.divmod(sources, work.body.width)
    words = f"wide table, a row for each {layout[:-1]}"
    draft = Draft(
        words, job_names, machine_names, times, sources, job, machine, machine, facts=columns.facts
    )
    draft.setups = _setups(table, columns, times, inquiry)
    if "count" in rows:
        draft.counts = dict(enumerate(counts_of(whole.body.part([rows["count"]], columns.work))))
        inquiry.use(str(whole.body.cell(rows["count"], names or 0)), "count")
    return draft


def _layout(table: Table, names: int | None) -> str:
    """The labels of the rows and of the columns each outweigh the corner."""
    body = table.body
    others = [each for at, each in enumerate(table.headings) if at != names]
    if names is None and not len(table.header):
        if len(body) == body.width > 1:
            raise ask_for_layout(table.start, len(body))
        return "jobs"
    down = series_role(
        [] if names is None else list(map(heading, body.part(slice(50)).column(names)))
    )
    across = series_role(others)
    corner = "" if names is None else axis_of(table.headings[names].text)
    votes = {"job": 3, "machine": -3, "step": -3, "jobs": 2, "machines": -2, "steps": -2}
    score = votes.get(down, 0) - votes.get(across, 0) + votes.get(corner, 0)
    if not score and down in votes:
        raise InputError(
            f"{table.start}: the rows and the columns are named alike. "
            "Say what a row is with --layout jobs or --layout machines."
        )
    return "machines" if score < 0 else "jobs"


def _job_names(table: Table, names: int) -> list[str]:
    cells = table.body.part(columns=[names])
    word = table.body.source.word
    for row in np.flatnonzero(cells.codes[:, 0] == 0)[:1] if not table.body.is_turned else ():
        raise InputError(
            f"{cells.place(row, 0)}: the name is empty. Name it or, if it holds totals or notes, "
            f"pass {option(f'{word} {cells.rows_at[row]}', 'ignore')}."
        )
    advice = "; if rows are operations, add the header job,step,machine,duration"
    return [name.rstrip(":") or name for name in unique_names(cells, advice)]


def _blanks(cells: Sheet, inquiry: Inquiry) -> np.ndarray:
    values, _, which = cells.distinct()
    is_blank = np.array([isinstance(each, str) and each.lower() in _BLANKS for each in values])[
        which
    ]
    if is_blank.any() and not inquiry.options.skip:
        value = cells.cell(*np.argwhere(is_blank)[0])
        fault = (
            f"{value!r} is not a number" if value else "the cell is empty, or the row is cut short"
        )
        raise InputError(
            f"{cells.first_place(is_blank)}: {fault}. If the job skips this machine, pass "
            "--skip blank. If it queues there but takes no time, write 0."
        )
    return is_blank


def _visits(
    times: Amounts, is_blank: np.ndarray, skip: str | None, machines: list[str] | None
) -> np.ndarray:
    is_zero = (times.numbers == 0) & ~is_blank
    if is_zero.any() and not skip and machines:
        log.warning(
            "In %s: a job with a time of 0 still queues for that machine. If it skips it, pass "
            "--skip zero.",
            times.cells.first_place(is_zero),
        )
    visits = ~(is_blank | (is_zero & (skip == "zero")))
    if not visits.any(axis=1).all():
        raise InputError(
            f"{times.cells.place(int(visits.any(axis=1).argmin()))}: this job visits no machine. "
            "Remove it."
        )
    return visits


def _setups(table: Table, columns: Columns, times: Amounts, inquiry: Inquiry) -> Amounts | None:
    """A column of setups belongs to the machine that it names, or else to the next or the last."""
    if not columns.setups:
        return None
    cells = table.body.part(columns=columns.setups)
    found = amounts_of(
        zeroed(cells, cells.codes == 0),
        [table.headings[at] for at in columns.setups],
        inquiry.options,
    )
    numbers = np.zeros(times.numbers.shape, dtype=object)
    units = times.units.copy()
    names = [
        " ".join(heading(table.headings[at].text).words) or folded(table.headings[at].text)
        for at in columns.work
    ]
    for index, column in enumerate(columns.setups):
        own = table.headings[column]
        digits = re.findall(r"\d+", own.text)
        named = [
            at
            for at, name in enumerate(names)
            if (name in " ".join(own.words) or digits)
            and re.findall(r"\d+", table.headings[columns.work[at]].text) == digits
        ]
        at = named[0] if named else min(int(np.searchsorted(columns.work, column)), len(names) - 1)
        if numbers[:, at].any():
            raise ask(
                table.place(column),
                f"{called(table, column)} is a second setup of one machine",
                table.reference(column),
                "ignore",
            )
        numbers[:, at] = found.numbers[:, index]
        units[:, at] = np.where(found.units[:, index], found.units[:, index], units[:, at])
        inquiry.use(f"{own.text} (for {table.headings[columns.work[at]].text})", "setup")
    return times._replace(numbers=numbers, units=units)
