"""A machine needs evidence: questions about whatever in a wide table does not look like times."""

import re

import numpy as np

from gpusched.arrays import Array, Ints
from gpusched.formats.questions import Question, Way, as_role, way
from gpusched.formats.tables import evidence
from gpusched.formats.tables.amounts import Amounts
from gpusched.formats.tables.columns import Columns
from gpusched.formats.tables.facts import ask, ways_for_a_rule
from gpusched.formats.tables.headings import Heading, heading, series_role
from gpusched.formats.tables.ledger import Ledger, seems_to_give, without_the_rule
from gpusched.formats.tables.lexicon import ATTRIBUTES, PROCESSES
from gpusched.formats.tables.names import listed
from gpusched.formats.tables.rows import said_of_row
from gpusched.formats.tables.table import Table

_WIDEST_WEIGHED = 200
_NO_JOBS = ("due", "release", "setup", "quantity", "weight", "priority")


def weigh_headings(table: Table, columns: Columns) -> None:
    """Asks about columns whose headings speak against a machine, or fail to speak for one."""
    if not 1 < len(columns.work) <= _WIDEST_WEIGHED:
        return
    headings = {at: table.headings[at] for at in columns.work}
    stems = [_stem(own) for own in headings.values()]
    is_evident = {at: _is_evident(own, stems) for at, own in headings.items()}
    most_are_evident = sum(is_evident.values()) >= max(2, len(headings) / 2)
    some_are_processes = any(map(_is_process, headings.values()))

    def is_doubtful(at: int, own: Heading) -> bool:
        if columns.said[at] or _is_process(own):
            return False
        is_odd = _is_attribute(own) or _is_odd(own, most_are_evident, some_are_processes)
        return bool(own.rule) or (is_odd and not is_evident[at])

    doubtful = [at for at, own in headings.items() if is_doubtful(at, own)]
    if not doubtful:
        return
    first = headings[doubtful[0]]
    references = list(map(table.reference, doubtful))
    if first.rule:
        called = table.column_called(doubtful[0])
        raise Question(
            f"{table.place(doubtful[0])}: {seems_to_give(called, first.rule)}",
            *ways_for_a_rule(table, doubtful[0]),
            without_the_rule(references[0]),
            as_role(references[0], "machine", "only if it is a machine, for which jobs queue"),
        )
    raise Question(
        f"{table.place(doubtful[0])}: nothing shows that the numbers under "
        f"{listed(list(map(repr, references)))} are a machine's times.",
        Way({}, "left out", tuple((each, "ignore") for each in references)),
        Way({}, "only if machines are so called", tuple((each, "machine") for each in references)),
    )


def _stem(own: Heading) -> str:
    return re.sub(r"\d+|\b\w$", "", own.text)


def _is_evident(own: Heading, stems: list[str]) -> bool:
    """It names a unit of time, a machine or a time, or is one of a series such as M1, M2."""
    if own.unit or own.role in ("machine", "step"):
        return True
    is_in_a_series = own.is_numbered and stems.count(_stem(own)) > 1
    return (is_in_a_series or own.role == "duration") and not _is_attribute(own)


def _is_process(own: Heading) -> bool:
    nouns = [word for word in own.words if heading(word).role != "duration"]
    return any(word.startswith(PROCESSES) for word in nouns[-1:]) and not own.is_measure


def _is_attribute(own: Heading) -> bool:
    return own.is_measure or bool({*own.words, "".join(own.words)} & set(ATTRIBUTES))


def _is_odd(own: Heading, most_are_evident: bool, some_are_processes: bool) -> bool:
    """Beside Print and Bind, a plural such as Pages counts something."""
    is_plural = bool(re.fullmatch(r".*[a-z]{2}[^sui\W\d]s", own.text.lower()))
    is_a_word = len(own.text) > 1 and not own.is_numbered
    return is_a_word and (most_are_evident or (some_are_processes and is_plural))


def weigh_numbers(table: Table, columns: Columns, times: Amounts, ledger: Ledger) -> None:
    """Asks about whatever does not look like times. A layout given by the user settles rows."""
    floats = times.numbers.astype(float) * np.maximum(times.units, 1)
    wholes = times.cells.wholes()
    is_sure = ledger.options.layout or all(columns.said[at] for at in columns.work)
    if not is_sure and evidence.are_routes(wholes, surely=series_role(times.headings) != "step"):
        raise Question(
            f"{table.start}: every row lists the numbers {wholes.min()} to {wholes.max()} once, so "
            "the rows look like routes, and the times are missing. Add them as a second sheet or "
            "block.",
            way("only if these are the times", layout="jobs"),
        )
    doubts = _doubts_of_columns(columns, times, wholes, floats)
    for at, doubt in sorted(doubts.items()):
        if not columns.said[columns.work[at]]:
            may_name_jobs = columns.names is None and "totals" not in doubt
            roles = ["job", "ignore", "machine"] if may_name_jobs else ["ignore", "machine"]
            raise ask(table, columns.work[at], doubt, *roles)
    for row, doubt in _doubts_of_rows(table, columns, wholes, floats, ledger).items():
        labels = [] if columns.names is None else [str(table.body.cell(row, columns.names))]
        if not said_of_row(table, row, ledger, *labels):
            line = table.body.line(row)
            raise Question(
                f"{table.body.place(row)}: {doubt}.",
                as_role(line, "ignore", "it is left out"),
                as_role(line, "job", "it is a job"),
            )


def _doubts_of_columns(
    columns: Columns, times: Amounts, wholes: Ints, floats: Array
) -> dict[int, str]:
    headings = times.headings
    jobs, machines = wholes.shape
    doubts = {}
    total = evidence.sum_among(floats.T)
    if total is not None:
        doubts[total] = "is the sum of the others, so it seems to hold totals"
    is_series = len(set(map(_stem, headings))) == 1 and headings[0].text
    for at in () if is_series or machines > _WIDEST_WEIGHED else range(machines):
        own = headings[at]
        others = np.delete(floats, at, axis=1)
        is_first = columns.names is None and not at
        enough = (3 if own.text else 4) if is_first else 6
        is_counter = jobs >= enough and evidence.counts_up(wholes[:, at]) and not _counts_on(wholes)
        is_evident = own.unit or _is_process(own) or not own.text
        if machines > 1 and (is_counter or (is_first and evidence.numbers_rows(wholes[:, at]))):
            doubts.setdefault(at, "looks like job numbers")
        elif evidence.are_identifiers(wholes[:, at], others) and not times.units[:, at].any():
            doubts.setdefault(at, "looks like identifiers, far larger than the times beside it")
        elif evidence.is_far(floats[:, at], others) and jobs > 2 and not is_evident:
            doubts.setdefault(at, "has numbers far larger than the times beside it")
    return doubts


def _counts_on(wholes: Ints) -> bool:
    """As a made-up table does, in every column."""
    return bool((np.diff(wholes, axis=0) == np.diff(wholes[:2, 0])).all())


def _doubts_of_rows(
    table: Table, columns: Columns, wholes: Ints, floats: Array, ledger: Ledger
) -> dict[int, str]:
    body = table.body
    doubts = {}
    total = evidence.sum_among(floats)
    if total is not None:
        doubts[total] = "this row is the sum of the others, so it seems to hold totals"
    is_bare = not len(table.header) and not ledger.options.layout and min(wholes.shape) > 2
    counts_up = is_bare and wholes[0, 0] in (0, 1) and evidence.counts_up(wholes[0])
    if counts_up and not _counts_on(wholes) and floats[1:].mean() > 2 * floats[0].mean():
        doubts[0] = "this row counts up, so it seems to be a header that numbers the machines"
    if columns.names is not None and len(body) > 1:
        for row in (0, len(body) - 1):
            label = heading(body.cell(row, columns.names))
            if label.sure_role in _NO_JOBS:
                doubts[row] = f"{label.text!r} seems to be no job"
    return doubts
