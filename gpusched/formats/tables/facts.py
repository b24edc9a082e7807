"""Columns that say something of a whole job: its dates, weight, quantity or family."""

import numpy as np

from gpusched.arrays import Ints
from gpusched.formats.options import Options
from gpusched.formats.questions import Question, Way, as_role
from gpusched.formats.tables.account import FACTS, Account
from gpusched.formats.tables.cells import NUMBER
from gpusched.formats.tables.headings import PER_BATCH, Heading
from gpusched.formats.tables.ledger import Field, Ledger
from gpusched.formats.tables.lexicon import AMONG_JOBS, LAGS, PRODUCTS
from gpusched.formats.tables.links import later_step_among, precedence_role
from gpusched.formats.tables.table import Table, is_text
from gpusched.problems.objectives import OBJECTIVES
from gpusched.problems.shifts import WEEK

MEANINGS = {
    "machine": "it holds a machine's times",
    "quantity": "the times are for one piece",
    "setup": "it is added to the time",
    "priority": "the lowest number matters most",
    "weight": "a larger number matters more",
    "due-week": "each is a week of the calendar",
    "wait": "the job's next step waits so long, and no machine is held",
    "after": "the whole job of a row starts after those",
    "before": "those start after the whole job of a row",
    "ignore": "it is left out",
}


def ways_for(reference: str, *roles: str) -> list[Way]:
    """One for each role that the column might have."""
    return [as_role(reference, role, MEANINGS.get(role, "")) for role in roles]


def ways_for_a_rule(table: Table, column: int) -> list[Way]:
    """The roles that a column might have, if it seems to restrict the plan."""
    roles = {AMONG_JOBS: ("after", "before"), LAGS: ("wait",)}
    return ways_for(table.reference(column), *roles.get(table.headings[column].rule, ()))


def ask(table: Table, column: int, doubt: str, *roles: str) -> Question:
    """`doubt` goes on from the column's name. The likeliest role comes first."""
    return Question(
        f"{table.place(column)}: {table.column_called(column)} {doubt}.",
        *ways_for(table.reference(column), *roles),
    )


def two_of_a_kind(table: Table, columns: list[int], role: str) -> Question:
    """For columns of which only one can have the role."""
    first, second = columns[:2]
    return Question(
        f"{table.place(second)}: both {table.column_called(first)} and "
        f"{table.column_called(second)} could be the {role}.",
        *(as_role(table.reference(column), "ignore") for column in (second, first)),
    )


def is_needed(role: str, options: Options) -> bool:
    """Whether the objective depends on such a fact. A user's own may depend on any."""
    objective = OBJECTIVES.get(str(options.objective or "makespan"))
    if objective is None:
        return True
    return objective.dates == "due" if role == "due" else objective.is_weighted


def are_per_piece(times: list[Heading]) -> bool:
    """Whether the heading of some times says that they are for one piece, or for so many."""
    return any(
        each.per not in (0, PER_BATCH) and each.role in ("", "duration", "unit", "machine")
        for each in times
    )


def fact_role(table: Table, column: int, options: Options) -> str:
    """The fact that the heading names beyond doubt, or "". Asks if it has two meanings."""
    own = table.headings[column]
    role = own.sure_role
    has_numbers = (table.body.kinds[:, column] == NUMBER).any()
    is_a_week = own.unit == WEEK and not own.remark and not own.text.lower().endswith("s")
    if role == "due" and is_a_week and has_numbers and options.start:
        raise ask(table, column, "may count weeks from the start, or name them", "due-week", "due")
    is_a_rank = role == "priority" and has_numbers and is_needed(role, options)
    if is_a_rank and not any(each.sure_role == "weight" for each in table.headings):
        raise ask(table, column, "may rank the jobs either way", "priority", "weight", "ignore")
    if role == "job" and set(own.words) & set(PRODUCTS) and is_text(table.body, column):
        return "product"
    if found := precedence_role(own):
        return found
    is_a_fact = role in ("due", "release", "family") or (role == "weight" and not own.remark)
    return role if is_a_fact else ""


def only_shown(table: Table, column: int, ledger: Ledger) -> Field | None:
    """A quantity that multiplies nothing is left out of the times, but a plan still shows it."""
    own = table.headings[column]
    if own.sure_role != "quantity" or ledger.said(table)[column]:
        return None
    return Field(table.column(column), [own], table.reference(column))


def add_facts_of_rows(
    account: Account, table: Table, roles: dict[str, int], job: Ints, ledger: Ledger
) -> None:
    """From a table with several rows for each `job`. A fact may stand on one of them, or on all."""
    said = ledger.said(table)
    for role in (role for role in FACTS if role in roles):
        column = roles[role]
        codes = table.body.codes[:, column]
        rows = row_of_each_job(job, codes)
        is_optional = role in ("due", "weight", "family", "product") and not said[column]
        differs = (codes > 0) & (codes != codes[rows][job])
        if differs.any():
            place = table.column(column).first_place(differs[:, None])
            if not is_optional:
                raise Question(
                    f"{place}: {table.column_called(column)} differs between the rows of one job.",
                    *ways_for(table.reference(column), "ignore"),
                )
            why = f"it differs between the rows of one job, as in {place}"
            ledger.leave_out_column(table, column, why)
            continue
        if role == "release" and not said[column]:
            _note_a_later_release(account, table, column, ledger)
        if role == "after" and not said[column]:
            _ask_about_steps(account, table, column)
        if role == "before" and not said[column] and len(job) > account.jobs:
            raise ask(table, column, "may be about single steps", "before", "ignore")
        field = ledger.use(table, column, role)
        account.facts[role] = field._replace(cells=field.cells.part(rows))
        if is_optional:
            account.optional.add(role)


def row_of_each_job(job: Ints, codes: Ints) -> Ints:
    """One of its rows, and if possible one in which this column is filled."""
    rows = np.empty(job.max() + 1, dtype=np.int64)
    rows[job] = np.arange(len(job))
    rows[job[codes > 0]] = np.flatnonzero(codes)
    return rows


def _ask_about_steps(account: Account, table: Table, column: int) -> None:
    """Only a whole job can wait for others."""
    row = later_step_among(account, table.body.codes[:, column])
    if row is not None:
        raise Question(
            f"{table.body.place(row, column)}: this stands on a later step, but only a whole job "
            "can wait for others. Split the job there.",
            *ways_for(table.reference(column), "after", "ignore"),
        )
    has_steps = len(table.body) > account.jobs
    if has_steps and (table.body.kinds[:, column] == NUMBER).any():
        raise ask(table, column, "may list steps, or jobs", "after", "ignore")


def _note_a_later_release(account: Account, table: Table, column: int, ledger: Ledger) -> None:
    """A date on a later step alone is meant for that step, and a release holds back the job."""
    row = later_step_among(account, table.body.codes[:, column])
    if row is not None:
        cell = table.body.address(row, column)
        ledger.leave_out(
            f"the step on which the date in cell {cell} stands",
            "a release date holds back the whole job, and so its earlier steps too",
        )
