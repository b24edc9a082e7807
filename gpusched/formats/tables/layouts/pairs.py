"""Machines and times in pairs of columns."""

import re

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.questions import Question, way
from gpusched.formats.tables import evidence
from gpusched.formats.tables.account import Account
from gpusched.formats.tables.cells import TEXT
from gpusched.formats.tables.headings import heading, series_role
from gpusched.formats.tables.layouts.steps import account_of, beside_the_steps, with_jobs
from gpusched.formats.tables.ledger import Ledger
from gpusched.formats.tables.names import listed
from gpusched.formats.tables.rows import without_other_rows
from gpusched.formats.tables.table import Table


def pair_columns(table: Table, said: list[str]) -> list[tuple[int, int]]:
    """(machine, time), if the columns come in such pairs by their headings or their numbers."""
    body = table.body
    roles = [given or each.role for given, each in zip(said, table.headings)]
    machines, times = (
        [at for at, own in enumerate(roles) if own == role] for role in ("machine", "duration")
    )
    if len(machines) == len(times) > 1:
        return list(zip(_in_turn(table, machines), _in_turn(table, times)))
    first = body.width % 2
    if len(machines) == 1 == len(times):
        return []
    evens = body.part(columns=slice(first, None, 2))
    is_named = (
        evens.width > 1
        and (evens.kinds <= TEXT).all()
        and body.is_amount[:, first + 1 :: 2].any(axis=0).all()
    )
    is_named = is_named and np.isin(evens.codes[:, 0], evens.codes[:, 1:]).any()
    if len(body) and (is_named or evidence.are_routes(evens.wholes())):
        return [(at, at + 1) for at in range(first, body.width, 2)]
    return []


def _in_turn(table: Table, columns: list[int]) -> list[int]:
    """By the numbers in their headings, if they have some."""
    numbers = [re.findall(r"\d{1,9}", table.headings[at].text) for at in columns]
    if any(len(each) != 1 for each in numbers):
        return columns
    return [at for _, at in sorted(zip((int(each[0]) for each in numbers), columns))]


def read_pairs(table: Table, ledger: Ledger) -> Account:
    """A row is a job, and a pair of columns one of its steps."""
    machines, times = _pairs(table, ledger)
    others = [at for at in range(table.body.width) if at not in {*machines, *times}]
    has_jobs = any(table.headings[at].sure_role in ("job", "id") for at in others)
    labels = [] if ledger.options.layout or has_jobs else _labels_above(table)
    if len(labels) == len(times) and series_role(list(map(heading, labels))) != "step":
        raise Question(
            f"{table.start}: the pairs of columns under {listed(labels)} could be jobs, or steps.",
            way("a pair of columns is a job, and a row a step", layout="job-pairs"),
            way("a row is a job, and a pair of columns a step", layout="pairs"),
        )
    table, columns = beside_the_steps(table, others, ledger)
    account = account_of(
        "a row for each job, with machines and times in pairs",
        ledger.use(table, machines, "machine").cells,
        ledger.use(table, times, "duration"),
        ledger,
    )
    return with_jobs(account, table, columns)


def read_job_pairs(table: Table, ledger: Ledger) -> Account:
    """A pair of columns is a job, and a row one of its steps. Names may stand above the pairs."""
    machines, times = _pairs(table, ledger)
    table, _ = without_other_rows(table, ledger, [0])
    ledger.leave_out_rest(table, {*machines, *times})
    used = ledger.use(table, times, "duration")
    if len({(each.unit, each.per) for each in used.headings}) > 1:
        raise InputError(f"{table.start}: in this layout, write all times in one unit")
    account = account_of(
        "a pair of columns for each job, with a row for each step",
        ledger.use(table, machines, "machine").cells.turned(),
        used._replace(cells=used.cells.turned(), headings=used.headings[:1] * len(table.body)),
        ledger,
    )
    if len(labels := _labels_above(table)) == len(times):
        account.job_names = labels
        ledger.settle(table.above)
    return account


def _labels_above(table: Table) -> list[str]:
    """The different ones in the row over the header. One over the first column alone is none."""
    cells = [] if table.above is None else table.above.row(0)[table.above.width % 2 :]
    return list(dict.fromkeys(str(cell) for cell in cells if cell != ""))


def _pairs(table: Table, ledger: Ledger) -> tuple[list[int], list[int]]:
    """The columns of machines, and those of times."""
    width = table.body.width
    pairs = pair_columns(table, ledger.said(table))
    pairs = pairs or [(at, at + 1) for at in range(width % 2, width - 1, 2)]
    if not pairs:
        raise InputError(f"{table.start}: there are no pairs of a machine and a time")
    return [machine for machine, _ in pairs], [time for _, time in pairs]
