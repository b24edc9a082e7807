"""What a reader asks or remarks, with the options that might answer it.

A reader never writes an option into a message. It names the `Way`s that it can think of, and
`advice.py` offers those with which the file has then really been read.
"""

from collections.abc import Mapping
from typing import NamedTuple

from gpusched.errors import InputError


class Way(NamedTuple):
    """Other options to read a file with. A value of None takes an option away."""

    changes: Mapping[str, str | None]
    meaning: str = ""
    roles: tuple[tuple[str, str], ...] = ()  # (heading, role), for --column


def way(meaning: str = "", **changes: str | None) -> Way:
    """A way that changes these options."""
    return Way(changes, meaning)


def as_role(reference: str, role: str, meaning: str = "") -> Way:
    """The way that gives a column, a row or a sheet this role."""
    return Way({}, meaning, ((reference, role),))


class Question(InputError):
    """A refusal that an option might settle. `otherwise` is added if none of them does."""

    def __init__(self, doubt: str, *ways: Way, otherwise: str = "") -> None:
        super().__init__(doubt)
        self.ways = ways
        self.otherwise = otherwise


class Note(NamedTuple):
    """A remark on a file that was read."""

    text: str
    ways: tuple[Way, ...] = ()


UNIT_WAYS = tuple(way(unit=unit) for unit in ("minutes", "hours", "seconds"))
