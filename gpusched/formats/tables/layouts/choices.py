"""A matrix with a row for each operation, and a column for each machine that might do it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import InputError
from gpusched.formats.options import check_size
from gpusched.formats.questions import Question, way
from gpusched.formats.tables.account import FACTS, Account
from gpusched.formats.tables.amounts import amounts_of, blanks_among, filled
from gpusched.formats.tables.columns import Columns, name_column
from gpusched.formats.tables.facts import add_facts_of_rows, are_per_piece, fact_role
from gpusched.formats.tables.headings import candidates
from gpusched.formats.tables.layouts.doubts import weigh_headings
from gpusched.formats.tables.layouts.long import require_filled, step_names, step_numbers
from gpusched.formats.tables.ledger import Ledger
from gpusched.formats.tables.links import wait_columns, waits_in
from gpusched.formats.tables.names import numbered, unique_names
from gpusched.formats.tables.rows import without_other_rows
from gpusched.formats.tables.sheet import Sheet
from gpusched.formats.tables.table import Table

Split = list[tuple[str, str]]  # for each row, its job and its step
_NEVER = ("inf", "\u221e")
_MOST_LABELS = 200  # that are looked at to recognise the layout


def has_choices(table: Table, said: list[str]) -> bool:
    """Whether a job and a step head the rows, and several columns of times follow."""
    roles = table.roles(said)
    if (step := _label_columns(table, said)[1]) is not None:
        roles[step] = "step"
    names_machines = any(
        role == "machines" or (role == "machine" and table.headings[at].sure_role == role)
        for at, role in enumerate(roles)
    )
    if names_machines or not len(table.header) or not {"job", "step"} <= set(roles):
        return False
    if (
        sum(role == "duration" and len(own.text) > 1 for role, own in zip(roles, table.headings))
        == 1
    ):
        return False  # a long table whose column of machines has an unknown heading
    jobs = table.body.codes[:, roles.index("job")]
    has_names = any(
        not role
        and not table.body.is_amount[:, at].any()
        and not blanks_among(table.column(at)).all()
        for at, role in enumerate(roles[:50])
    )
    return len(_work(table, said)) > 1 and len(np.unique(jobs)) < len(jobs) and not has_names


def refuse_labels_of_steps(table: Table, said: list[str]) -> None:
    """Asks if rows that would be taken for jobs have labels such as O11, O12, O21."""
    names = name_column(table, said)
    if names is None or table.body.width < 3:
        return
    labels = list(map(str, table.body.part(slice(_MOST_LABELS)).column(names)))
    if not labels[0].isdecimal() and any(map(_counts_steps, _splits(labels))):
        raise Question(
            f"{table.body.place(0, names)}: labels such as {labels[0]!r} and {labels[1]!r} seem to "
            "name a job and its step.",
            way("a row is an operation, done by one of the machines", layout="choices"),
            way("only if a row is a job that visits every machine", layout="jobs"),
        )


def read_choices(table: Table, ledger: Ledger) -> Account:
    """A machine cannot do an operation whose cell is empty."""
    table, _ = without_other_rows(table, ledger, [0])
    said = ledger.said(table)
    job_column, step_column = _label_columns(table, said)
    waits = wait_columns(table, range(table.body.width), ledger, beside_machines=True)
    work = [at for at in _work(table, said) if at not in (job_column, step_column, *waits)]
    if not work or not len(table.header):
        raise InputError(f"{table.start}: no columns are headed by machines")
    weigh_headings(table, Columns(job_column, work, {}, [], waits, None, said))
    facts = _facts(table, said, ledger)
    ledger.leave_out_rest(table, {job_column, step_column, *work, *waits, *facts.values()})
    jobs, steps = _labels(table, job_column, step_column, ledger)
    cells, headings, _ = ledger.use(table, work, "duration")
    is_blank = blanks_among(cells, *_NEVER)
    times = amounts_of(filled(cells, is_blank), headings, ledger.options)
    is_zero = (times.numbers == 0) & ~is_blank
    if is_zero.any() and not ledger.options.skip:
        raise Question(
            f"{cells.first_place(is_zero)}: a 0 can be read two ways.",
            way("the machine cannot do it", skip="zero"),
            way("the machine does it in no time", skip="blank"),
        )
    can_do = ~(is_blank | (is_zero & (ledger.options.skip == "zero")))
    if not can_do.any(axis=1).all():
        row = int(can_do.any(axis=1).argmin())
        raise InputError(f"{cells.place(row)}: no machine can do this operation")
    sources = np.flatnonzero(can_do)
    check_size(len(sources) // 10, table.start)
    rows, machine = np.divmod(sources, len(work))
    numbering = numbered(jobs)
    job = numbering.numbers[:, 0]
    step = step_numbers(steps, job, np.zeros_like(job))
    _refuse_repeats(steps, job, step)
    words = "a row for each operation, and a column for each machine that may do it"
    names = ledger.names(numbering), unique_names(table.header.part(columns=work))
    account = Account(words, *names, times, sources, job[rows], step[rows], machine)
    account.job_heading = table.headings[job_column].text
    account.step_names = step_names([steps])[rows]
    account.waits = [waits_in(table, at, np.ones(len(work), dtype=bool), ledger) for at in waits]
    add_facts_of_rows(account, table, facts, job, ledger)
    return account


def _work(table: Table, said: list[str]) -> list[int]:
    return [
        at
        for at, own in enumerate(table.headings)
        if (said[at] or own.sure_role) in ("", "machine", "duration")
        and table.body.is_amount[:, at].any()
    ]


def _facts(table: Table, said: list[str], ledger: Ledger) -> dict[str, int]:
    found: dict[str, int] = {}
    for at, own in enumerate(table.headings):
        role = said[at] or fact_role(table, at, ledger.options)
        if not role and own.sure_role == "quantity" and are_per_piece(table.headings):
            role = "quantity"
        if role in FACTS and (said[at] or role != "product"):  # a product may be the job here
            found.setdefault(role, at)
    return found


def _label_columns(table: Table, said: list[str]) -> tuple[int, int | None]:
    """Those of the job and of the step. Without a second, the first holds both."""
    jobs, steps = (
        [at for at, own in enumerate(said) if own == role] or candidates(table.headings, role)
        for role in ("job", "step")
    )
    steps = steps or [at for at in jobs[1:] if table.headings[at].words == ("task",)]
    if jobs and steps:
        return jobs[0], steps[0]
    return (jobs or steps or [0])[0], None


def _labels(table: Table, job: int, step: int | None, ledger: Ledger) -> tuple[Sheet, Sheet]:
    jobs = ledger.use(table, job, "job").cells
    if step is not None:  # a job's name may stand on its first row alone
        named = np.maximum.accumulate(np.where(jobs.codes[:, 0] > 0, np.arange(len(jobs)), 0))
        jobs = replace(jobs, codes=jobs.codes[named])
    require_filled(jobs, "job")
    if step is not None:
        return jobs, ledger.use(table, step, "step").cells
    labels = list(map(str, jobs.column(0)))
    if len(set(labels)) < len(labels):
        return jobs, jobs.holding([""] * len(labels))
    splits = list(_splits(labels))
    split = next(filter(_counts_steps, splits), splits[0] if len(splits) == 1 else None)
    if split is None:
        raise InputError(f"{table.start}: the labels name no job and step. Add a column for each.")
    return jobs.holding([job for job, _ in split]), jobs.holding([step for _, step in split])


def _splits(labels: list[str]) -> Iterator[Split]:
    """Each way in which all labels fall into a job and the number of a step."""
    for pattern in (r"(.*[^\W_])[\W_]+[^\W\d]*(\d+)\W?", r"(.*\d)[^\W\d]+(\d+)"):
        if all(found := [re.fullmatch(pattern, label[:100]) for label in labels]):
            yield [(each[1], each[2]) for each in found if each]
    for digits in (1, 2):
        if all(re.fullmatch(rf"\D*\d{{{digits + 1},9}}", label) for label in labels):
            yield [(label[:-digits], label[-digits:]) for label in labels]


def _counts_steps(split: Split) -> bool:
    """Whether the jobs are numbered 1, 2, 3, and so are the steps of each."""
    runs = [
        (job, [int(step) for _, step in own]) for job, own in groupby(split, lambda row: row[0])
    ]
    numbers = [int("0" + "".join(re.findall(r"\d", job))) for job, _ in runs]
    first = runs[0][1][0]
    return (
        1 < len(runs) < len(split)
        and numbers[0] in (0, 1)
        and numbers == list(range(numbers[0], numbers[0] + len(runs)))
        and first in (0, 1)
        and all(steps == list(range(first, first + len(steps))) for _, steps in runs)
        and not (first == 0 and len(runs[0][1]) == 10)  # J10 to J19, J20 are plain numbers
    )


def _refuse_repeats(steps: Sheet, job: Ints, step: Ints) -> None:
    keys = job * (step.max() + 1) + step
    is_again = np.ones(len(keys), dtype=bool)
    is_again[np.unique(keys, return_index=True)[1]] = False
    if is_again.any():
        raise InputError(f"{steps.first_place(is_again[:, None])}: duplicate step of one job")
