"""What would be left out, but looks as if a plan had to respect it. The user is asked."""

import numpy as np

from gpusched.formats.questions import Question, as_role
from gpusched.formats.tables.account import Account
from gpusched.formats.tables.cells import TEXT
from gpusched.formats.tables.facts import ways_for
from gpusched.formats.tables.headings import PER_BATCH, folded, heading
from gpusched.formats.tables.ledger import Ledger, ask_about_rule, seems_to_give, without_the_rule
from gpusched.formats.tables.lexicon import AMONG_JOBS, ELIGIBILITY, LAGS
from gpusched.formats.tables.names import SEPARATOR
from gpusched.formats.tables.table import Table

_ROWS_WEIGHED = 200
_TABLE_WAYS = {
    AMONG_JOBS: [("precedence", "the jobs of the first column end before those of the second")],
    LAGS: [("travel", "only if these are times between machines")],
}


def weigh_table(account: Account, table: Table) -> None:
    """Asks about a whole table, by its title, its headings, or by pairs of jobs in its rows."""
    headings = [heading(table.title), *table.headings[:50]]
    rule = next((own.rule for own in headings if own.rule), "")
    jobs = _job_names(account)
    rows = table.part(slice(1, None)) if len(table.body) > 1 else table  # the first may be a header
    if sum(_lists(rows, column, jobs) for column in range(min(5, table.body.width))) > 1:
        rule = rule or AMONG_JOBS
    if rule:
        doubt = f"{table.start}: {seems_to_give(table.called, rule)}"
        ways = [as_role(table.name, *own) for own in _TABLE_WAYS.get(rule, ())]
        raise Question(doubt, *ways, without_the_rule(table.name))


def weigh_columns(account: Account, ledger: Ledger) -> None:
    """Asks about columns whose headings have no such word, by what they hold."""
    if not ledger.unasked:
        return
    names = {AMONG_JOBS: _job_names(account), ELIGIBILITY: set(account.machines_by_name())}
    is_per_batch = any(own.per == PER_BATCH for own in account.times.headings)
    for table, column in ledger.unasked:
        own = table.headings[column]
        is_timed = table.body.is_amount[:, column].any()
        if is_timed and (own.role == "start" or "available from" in own.text.lower()):
            ways = ways_for(table.reference(column), "release")
            raise ask_about_rule(table, column, "starts", *ways)
        if own.role == "machine" and own.is_numbered:
            raise ask_about_rule(table, column, ELIGIBILITY)
        if is_timed and is_per_batch and {"size", "count"} & own.roles:
            raise ask_about_rule(table, column, "the pieces in one batch")
        if own.role in ("family", "priority", "step") or "group" in own.roles:
            continue  # their A, B, C or "Saw" may well be names too
        for rule in (rule for rule in names if _lists(table, column, names[rule])):
            roles = ("after", "before") if rule == AMONG_JOBS else ()
            raise ask_about_rule(table, column, rule, *ways_for(table.reference(column), *roles))


def _job_names(account: Account) -> set[str]:
    return set(map(folded, (account.job_names or [])[:100_000]))


def _lists(table: Table, column: int, names: set[str]) -> bool:
    """Whether its words are all such names, and it does not just repeat another column."""
    body = table.body.part(slice(_ROWS_WEIGHED))
    codes = body.codes[:, column]
    texts = [body.values[code] for code in np.unique(codes[body.kinds[:, column] == TEXT])]
    parts = {folded(part) for text in texts for part in SEPARATOR.split(str(text))} - {"", "-"}
    is_a_copy = (body.codes == codes[:, None]).all(axis=0).sum() > 1
    return bool(parts) and parts <= names and not is_a_copy
