"""Columns that say what a job waits for: some time after a step, or other jobs."""

import re
from collections.abc import Iterable

import numpy as np

from gpusched.arrays import Bools, Ints
from gpusched.formats.questions import Question
from gpusched.formats.tables.account import Account
from gpusched.formats.tables.amounts import Amounts, amounts_of, blanks_among, filled
from gpusched.formats.tables.headings import Heading, folded
from gpusched.formats.tables.ledger import Field, Ledger, without_the_rule
from gpusched.formats.tables.lexicon import PASSAGES, PREDECESSORS, SUCCESSORS, WAITS, WORDS
from gpusched.formats.tables.names import SEPARATOR, listed
from gpusched.formats.tables.table import Table

_NOBODY = ("", "-", "--", "0", "none", "n/a", "na")
_BETWEEN_NAMES = re.compile(rf"{SEPARATOR.pattern}|\s+(?:and|und|et|[+&])\s+")


def precedence_role(own: Heading) -> str:
    """For the jobs that must end first it is "after", and for those that must wait "before"."""
    words = _telling(own, "job", "id")
    if len(words) != 1 or own.unit:
        return ""
    if words[0] in (*PREDECESSORS, "after"):
        return "after"
    return "before" if words[0] in (*SUCCESSORS, "before") else ""


def heads_waits(own: Heading, *, may_be_a_machine: bool = False) -> bool:
    """Whether it heads the least time after a step. "Max wait" and "Wait before" do not."""
    words = set(_telling(own, "duration", "step")) - {"after", "min", "minimum", "least"}
    known = WAITS if may_be_a_machine else (*WAITS, *PASSAGES)
    return bool(words) and words <= set(known) and not own.is_measure and "max" not in own.remark


def wait_columns(
    table: Table, free: Iterable[int], ledger: Ledger, *, beside_machines: bool
) -> list[int]:
    """Those among the `free` ones, in a table with a row for each operation."""
    said = ledger.said(table)
    is_headed = [heads_waits(own, may_be_a_machine=beside_machines) for own in table.headings]
    return [at for at in free if said[at] == "wait" or (is_headed[at] and not said[at])]


def waits_in(
    table: Table, column: int, applies: Bools, ledger: Ledger, units: Ints | int = 0
) -> Amounts:
    """In the shape of the times, to each of whose columns they may apply."""
    cells, headings, _ = ledger.use(table, column, "wait")
    cells = cells.part(columns=[0] * len(applies))
    cells = filled(cells, blanks_among(cells) | ~applies)
    return amounts_of(
        cells, headings * cells.width, ledger.options, 0 if headings[0].unit else units
    )


def note_last_waits(account: Account, ledger: Ledger) -> None:
    """No step of its job follows such a wait."""
    last_steps = np.zeros(account.jobs, dtype=np.int64)
    np.maximum.at(last_steps, account.job, account.step)
    sources = account.sources[account.step == last_steps[account.job]]
    for waits in account.waits:
        idle = sources[waits.numbers.ravel()[sources] != 0]
        rows = np.unique(idle // waits.cells.width).tolist()
        cells = [waits.cells.address(row, 0) for row in rows]
        if cells:
            ledger.leave_out(
                f"the wait in {listed(cells)}",
                "no step of that job follows; to make it count, add one that takes no time",
            )


def awaited_jobs(account: Account) -> dict[int, list[int]]:
    """For each job that waits for others, those."""
    pairs = []
    if not account.precedences and not account.facts.keys() & {"after", "before"}:
        return {}
    known = {folded(name): job for job, name in enumerate(account.job_labels)}
    for role in account.facts.keys() & {"after", "before"}:
        for job, others in enumerate(_jobs_in(account.facts[role], known, account)):
            pairs += [(job, other) if role == "after" else (other, job) for other in others]
    for table in account.precedences:
        for earlier, later in zip(*(_jobs_in(side, known, account) for side in table)):
            pairs += [(job, other) for job in later for other in earlier]
    after: dict[int, list[int]] = {}
    for job, other in pairs:
        after.setdefault(job, []).append(other)
    return after


def later_step_among(account: Account, is_filled: Ints) -> int | None:
    """A row that is filled, though that of its job's first step is not. `is_filled` is by row."""
    rows = account.sources // account.times.cells.width
    is_own = is_filled[rows] > 0
    last = account.step.max() + 1
    firsts = np.full((2, account.jobs), last)
    np.minimum.at(firsts[0], account.job, account.step)
    np.minimum.at(firsts[1], account.job[is_own], account.step[is_own])
    is_later = is_own & (firsts[1] > firsts[0])[account.job]
    return int(rows[is_later.argmax()]) if is_later.any() else None


def _telling(own: Heading, *plain: str) -> list[str]:
    """Its words, without fillers and those of these roles."""
    return [word for word in own.words if WORDS.get(word, ("?",))[0] not in ("", *plain)]


def _jobs_in(field: Field, known: dict[str, int], account: Account) -> list[list[int]]:
    """For each row, the jobs that its cell names."""
    found = []
    for row, cell in enumerate(map(str, field.cells.column(0))):
        names = [cell] if folded(cell) in known else _BETWEEN_NAMES.split(cell.strip("[]"))
        names = [each for name in names for each in _or_its_words(name, known)]
        for name in names:
            if folded(name) not in known and folded(name) not in _NOBODY:
                raise Question(
                    f"{field.cells.place(row, 0)}: there is no job {name!r}. The jobs are: "
                    f"{listed(account.job_labels)}.",
                    without_the_rule(field.reference),
                )
        found.append([known[name] for name in map(folded, names) if name in known])
    return found


def _or_its_words(name: str, known: dict[str, int]) -> list[str]:
    are_jobs = folded(name) not in known and all(folded(word) in known for word in name.split())
    return name.split() if are_jobs else [name]
