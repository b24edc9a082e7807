"""A wide table: a row for each job and a column for each machine, or the other way."""

import re

import numpy as np

from gpusched.arrays import Bools, Ints
from gpusched.errors import InputError
from gpusched.formats.building import ask_for_layout
from gpusched.formats.options import check_size
from gpusched.formats.questions import Question, as_role, way
from gpusched.formats.tables.account import Account
from gpusched.formats.tables.amounts import (
    Amounts,
    amounts_of,
    blanks_among,
    counts_of,
    filled,
    units_of,
)
from gpusched.formats.tables.columns import Columns, name_column, sort_columns
from gpusched.formats.tables.facts import ask
from gpusched.formats.tables.headings import folded, heading, series_role
from gpusched.formats.tables.layouts.doubts import weigh_headings, weigh_numbers
from gpusched.formats.tables.ledger import Ledger
from gpusched.formats.tables.links import waits_in
from gpusched.formats.tables.names import unique_names
from gpusched.formats.tables.rows import without_other_rows
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table, axis_of


def read_wide(table: Table, ledger: Ledger) -> Account:
    """The columns are in the order of the route."""
    options = ledger.options
    names = name_column(table, ledger.said(table))
    if not table.body.is_amount.any():
        raise InputError(f"{table.start}: found no table of times, nor any other known format")
    check_size(len(table.body) * (table.body.width - 20), table.body.place(-1))
    if not options.skip:
        _refuse_a_stream(table, names)
    is_bare = names is None and not len(table.header)
    is_an_open_shop = is_bare and options.problem == "openshop"
    layout = options.layout or ("jobs" if is_an_open_shop else _layout(table, names))
    if layout == "machines":
        table, names = table.turned(names), 0 if len(table.header) else None
    labels = [] if names is None else [names]
    table, rows = without_other_rows(table, ledger, labels, ["count", "unit"])
    job_names = None if names is None else _job_names(table, names)
    columns = sort_columns(table, ledger, names)
    if not columns.work:
        raise InputError(f"{table.start}: no column holds processing times")
    check_size(len(table.body) * len(columns.work), table.body.place(-1))
    machine_names = _machine_names(table.header.part(columns=columns.work))
    weigh_headings(table, columns)
    work = ledger.use(table, columns.work, "duration")
    ledger.settle(*(row.part(columns=columns.work) for row in rows.values()))
    is_blank = _blanks(work.cells, ledger)
    units: Ints | int = 0
    if columns.unit is not None:
        units = units_of(ledger.use(table, columns.unit, "unit").cells)
    elif "unit" in rows:
        units = units_of(rows["unit"].part(columns=columns.work))
    times = amounts_of(filled(work.cells, is_blank), work.headings, options, units)
    weigh_numbers(table, columns, times, ledger)
    sources = np.flatnonzero(_visits(times, is_blank, ledger))
    job, machine = np.divmod(sources, work.cells.width)
    words = f"wide table, a row for each {layout[:-1]}"
    account = Account(words, job_names, machine_names, times, sources, job, machine, machine)
    account.facts = columns.facts
    account.job_heading = "" if names is None else table.headings[names].text
    account.setups = _setups(table, columns, times, ledger)
    account.waits = [_waits(table, columns, column, sources, ledger) for column in columns.waits]
    if "count" in rows:
        for stage, count in enumerate(counts_of(rows["count"].part(columns=columns.work))):
            account.members[stage] = account.like_machines(account.stage_labels[stage], count)
    return account


def _refuse_a_stream(table: Table, names: int | None) -> None:
    """Where bare numbers stand in lines of many lengths, nothing shows a machine's place."""
    body = table.body
    if len(table.header) or names is not None:
        return
    lengths = (body.codes > 0).sum(axis=1)
    if np.ptp(lengths) and (body.source.kind.endswith("spaces") or lengths.min() == 1):
        odd = int((lengths != lengths[0]).argmax())
        raise InputError(
            f"{body.place(odd)} has {lengths[odd]} numbers, but {body.line(0)} has {lengths[0]}. "
            "There is no header, and no layout is known that has lines of such lengths."
        )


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
        raise Question(
            f"{table.start}: the rows and the columns are named alike.",
            way("a row is a job", layout="jobs"),
            way("a row is a machine", layout="machines"),
        )
    return "machines" if score < 0 else "jobs"


def _job_names(table: Table, names: int) -> list[str]:
    cells = table.column(names)
    for row in np.flatnonzero(cells.codes[:, 0] == 0)[:1] if not cells.is_turned else ():
        raise Question(
            f"{cells.place(row, 0)}: the name is empty.",
            as_role(cells.line(row), "ignore", "if it holds totals or notes"),
        )
    found = unique_names(
        cells,
        way("a row is an operation", layout="operations"),
        way("a row is an operation, and a column a machine that may do it", layout="choices"),
    )
    return [name.rstrip(":") or name for name in found]


def _machine_names(header: Sheet) -> list[str] | None:
    found = unique_names(
        header,
        way("a pair of columns is a job, and a row a step", layout="job-pairs"),
        way("a row is a job, and a pair of columns a step", layout="pairs"),
    )
    return [name.rstrip(":") or name for name in found] or None


def _blanks(cells: Sheet, ledger: Ledger) -> Bools:
    is_blank = blanks_among(cells)
    if is_blank.any() and not ledger.options.skip:
        value = cells.cell(*np.argwhere(is_blank)[0])
        fault = (
            f"{value!r} is not a number" if value else "the cell is empty, or the row is cut short"
        )
        raise Question(
            f"{cells.first_place(is_blank)}: {fault}. If the job queues there but takes no time, "
            "write 0.",
            way("the job skips that machine", skip="blank"),
        )
    return is_blank


def _visits(times: Amounts, is_blank: Bools, ledger: Ledger) -> Bools:
    skip = ledger.options.skip
    is_zero = (times.numbers == 0) & ~is_blank
    if is_zero.any() and not skip and times.headings[0].text:
        ledger.note(
            f"In {times.cells.first_place(is_zero)}: a job with a time of 0 still queues for that "
            "machine.",
            way("the job skips it", skip="zero"),
        )
    visits = ~(is_blank | (is_zero & (skip == "zero")))
    if not visits.any(axis=1).all():
        row = int(visits.any(axis=1).argmin())
        raise Question(
            f"{times.cells.place(row)}: this job visits no machine.",
            as_role(times.cells.line(row), "ignore"),
        )
    return visits


def _setups(table: Table, columns: Columns, times: Amounts, ledger: Ledger) -> Amounts | None:
    """A column of setups belongs to the machine that it names, or else to the next or the last."""
    if not columns.setups:
        return None
    cells, headings, _ = ledger.use(table, columns.setups, "")
    found = amounts_of(filled(cells, cells.codes == 0), headings, ledger.options)
    numbers = np.zeros(times.numbers.shape, dtype=object)
    units = times.units.copy()
    own_headings = [heading("")] * len(columns.work)
    for index, column in enumerate(columns.setups):
        at = _machine_of_setup(table, columns.work, column)
        if own_headings[at].text or numbers[:, at].any():
            raise ask(table, column, "is a second setup of one machine", "ignore")
        numbers[:, at] = found.numbers[:, index]
        units[:, at] = np.where(found.units[:, index], found.units[:, index], units[:, at])
        own_headings[at] = headings[index]
        ledger.honour("setup", f"{headings[index].text} (for {times.headings[at].text})")
    return times._replace(numbers=numbers, units=units, headings=own_headings)


def _waits(table: Table, columns: Columns, column: int, visits: Ints, ledger: Ledger) -> Amounts:
    """A column of waits belongs to the machine before it."""
    machine = int(np.searchsorted(columns.work, column)) - 1
    if not 0 <= machine < len(columns.work) - 1:
        raise ask(table, column, "stands between no two machines", "ignore", "machine")
    waits = waits_in(table, column, np.arange(len(columns.work)) == machine, ledger)
    is_lost = waits.numbers != 0
    is_lost.flat[visits] = False
    if is_lost.any():
        raise InputError(
            f"{waits.cells.first_place(is_lost)}: this job skips the machine before the wait"
        )
    return waits


def _machine_of_setup(table: Table, work: list[int], column: int) -> int:
    own = table.headings[column]
    digits = re.findall(r"\d+", own.text)
    for at, machine in enumerate(table.headings[each] for each in work):
        name = " ".join(machine.words) or folded(machine.text)
        if (digits or name in " ".join(own.words)) and re.findall(r"\d+", machine.text) == digits:
            return at
    return min(int(np.searchsorted(work, column)), len(work) - 1)
