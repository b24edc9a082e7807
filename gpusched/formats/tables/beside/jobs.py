"""A table with a row for each job, or for each order of a product that has a route."""

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.tables.account import FACTS, Account
from gpusched.formats.tables.columns import sort_columns
from gpusched.formats.tables.headings import folded
from gpusched.formats.tables.ledger import Ledger
from gpusched.formats.tables.links import precedence_role
from gpusched.formats.tables.names import listed, unique_names
from gpusched.formats.tables.rows import without_other_rows
from gpusched.formats.tables.table import Table


def add_jobs(account: Account, table: Table, ledger: Ledger) -> None:
    """The jobs are then those of its rows, in their order."""
    known = {folded(name): job for job, name in enumerate(account.job_labels)}
    table, _ = without_other_rows(table, ledger, [0])
    key = _key_column(account, table, known, ledger)
    cells = ledger.use(table, key, "job").cells
    for row, name in enumerate(cells.column(0)):
        if folded(name) not in known:
            raise InputError(
                f"{cells.place(row, 0)}: the operations have no job {str(name)!r}. They have: "
                f"{listed(account.job_labels)}"
            )
    jobs = [known[folded(name)] for name in cells.column(0)]
    orders = _order_column(table, key, sorted(jobs) == list(range(account.jobs)), ledger)
    unordered = [account.job_labels[job] for job in sorted(set(known.values()) - set(jobs))]
    if unordered and orders is None:
        raise InputError(
            f"{table.start}: job {unordered[0]!r} has operations, but no row in this table of jobs"
        )
    if unordered:
        ledger.leave_out(f"the route of {listed(unordered)}", "it has no order")
    others = [at for at in range(table.body.width) if at not in (key, orders)]
    facts = sort_columns(table.part(columns=others), ledger, None, account.times.headings).facts
    if orders is not None:
        facts.setdefault("product", ledger.use(table, key, "job"))
    if twice := (account.facts.keys() & facts.keys()) - {"product", "pieces"}:
        raise InputError(
            f"{table.start}: the operations have a column for the {min(twice)} too. Keep one."
        )
    _reorder(account, jobs)
    account.facts |= facts
    account.job_names = _names(table, key, orders, ledger)


def _key_column(account: Account, table: Table, known: dict[str, int], ledger: Ledger) -> int:
    """The one that names the jobs of the operations. A like heading outweighs like numbers."""
    said = ledger.said(table)
    if ledger.is_strict and "job" in said:
        return said.index("job")

    def fit(column: int) -> tuple[bool, int]:
        own = table.headings[column]
        if (said[column] or own.sure_role or precedence_role(own)) in (*FACTS, "ignore"):
            return False, -1
        hits = sum(folded(cell) in known for cell in table.body.column(column))
        return bool(hits and own.text) and folded(own.text) == folded(account.job_heading), hits

    return max(range(table.body.width), key=fit)


def _order_column(table: Table, key: int, has_each_once: bool, ledger: Ledger) -> int | None:
    """The one that names the orders, if the key names products."""
    said = ledger.said(table)
    if "job" in said:
        return None if said.index("job") == key else said.index("job")
    headings = table.headings
    others = [
        at
        for at, own in enumerate(headings)
        if at != key and not said[at] and own.sure_role in ("job", "id")
    ]
    if not has_each_once:
        unique = [at for at in others if len(set(table.body.column(at))) == len(table.body)]
        return next(iter(unique + others), None)
    # An order ranks before a product.
    larger = [
        at for at in others if headings[at].role == "job" and headings[at].rank < headings[key].rank
    ]
    return next(iter(larger), None)


def _names(table: Table, key: int, orders: int | None, ledger: Ledger) -> list[str]:
    """The lines of one order are told apart by their products."""
    if orders is None:
        return unique_names(table.column(key))
    cells = ledger.use(table, orders, "job").cells
    names = cells.column(0)
    if len(set(names)) < len(names):
        products = table.body.column(key)
        cells = cells.holding([f"{order} {product}" for order, product in zip(names, products)])
    return unique_names(cells)


def _reorder(account: Account, jobs: list[int]) -> None:
    order = np.argsort(account.job, kind="stable")
    own = np.split(order, np.bincount(account.job).cumsum())
    account.keep(np.concatenate([own[job] for job in jobs]))
    account.job = np.repeat(np.arange(len(jobs)), [len(own[job]) for job in jobs])
    account.facts = {
        role: each._replace(cells=each.cells.part(jobs)) for role, each in account.facts.items()
    }
    account.file_order = None
