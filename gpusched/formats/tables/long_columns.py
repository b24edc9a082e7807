"""The role of each column in a table with a row for each operation."""

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.tables import evidence
from gpusched.formats.tables.cells import DURATION, EMPTY, NUMBER, TEXT
from gpusched.formats.tables.columns import two_of_a_kind
from gpusched.formats.tables.draft import FACTS
from gpusched.formats.tables.headings import Heading, folded
from gpusched.formats.tables.inquiry import ask, option
from gpusched.formats.tables.table import Table, is_text

_ALSO_STEPS = {("order",), ("task",), ("stage",), ("process",), ("orden",), ("ordre",), ("ordine",)}


def candidates(headings: list[Heading], role: str) -> list[int]:
    """The columns whose headings name the role, the plainest first."""
    own = [at for at, each in enumerate(headings) if each.sure_role == role]
    return sorted(own, key=lambda at: (headings[at].rank, len(set(headings[at].roles) - {"id"})))


def is_long(table: Table, said: list[str]) -> bool:
    """Whether one column names the machines, by its heading or by what it holds."""
    body = table.body
    headings = table.headings
    if "step" in said or "machines" in said or {"machine", "duration"} <= set(said):
        return True
    if body.width > 1000 or not len(body):
        return False
    roles = [given or each.sure_role for given, each in zip(said, headings)]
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
    repeating = [
        at for at in range(min(body.width, 6)) if len(np.unique(body.codes[:, at])) < len(body)
    ]
    has_machines = bool(set(machines) & set(repeating)) or len(set(texts) & set(repeating)) > 1
    return (
        2 < body.width < (16 if machines else 7)
        and (0 in repeating or "job" in roles[1:])
        and (has_machines or (len(texts) == 2 and 0 in texts and body.width < 5))
    )


def long_roles(table: Table, said: list[str]) -> dict[str, int]:
    """By what the user said, then by headings, then by what is left and fits."""
    found = {role: at for at, role in enumerate(said) if role not in ("", "ignore")}
    if "machines" in found:
        found["machine"] = found.pop("machines")
    headings = table.headings
    body = table.body

    def free(columns: object) -> list[int]:
        return [at for at in columns if not said[at] and at not in found.values()]  # type: ignore[attr-defined]

    def take(role: str, columns: list[int]) -> None:
        if role not in found and (columns := free(columns)):
            found[role] = columns[0]

    durations = free(candidates(headings, "duration"))
    if "duration" not in found and len(durations) > 1:
        raise two_of_a_kind(table, durations, "duration", said)
    for role in ("job", "machine", "duration", "setup", "unit", *FACTS):
        take(role, candidates(headings, role))
    everything = range(body.width)
    for role in ("machine", "duration"):
        take(role, [at for at in everything if headings[at].role == role])
    take("job", candidates(headings, "id")[::-1] if not _repeating(table, free(everything)) else [])
    take(
        "duration", [at for at in candidates(headings, "total") if "duration" in headings[at].roles]
    )
    unnamed = [at for at in everything if headings[at].role in ("", "id", "job")]
    take("job", _repeating(table, free(unnamed)) or unnamed[:1])
    take("machine", [at for at in unnamed if is_text(body, at)])
    _require(table, found, "job", free(everything))
    _require(table, found, "machine", free(everything))
    jobs = _spelt_alike(table, found["job"])
    steps = free(
        candidates(headings, "step")
        + [at for at in everything if headings[at].words in _ALSO_STEPS]
    )
    counting = [
        at
        for at in free(unnamed)
        if (body.kinds[:, at] == NUMBER).all()
        and evidence.steps_within(jobs, body.part(columns=[at]))
    ]
    steps = [at for at in steps if _varies_within(jobs, body.codes[:, at])]
    timed = [at for at in free(unnamed) if np.isin(body.kinds[:, at], (NUMBER, DURATION)).all()]
    take(
        "step",
        sorted(steps, key=lambda at: is_text(body, at))
        + counting[: len(timed) - ("duration" not in found)],
    )
    take("label", [at for at in steps if is_text(body, at)])
    take("duration", free(timed) if len(free(timed)) == 1 else [])
    _require(table, found, "duration", free(timed))
    return found


def _spelt_alike(table: Table, column: int) -> np.ndarray:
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


def _varies_within(groups: np.ndarray, codes: np.ndarray) -> bool:
    """False for a column that only repeats what the job's name says."""
    latest = np.zeros(groups.max() + 1, dtype=codes.dtype)
    latest[groups] = codes
    return bool(
        (latest[groups] != codes).any()
        or len(np.unique(codes)) == 1
        or len(np.unique(groups)) == len(groups)
    )


def _require(table: Table, found: dict[str, int], role: str, columns: list[int]) -> None:
    if role in found:
        return
    doubt = f"the rows seem to be operations, but the {role} column is missing"
    if columns:
        raise ask(
            table.start, f"{doubt}, or its heading is unknown", table.reference(columns[0]), role
        )
    way = (
        f", or point at it as in {option('HEADING', role)}" if len(found) < table.body.width else ""
    )
    raise InputError(f"{table.start}: {doubt}. Add a column {role.capitalize()}{way}.")
