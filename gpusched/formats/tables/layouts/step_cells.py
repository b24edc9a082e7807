"""Cells that hold a machine and its time together, such as "M1(7)"."""

import re

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.options import check_size
from gpusched.formats.tables.account import Account
from gpusched.formats.tables.amounts import amounts_of
from gpusched.formats.tables.cells import TEXT
from gpusched.formats.tables.layouts.steps import beside_the_steps, with_jobs
from gpusched.formats.tables.ledger import Ledger
from gpusched.formats.tables.names import numbered
from gpusched.formats.tables.table import Table

_NAME = r"[^\s()\[\]:,;/|>→][^()\[\]:,;/|>→]{0,60}?"
_TIME = r"\d[\d.,:]{0,20}(?: ?[a-z]{1,8})?"
_STEP = re.compile(
    rf"\s*(?:({_NAME}) ?[(\[]({_TIME})[)\]]|({_NAME}) ?[:=] ?({_TIME})"
    rf"|[(\[]({_NAME}), ?({_TIME})[)\]])"
    r"\s*(?:(/|\||or )|-?>|[→,;-]|$|(?<=[\s)\]]))"
)


def _steps_in(value: object) -> list[list[tuple[str, str]]] | None:
    """Cells such as "M1(7)", "Saw: 7 / Laser: 9" or "M1(7) -> M2(5)": each step's choices."""
    text = str(value)
    at = 0
    steps = list[list[tuple[str, str]]]()
    goes_on = False
    while at < len(text) and (found := _STEP.match(text, at)):
        machine, time = (each for each in found.groups()[:6] if each)
        steps += [] if goes_on else [[]]
        steps[-1].append((machine.strip(), time.rstrip(",")))
        at = found.end()
        goes_on = bool(found[7])
    return steps if at == len(text) else None


def has_steps_in_cells(table: Table) -> bool:
    """Whether most of its text is of that kind."""
    names = next((at for at, own in enumerate(table.headings[:50]) if own.sure_role == "job"), 0)
    columns = [at for at in range(min(table.body.width, 50)) if at != names] or [0]
    sample = table.body.part(slice(20), columns)
    texts = [sample.values[code] for code in sample.codes[sample.kinds == TEXT].tolist()]
    steps = sum(bool(_steps_in(text)) for text in texts)
    return 2 * steps > len(texts) and 2 * steps > sample.is_amount.sum() - len(sample)


def read_step_cells(table: Table, ledger: Ledger) -> Account:
    """A row is a job."""
    sample = table.body.part(slice(20))
    work = [
        at
        for at in range(sample.width)
        if any(map(_steps_in, sample.column(at))) or (table.headings[at].is_numbered and at)
    ]
    work = work[1:] if work[0] == 0 and _starts_with_jobs(table) else work
    table, columns = beside_the_steps(
        table, [at for at in range(sample.width) if at not in work], ledger
    )
    cells, headings, _ = ledger.use(table, work, "machines with their times")
    entries = list[tuple[int, int, str, str]]()
    values, _, which = cells.distinct()
    parsed = [[] if each == "-" else _steps_in(each) for each in values]
    for row, own in enumerate(which.tolist()):
        before = len(entries)
        for column, at in enumerate(own):
            steps = parsed[at]
            if steps is None:
                raise InputError(
                    f"{cells.place(row, column)}: {str(values[at])[:40]!r} is not a machine with "
                    "its time, such as M1(7)"
                )
            for choices in steps:
                entries += [(row, len(entries), machine, time) for machine, time in choices]
        if len(entries) == before:
            raise InputError(f"{cells.place(row)}: this job has no operations")
        check_size(len(entries), cells.place(row))
    job, step, machines, times = zip(*entries)
    places = cells.part(list(job), [0])  # so that each entry has the row that it came from
    named = numbered(places.holding(machines))
    amounts = amounts_of(places.holding(times), headings[:1], ledger.options)
    entry = np.arange(len(job)), np.array(job), np.array(step), named.numbers[:, 0]
    words = "a row for each job, with a machine and its time in each cell"
    return with_jobs(Account(words, None, ledger.names(named), amounts, *entry), table, columns)


def _starts_with_jobs(table: Table) -> bool:
    return table.headings[0].sure_role in ("job", "id")
