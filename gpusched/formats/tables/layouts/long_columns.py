"""The role of each column in a table with a row for each operation."""

from collections.abc import Iterable

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import InputError
from gpusched.formats.questions import Question, as_role
from gpusched.formats.tables import evidence
from gpusched.formats.tables.account import FACTS
from gpusched.formats.tables.cells import DURATION, EMPTY, NUMBER, TEXT
from gpusched.formats.tables.facts import fact_role, two_of_a_kind
from gpusched.formats.tables.headings import Heading, candidates, folded
from gpusched.formats.tables.ledger import Ledger
from gpusched.formats.tables.lexicon import ELIGIBILITY
from gpusched.formats.tables.links import precedence_role
from gpusched.formats.tables.table import Table, is_text

_ROLES = ("job", "machine", "machines", "duration", "step", "setup", "unit", *FACTS)
_MOST_OFFERED = 8
_ALSO_STEPS = {("order",), ("task",), ("stage",), ("process",), ("orden",), ("ordre",), ("ordine",)}


def is_long(table: Table, said: list[str]) -> bool:
    """Whether one column names the machines, by its heading or by what it holds."""
    body = table.body
    headings = table.headings
    if "step" in said or "machines" in said or {"machine", "duration"} <= set(said):
        return True
    if body.width > 1000 or not len(body):
        return False
    roles = table.roles(said)
    for at in range(body.width):
        if _lists_machines(headings[at]) and not said[at] and is_text(body, at):
            roles[at] = "machine"
    machines = [
        at
        for at, role in enumerate(roles)
        if role == "machine"
        and (not said[at] or headings[at].sure_role == role or is_text(body, at))
    ]
    if len({headings[at].text for at in machines}) < len(machines):
        return False
    is_timed = {"duration", "total"} & set(roles) and len(set(roles)) > 2
    if machines and (is_timed or {"job", "step"} <= set(roles)):
        return True
    texts = [at for at in range(body.width) if (body.kinds[:, at] == TEXT).all()]
    is_unknown = any(not roles[at] for at in texts)
    if {"job", "step"} <= set(roles) and roles.count("duration") == 1 and is_unknown:
        return True
    repeating = [
        at for at in range(min(body.width, 6)) if len(np.unique(body.codes[:, at])) < len(body)
    ]
    has_machines = bool(set(machines) & set(repeating)) or len(set(texts) & set(repeating)) > 1
    return (
        2 < body.width < (16 if machines else 7)
        and (0 in repeating or "job" in roles[1:])
        and (has_machines or (len(texts) == 2 and 0 in texts and body.width < 5))
    )


def long_roles(table: Table, ledger: Ledger) -> dict[str, int]:
    """By what the user said, then by headings, then by what is left and fits."""
    found = _Roles(table, ledger.said(table))
    if not ledger.is_strict:
        _by_headings(found, table, ledger)
        _by_contents(found, table)
        for role in ("after", "before", "product"):
            free = found.free(range(table.body.width))
            found.take(role, [at for at in free if _is_such_a_fact(table, at, role, ledger)])
    for role in ("job", "machine", "duration"):
        if role not in found.columns:  # only a strict reading gets here
            raise InputError(
                f"{table.start}: the {role} column is missing. The template's headings are Job, "
                "Step, Machine and Time; for any others, delete the setting Template version."
            )
    return found.columns


class _Roles:
    """The columns that have a role so far."""

    def __init__(self, table: Table, said: list[str]) -> None:
        self._table = table
        self._said = said
        self.columns: dict[str, int] = {}
        for at, own in enumerate(said):
            role = "machine" if own == "machines" else own
            if role in self.columns:
                raise two_of_a_kind(table, [self.columns[role], at], role)
            if own in _ROLES:
                self.columns[role] = at

    def free(self, columns: Iterable[int]) -> list[int]:
        return [at for at in columns if not self._said[at] and at not in self.columns.values()]

    def take(self, role: str, columns: Iterable[int]) -> None:
        if role not in self.columns and (free := self.free(columns)):
            self.columns[role] = free[0]

    def require(self, role: str, likely: Iterable[int]) -> None:
        if role in self.columns:
            return
        table = self._table
        doubt = f"{table.start}: the rows seem to be operations, but the {role} column is missing"
        add = f"Add a column {role.capitalize()}."
        if role == "duration":
            add = "Add a column Time, or head a rate like 'Pieces per hour'."
        if not (free := self.free(likely)):
            raise InputError(f"{doubt}. {add}")
        ways = (as_role(table.reference(at), role) for at in free[:_MOST_OFFERED])
        raise Question(f"{doubt}, or its heading is unknown.", *ways, otherwise=add)


def _is_such_a_fact(table: Table, column: int, role: str, ledger: Ledger) -> bool:
    own = table.headings[column]
    may_be = own.sure_role == "job" or precedence_role(own)
    return bool(may_be) and fact_role(table, column, ledger.options) == role


def _lists_machines(own: Heading) -> bool:
    return own.role == "machine" and own.rule == ELIGIBILITY


def _by_headings(found: _Roles, table: Table, ledger: Ledger) -> None:
    headings = table.headings
    everything = range(len(headings))
    durations = found.free(candidates(headings, "duration"))
    if "duration" not in found.columns and len(durations) > 1:
        raise two_of_a_kind(table, durations, "duration")
    for role in ("job", "machine", "duration", "setup", "unit", "quantity"):
        found.take(role, candidates(headings, role))
    for role in ("due", "release", "weight", "priority", "family"):
        if role != "priority" or "weight" not in found.columns:
            own = found.free(candidates(headings, role))
            found.take(role, [at for at in own if fact_role(table, at, ledger.options)])
    found.take("machine", [at for at in everything if _lists_machines(headings[at])])
    for role in ("machine", "duration"):
        found.take(
            role, [at for at in everything if headings[at].role == role and not headings[at].rule]
        )
    if not _repeating(table, found.free(everything)):
        found.take("job", candidates(headings, "id")[::-1])
    totals = candidates(headings, "total")
    found.take("duration", [at for at in totals if "duration" in headings[at].roles])


def _by_contents(found: _Roles, table: Table) -> None:
    headings = table.headings
    body = table.body
    everything = range(body.width)
    unnamed = [
        at for at, own in enumerate(headings) if own.role in ("", "id", "job") and not own.rule
    ]
    found.take("job", _repeating(table, found.free(unnamed)) or unnamed[:1])
    unknown = [at for at, own in enumerate(headings) if own.sure_role in ("", "id", "job", "note")]
    found.require("job", unknown)
    texts = [at for at in found.free(unnamed) if is_text(body, at)]
    found.take("machine", texts if len(texts) == 1 or not len(table.header) else [])
    found.require("machine", texts or unknown)
    jobs = _spelt_alike(table, found.columns["job"])
    also_steps = [at for at in everything if headings[at].words in _ALSO_STEPS]
    steps = found.free(candidates(headings, "step") + also_steps)
    steps = [at for at in steps if _varies_within(jobs, body.codes[:, at])]
    timed = [
        at for at in found.free(unnamed) if np.isin(body.kinds[:, at], (NUMBER, DURATION)).all()
    ]
    counting = [at for at in timed if evidence.steps_within(jobs, table.column(at))]
    spare = len(timed) - ("duration" not in found.columns)
    found.take("step", sorted(steps, key=lambda at: is_text(body, at)) + counting[:spare])
    found.take("label", [at for at in steps if is_text(body, at)])
    times = [at for at in found.free(timed) if headings[at].unit] or found.free(timed)
    found.take("duration", times if len(times) == 1 and not headings[times[0]].is_measure else [])
    may_be_times = [
        at for at, own in enumerate(headings) if own.sure_role in ("", "total") and not own.rule
    ]
    found.require("duration", [at for at in may_be_times if body.is_amount[:, at].all()])


def _spelt_alike(table: Table, column: int) -> Ints:
    """A number for each row, which "Shaft" and "SHAFT" share."""
    values, _, which = table.body.part(columns=[column]).distinct()
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(folded(each), len(numbers)) for each in values])[
        which[:, 0]
    ]


def _repeating(table: Table, columns: list[int]) -> list[int]:
    body = table.body
    return [
        at
        for at in columns
        if (body.kinds[:, at] != EMPTY).all()
        and len(np.unique(body.codes[:, at])) < len(body)
        and table.headings[at].role in ("", "id", "job")
    ]


def _varies_within(groups: Ints, codes: Ints) -> bool:
    """False for a column that only repeats what the job's name says."""
    latest = np.zeros(groups.max() + 1, dtype=codes.dtype)
    latest[groups] = codes
    return bool(
        (latest[groups] != codes).any()
        or len(np.unique(codes)) == 1
        or len(np.unique(groups)) == len(groups)
    )
