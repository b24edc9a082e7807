"""What a user can tell a reader, and the limits that every reader keeps to."""

from dataclasses import dataclass

from gpusched.errors import InputError, unknown
from gpusched.problems.flows import FLOWS
from gpusched.problems.objectives import OBJECTIVES

MOST_OPERATIONS = 1_000_000
MOST_BYTES = 100_000_000
CHOICES = {
    "layout": ("jobs", "machines"),
    "problem": ("flowshop", "jobshop"),
    "decimal": ("point", "comma"),
    "objective": tuple(OBJECTIVES),
    "flow": FLOWS,
}


@dataclass(frozen=True, kw_only=True)
class Options:
    name: str | None = None  # one instance, or one sheet, of several
    layout: str | None = None  # what a row of a matrix is
    problem: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    objective: str | None = None
    flow: str | None = None

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            if (value := getattr(self, option)) is not None and value not in choices:
                raise unknown(option, value, choices)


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
