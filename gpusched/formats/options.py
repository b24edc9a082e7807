"""What a user can tell a reader, and the limits that every reader keeps to."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from gpusched.errors import InputError, unknown
from gpusched.problems.calendar import UNITS
from gpusched.problems.own_objective import GivenObjective
from gpusched.problems.rules.factories import checked_factories
from gpusched.problems.rules.flow import FLOWS
from gpusched.problems.shop import check_objective

MOST_OPERATIONS = 1_000_000
MOST_BYTES = 100_000_000
CHOICES = {
    "layout": ("jobs", "machines", "operations", "pairs", "choices", "job-pairs"),
    "problem": ("flowshop", "jobshop", "openshop"),
    "decimal": ("point", "comma"),
    "flow": FLOWS,
    "skip": ("blank", "zero"),
    "dates": ("day-first", "month-first"),
}
COLUMN_ROLES = (
    "job",
    "machine",
    "machines",
    "duration",
    "step",
    "due",
    "release",
    "weight",
    "quantity",
    "family",
    "setup",
    "unit",
    "count",
    "start",
    "end",
    "priority",
    "due-week",
    "type",
    "wait",
    "after",
    "before",
    "product",
    "pieces",
    "shifts",
    "available",
    "set-up-for",
)
TABLE_ROLES = (
    "operations",
    "routes",
    "positions",
    "jobs",
    "machines",
    "setups",
    "downtime",
    "holidays",
    "settings",
    "travel",
    "precedence",
    "shifts",
    "overtime",
)
_ALIASES = {
    "time": "duration",
    "times": "duration",
    "weights": "weight",
    "qty": "quantity",
    "name": "job",
    "waits": "wait",
}


@dataclass(frozen=True, kw_only=True)
class Options:
    name: str | None = None  # one instance, or one sheet, of several
    layout: str | None = None  # what a row of a matrix is
    problem: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    objective: GivenObjective | None = None
    flow: str | None = None
    factories: int | None = None
    column: Any = None  # {heading: role}, "HEADING=ROLE", or several of those
    skip: str | None = None  # which cells of a wide table mean that the job skips the machine
    unit: str | None = None  # of plain numbers
    start: Any = None  # a date, or its text
    shifts: str | None = None
    dates: str | None = None

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            value = getattr(self, option)
            if value is not None and value not in choices:
                raise unknown(option, value, choices)
        if self.objective is not None:
            check_objective(self.objective)
        if self.factories is not None:
            checked_factories(self.factories)
        if self.unit is not None:
            object.__setattr__(self, "unit", _unit(self.unit))
        if isinstance(self.start, date):
            object.__setattr__(self, "start", self.start.isoformat()[:19])
        for name in ("start", "shifts"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be text, not {getattr(self, name)!r}")
        _ = self.roles

    @property
    def roles(self) -> dict[str, str]:
        given = [self.column] if isinstance(self.column, str) else self.column or ()
        if isinstance(given, Mapping):
            given = [f"{heading}={role}" for heading, role in given.items()]
        found = {}
        for text in given if isinstance(given, Iterable) else [given]:
            heading, _, role = (part.strip() for part in str(text).rpartition("="))
            if not heading:
                raise InputError(f"--column takes HEADING=ROLE, not {text!r}")
            role = re.sub(r"[ _-]?dates?$", "", role.lower())
            role = _ALIASES.get(role, role)
            if role not in (known := (*COLUMN_ROLES, *TABLE_ROLES, "ignore")):
                raise unknown("role", role, known)
            found[heading] = role
        return found


def _unit(word: object) -> str:
    text = str(word).lower()
    text = {"hr": "h", "hrs": "h", "mins": "min", "secs": "sec"}.get(text, text)
    for name in UNITS:
        if text and name.startswith(text):
            return name
    raise unknown("unit", word, UNITS)


def check_size(operations: int, place: str) -> None:
    if operations > MOST_OPERATIONS:
        raise InputError(
            f"{place}: this shop has more than the limit of {MOST_OPERATIONS:,} operations "
            "for a file. Split it, or build it from an array in Python."
        )


def pick(names: list[str], wanted: str | None, kind: str = "instance") -> int:
    """The index of the one that the user asked for by name."""
    if wanted is None and len(names) == 1:
        return 0
    folded = [name.lower() for name in names]
    if wanted is not None and str(wanted).lower() in folded:
        return folded.index(str(wanted).lower())
    listing = ", ".join(names[:200]) + (", ..." if len(names) > 200 else "")
    if wanted is None:
        raise InputError(
            f"holds {len(names)} {kind}s; pick one with --name (name= in Python): {listing}"
        )
    raise unknown(kind, wanted, names[:10_000], f"It holds: {listing}")
