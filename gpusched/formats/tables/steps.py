"""What the layouts with a row for each job and a column for each step share."""

from dataclasses import replace

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.options import check_size
from gpusched.formats.tables.amounts import amounts_of, zeroed
from gpusched.formats.tables.columns import Columns, name_column, sort_columns, without_other_rows
from gpusched.formats.tables.draft import Draft, numbered, unique_names
from gpusched.formats.tables.inquiry import Inquiry
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table, require_rows


def beside_the_steps(table: Table, others: list[int], inquiry: Inquiry) -> tuple[Table, Columns]:
    """The table without its totals, and the roles of the columns that are not about steps."""
    table, _ = without_other_rows(table, inquiry, others[:1])
    require_rows(table)
    rest = table.part(columns=others)
    names = 0 if others else None
    if len(others) > 1:
        names = name_column(rest, inquiry.roles_of(rest))
    columns = sort_columns(rest, inquiry, names, table.headings)
    for at in [*columns.work, *columns.setups]:
        inquiry.leave_out(f"the column {rest.reference(at)!r}")
    return table, columns._replace(names=None if names is None else others[names])


def job_names(table: Table, columns: Columns) -> list[str] | None:
    return None if columns.names is None else unique_names(table.body.part(columns=[columns.names]))


def draft_of(
    words: str, table: Table, columns: Columns, machines: Sheet, times: Table, inquiry: Inquiry
) -> Draft:
    """From a machine and a time for each job and step. Where both are empty, there is no step."""
    is_step = machines.codes > 0
    check_size(int(is_step.sum()), table.start)
    amounts = amounts_of(
        zeroed(times.body, ~is_step & (times.body.codes == 0)), times.headings, inquiry.options
    )
    if (lone := ~is_step & (amounts.numbers != 0)).any():
        raise InputError(
            f"{machines.first_place(lone)}: the machine is empty, but the step has a time"
        )
    if not is_step.any(axis=1).all():
        raise InputError(
            f"{machines.place(int(is_step.any(axis=1).argmin()))}: this job has no operations"
        )
    sources = np.flatnonzero(is_step)
    names, numbers = numbered(replace(machines, codes=machines.codes.reshape(-1, 1)[sources]))
    job, step = np.divmod(sources, machines.width)
    return Draft(
        words,
        job_names(table, columns),
        names,
        amounts,
        sources,
        job,
        step,
        numbers[:, 0],
        facts=columns.facts,
    )
