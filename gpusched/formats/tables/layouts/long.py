"""A long table: a row for each operation, or for each machine that can do it."""

from collections import Counter

import numpy as np

from gpusched.arrays import Array, Ints
from gpusched.errors import InputError
from gpusched.formats.numbers import parse_times
from gpusched.formats.options import check_size
from gpusched.formats.questions import Question, as_role
from gpusched.formats.tables.account import FACTS, Account
from gpusched.formats.tables.amounts import amounts_of, filled, units_of
from gpusched.formats.tables.cells import NUMBER
from gpusched.formats.tables.facts import (
    add_facts_of_rows,
    are_per_piece,
    ask,
    only_shown,
    row_of_each_job,
    ways_for,
    ways_for_a_rule,
)
from gpusched.formats.tables.headings import folded, unit_named
from gpusched.formats.tables.layouts.long_columns import long_roles
from gpusched.formats.tables.ledger import Ledger
from gpusched.formats.tables.lexicon import ELIGIBILITY
from gpusched.formats.tables.links import wait_columns, waits_in
from gpusched.formats.tables.names import SEPARATOR, number_ends, numbered, numbered_labels
from gpusched.formats.tables.rows import without_other_rows
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table


def read_long(table: Table, ledger: Ledger) -> Account:
    """Without a column of steps, a job's rows are in the order of its route."""
    check_size(len(table.body), table.body.place(-1) if len(table.body) else "")
    table, _ = without_other_rows(table, ledger, range(min(2, table.body.width)))
    _refuse_extra_cells(table)
    roles = long_roles(table, ledger)
    free = [at for at in range(table.body.width) if at not in roles.values()]
    waits = wait_columns(table, free, ledger, beside_machines=False)
    _leave_out_the_rest(table, roles, waits, ledger)
    cells = {
        role: ledger.use(table, column, "step" if role == "label" else role).cells
        for role, column in sorted(roles.items(), key=lambda pair: pair[1])
        if role not in FACTS
    }
    for role in ("job", "machine"):
        require_filled(cells[role], role)
    units = units_of(cells["unit"]) if "unit" in cells else 0
    headings = {role: [table.headings[column]] for role, column in roles.items()}
    times = amounts_of(cells["duration"], headings["duration"], ledger.options, units)
    jobs = numbered(cells["job"])
    job = jobs.numbers[:, 0]
    machine_names, sources, machine = _machines(table, roles["machine"], ledger)
    step = step_numbers(cells.get("step"), job, cells["machine"].codes[:, 0])
    words = "long table, a row for each operation"
    names = ledger.names(jobs), machine_names
    account = Account(words, *names, times, sources, job[sources], step[sources], machine)
    account.job_heading = headings["job"][0].text
    account.file_order = np.argsort(np.unique(job, return_index=True)[1])
    if labels := [cells[role] for role in ("step", "label") if role in cells]:
        account.step_names = step_names(labels)[sources]
    if "setup" in cells:
        setups = filled(cells["setup"], cells["setup"].codes == 0)
        found = amounts_of(setups, headings["setup"], ledger.options, units)
        account.setups = found._replace(units=np.where(found.units, found.units, times.units))
    account.waits = [waits_in(table, at, np.ones(1, dtype=bool), ledger, units) for at in waits]
    add_facts_of_rows(account, table, roles, job, ledger)
    for column in set(range(table.body.width)) - set(roles.values()):
        if pieces := only_shown(table, column, ledger):
            rows = row_of_each_job(job, table.body.codes[:, column])
            account.facts.setdefault("pieces", pieces._replace(cells=pieces.cells.part(rows)))
    return account


def require_filled(cells: Sheet, role: str) -> None:
    """Refuses an empty cell in this column."""
    if not cells.codes.all():
        raise InputError(
            f"{cells.first_place(cells.codes == 0)}: the {role} is empty. "
            "Fill it in, or remove the row if it is a total."
        )


def _refuse_extra_cells(table: Table) -> None:
    """Past the last heading. Without a header, past what the first row fills."""
    first = (table.header if len(table.header) else table.body).codes[0]
    if (extra := table.body.codes[:, np.flatnonzero(first)[-1] + 1 :].any(axis=1)).any():
        raise InputError(
            f"{table.body.place(int(extra.argmax()))} has more cells than the header. "
            "If a time has a decimal comma, put it in quotes."
        )


def _leave_out_the_rest(
    table: Table, roles: dict[str, int], waits: list[int], ledger: Ledger
) -> None:
    """A quantity counts only if the times are for one piece, and a unit only if it is of time."""
    said = ledger.said(table)
    times = table.headings[roles["duration"]]
    if "quantity" in roles and not said[roles["quantity"]] and not are_per_piece([times]):
        column = roles.pop("quantity")
        if not times.per and ("cycle" in times.words or "unit" in times.roles):
            doubt = f"multiplies {times.text!r}, if that is the time for one piece"
            raise ask(table, column, doubt, "quantity", "ignore")
    if "unit" in roles and not any(map(unit_named, table.column(roles["unit"]).distinct()[0][:20])):
        del roles["unit"]
    for column, own in enumerate(table.headings):
        if column in (*roles.values(), *waits):
            continue
        is_likely = own.role in (*FACTS, "setup", "step") and own.role not in roles
        ways = (
            ways_for(table.reference(column), own.role)
            if is_likely
            else ways_for_a_rule(table, column)
        )
        ledger.leave_out_column(table, column, "", *ways)


def _machines(table: Table, column: int, ledger: Ledger) -> tuple[list[str], Ints, Ints]:
    """The names, and each entry's row and machine. A cell such as "Saw/Laser" may give several."""
    values, _, which = table.column(column).distinct()
    rows = which[:, 0]
    parts = _names_in(list(map(str, values)), table, column, ledger)
    counts = Counter[str]()
    for own, count in zip(parts, np.bincount(rows).tolist()):
        counts.update(dict.fromkeys(own, count))
    machines = numbered_labels(list(counts), list(counts.values()))
    number_of = dict(zip(counts, machines.numbers.tolist()))
    flat = np.array([number_of[part] for own in parts for part in own])
    sizes = np.array(list(map(len, parts)))
    each = sizes[rows]
    check_size(int(each.sum()) // 10, table.start)
    sources = np.repeat(np.arange(len(each)), each)
    within = np.arange(len(sources)) - (each.cumsum() - each)[sources]
    return ledger.names(machines), sources, flat[(sizes.cumsum() - sizes)[rows[sources]] + within]


def _names_in(labels: list[str], table: Table, column: int, ledger: Ledger) -> list[list[str]]:
    """For each different cell, the machines that it names."""
    said = ledger.said(table)[column]
    whole = [[label] for label in labels]
    parts = [list(dict.fromkeys(filter(None, SEPARATOR.split(each)))) or [each] for each in labels]
    lists = [own for own in parts if len(own) > 1]
    if said == "machine":
        return whole
    alone = {folded(label) for label, own in zip(labels, parts) if len(own) == 1}
    mentions = [folded(part) for own in lists for part in own]
    is_series = all(number_ends(own) and not own[0].isdecimal() for own in lists)
    is_said = said == "machines" or table.headings[column].rule == ELIGIBILITY
    if is_said or is_series or set(mentions) <= alone:
        return parts
    label = labels[parts.index(lists[0])]
    as_choice = as_role(table.reference(column), "machines", "it is a choice")
    if alone & set(mentions) or len(set(mentions)) < len(mentions):
        row = list(map(str, table.body.column(column))).index(label)
        raise Question(
            f"{table.body.place(row, column)}: {label!r} could be a choice of machines, or the "
            "name of one.",
            as_choice,
            as_role(table.reference(column), "machine", "it is a name"),
        )
    ledger.note(f"{label!r} is read as one machine.", as_choice)
    return whole


def step_numbers(cells: Sheet | None, job: Ints, machine: Ints) -> Ints:
    """Steps such as 10 or "op 10" give the order. Without them, or with words, the rows do.

    A word that stands on a job's next row too, with another machine, is one step with a choice.
    """
    if cells is None:
        return np.arange(len(job))
    values, firsts, which = cells.distinct()
    numbers: object = number_ends(map(str, values))
    if not numbers and (cells.kinds == NUMBER).any():
        plain = [each if isinstance(each, str | int) else str(each) for each in values]
        numbers = parse_times(plain, lambda at: cells.place(firsts[at], 0), "point")
    if numbers:
        return np.unique(np.array(numbers, dtype=object), return_inverse=True)[1][which[:, 0]]
    order = np.argsort(job, kind="stable")
    words = cells.codes[order, 0]
    steps = np.empty(len(job), dtype=np.int64)
    goes_on = (
        (np.diff(job[order]) == 0)
        & (np.diff(words) == 0)
        & (np.diff(machine[order]) != 0)
        & (words[1:] > 0)
    )
    steps[order] = np.append(0, (~goes_on).cumsum())
    return steps


def step_names(columns: list[Sheet]) -> Array:
    """From one column, or from a number and a label."""
    texts = [
        np.array(list(map(str, values)), dtype=object)[which[:, 0]]
        for values, _, which in map(Sheet.distinct, columns)
    ]
    return texts[0] if len(texts) == 1 else texts[0] + " " + texts[1]
