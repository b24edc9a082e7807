"""The tables of jobs and of machines, which add to the operations."""

from typing import Any

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.tables.amounts import counts_of
from gpusched.formats.tables.columns import sort_columns
from gpusched.formats.tables.draft import FACTS, Draft, unique_names
from gpusched.formats.tables.headings import folded, heading
from gpusched.formats.tables.inquiry import Inquiry, listed
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table


def add_jobs(draft: Draft, table: Table, inquiry: Inquiry) -> None:
    """Its rows are the jobs of the operations, or orders for products that have those routes."""
    known = {
        folded(name): job for job, name in enumerate(draft.job_names or map(str, range(draft.jobs)))
    }
    body = table.body
    said = inquiry.roles_of(table)
    hits = [
        sum(folded(cell) in known for cell in body.column(at))
        * (table.headings[at].sure_role not in FACTS)
        for at in range(body.width)
    ]
    key = int(np.argmax(hits))
    jobs = numbers_of(body.part(columns=[key]), known, "job")
    others = [
        at
        for at, each in enumerate(table.headings)
        if at != key and each.sure_role in ("job", "id") and len(set(body.column(at))) == len(body)
    ]
    is_orders = len(set(jobs)) < len(jobs) or (others and len(jobs) < len(known))
    names = others[0] if is_orders and others else key
    if "job" in said:
        names = said.index("job")
    rest = table.part(columns=[at for at in range(body.width) if at != key or at == names])
    columns = sort_columns(rest, inquiry, names - (key < names), draft.times.headings)
    for at in [*columns.work, *columns.setups]:
        inquiry.leave_out(f"the column {rest.reference(at)!r}")
    labels = unique_names(body.part(columns=[names]))
    if missing := set(known.values()) - set(jobs) if names == key else set():
        name = list(draft.job_names or range(draft.jobs))[min(missing)]
        raise InputError(
            f"{table.start}: job {name!r} has operations, but no row in this table of jobs"
        )
    if twice := draft.facts.keys() & columns.facts.keys():
        raise InputError(
            f"{table.start}: the operations have a column for the {min(twice)} too. Keep one."
        )
    order = np.argsort(draft.job, kind="stable")
    own = np.split(order, np.bincount(draft.job).cumsum())
    draft.keep(np.concatenate([own[job] for job in jobs]))
    draft.job = np.repeat(np.arange(len(jobs)), [len(own[job]) for job in jobs])
    draft.facts = {
        role: each._replace(cells=each.cells.part(jobs)) for role, each in draft.facts.items()
    } | columns.facts
    draft.job_names = labels
    draft.file_order = None


def add_counts(draft: Draft, table: Table, inquiry: Inquiry) -> None:
    roles = [
        given or each.sure_role for given, each in zip(inquiry.roles_of(table), table.headings)
    ]
    machines, counts = (
        table.body.part(columns=[column_for(table, roles, *each)])
        for each in (["machine"], ["count", "quantity"])
    )
    known = machine_numbers(draft)
    used = np.array([folded(name) in known for name in machines.column(0)], dtype=bool)
    if not used.any():
        numbers_of(machines, known, "machine")
    for name in machines.part(~used).column(0):
        inquiry.leave_out(f"the machine {str(name)!r}", "no operation needs it.")
    draft.counts |= dict(
        zip(numbers_of(machines.part(used), known, "machine"), counts_of(counts.part(used)))
    )
    inquiry.use(table.name, "count")


def machine_numbers(draft: Draft) -> dict[str, int]:
    names = draft.machine_names or list(map(str, range(int(draft.machine.max()) + 1)))
    return {folded(name): number for number, name in enumerate(names)}


def column_for(table: Table, roles: list[str], *wanted: str) -> int:
    for role in wanted:
        if role in roles:
            return roles.index(role)
    raise InputError(f"{table.start}: this table needs a column {wanted[0].capitalize()}")


def numbers_of(cells: Sheet, known: dict[str, Any], kind: str) -> list[Any]:
    bare = {
        folded(heading(name).text.partition("(")[0]): number for name, number in known.items()
    } | known
    for row, name in enumerate(cells.column(0)):
        if folded(name) not in bare:
            raise InputError(
                f"{cells.place(row, 0)}: the operations have no {kind} {str(name)!r}. They have: "
                f"{listed(list(filter(None, known)))}"
            )
    return [bare[folded(name)] for name in cells.column(0)]
