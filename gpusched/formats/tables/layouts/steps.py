"""What the layouts with a machine and a time for each job and step share."""

from dataclasses import replace

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.options import check_size
from gpusched.formats.tables.account import Account
from gpusched.formats.tables.amounts import amounts_of, filled
from gpusched.formats.tables.columns import Columns, name_column, sort_columns
from gpusched.formats.tables.ledger import Field, Ledger
from gpusched.formats.tables.names import numbered, unique_names
from gpusched.formats.tables.rows import without_other_rows
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table


def beside_the_steps(table: Table, others: list[int], ledger: Ledger) -> tuple[Table, Columns]:
    """The table without its totals, and the roles of the columns that are not about steps."""
    table, _ = without_other_rows(table, ledger, others[:1])
    rest = table.part(columns=others)
    names = 0 if others else None
    if len(others) > 1:
        names = name_column(rest, ledger.said(rest))
    columns = sort_columns(rest, ledger, names, table.headings)
    return table, columns._replace(names=None if names is None else others[names])


def with_jobs(account: Account, table: Table, columns: Columns) -> Account:
    """With the names and the facts that stand beside the steps."""
    if columns.names is not None:
        account.job_names = unique_names(table.column(columns.names))
        account.job_heading = table.headings[columns.names].text
    account.facts = columns.facts
    return account


def account_of(words: str, machines: Sheet, times: Field, ledger: Ledger) -> Account:
    """Both have a row for each job. Where both are empty, there is no step."""
    is_step = machines.codes > 0
    check_size(int(is_step.sum()), machines.place(0))
    cells = filled(times.cells, ~is_step & (times.cells.codes == 0))
    amounts = amounts_of(cells, times.headings, ledger.options)
    if (lone := ~is_step & (amounts.numbers != 0)).any():
        raise InputError(
            f"{machines.first_place(lone)}: the machine is empty, but the step has a time"
        )
    if not is_step.any(axis=1).all():
        raise InputError(
            f"{machines.place(int(is_step.any(axis=1).argmin()))}: this job has no operations"
        )
    sources = np.flatnonzero(is_step)
    named = numbered(replace(machines, codes=machines.codes.reshape(-1, 1)[sources]))
    job, step = np.divmod(sources, machines.width)
    stage = named.numbers[:, 0]
    return Account(words, None, ledger.names(named), amounts, sources, job, step, stage)
