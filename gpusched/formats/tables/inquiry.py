"""What the user has said about a file's columns, and what the readers have to say back."""

import shlex
from collections import defaultdict

from gpusched.errors import InputError, log, unknown
from gpusched.formats.options import Options
from gpusched.formats.tables.headings import folded
from gpusched.formats.tables.sheet import letters
from gpusched.formats.tables.table import Table

_MEANINGS = {
    "machine": "if it holds a machine's times",
    "quantity": "if the times are for one piece",
    "setup": "to add it to the time",
    "ignore": "to leave it out",
}
_IN_WORDS = {
    "job": "jobs",
    "machine": "machines",
    "machines": "choices of machines",
    "duration": "times",
    "step": "steps",
    "due": "due dates",
    "release": "release dates",
    "weight": "weights",
    "quantity": "quantities, which multiply the times",
    "family": "families",
    "setup": "setups, added to the times",
    "unit": "units",
    "count": "numbers of machines",
}
_MOST_NAMED = 12


class Inquiry:
    def __init__(self, options: Options) -> None:
        self.options = options
        self._roles = {folded(name): role for name, role in options.roles.items()}
        self._seen: dict[str, str] = {}
        self._used: dict[str, dict[str, None]] = defaultdict(dict)
        self._left_out: list[str] = []

    @property
    def has_roles(self) -> bool:
        return bool(self._roles)

    def role_of(self, *references: str) -> str:
        """What the user has said of whatever goes by these names, or ""."""
        self._seen |= {folded(each): each for each in references if each}
        return next((self._roles[key] for key in map(folded, references) if key in self._roles), "")

    def roles_of(self, table: Table) -> list[str]:
        """For each column. A letter means a column only if that is no heading."""
        if not self._roles:
            return [""] * table.body.width
        texts = [each.text for each in table.headings]
        body = table.body
        taken = set(map(folded, texts))
        places = (
            f"{body.source.word} {at}" if body.is_turned else letters(at) for at in body.columns_at
        )
        return [
            self.role_of(text, text.rstrip(":"), "" if folded(place) in taken else place)
            for text, place in zip(texts, places)
        ]

    def use(self, name: str, role: str) -> None:
        self._used[role][name] = None

    def leave_out(self, name: str, why: str = "") -> None:
        self._left_out.append(name)
        if len(self._left_out) <= _MOST_NAMED:
            log.warning("%s is not used%s", name[0].upper() + name[1:], f": {why}" if why else ".")

    def finish(self) -> dict[str, str]:
        """How each column was understood, in words."""
        for name in self.options.roles:
            if folded(name) not in self._seen:
                known = list(self._seen.values())
                raise unknown("heading", name, known[:5000], f"The file has: {listed(known)}.")
        used = (
            f"{listed(list(names))}: {_IN_WORDS.get(role, role)}"
            for role, names in self._used.items()
        )
        return {"columns": "; ".join(used), "left out": listed(self._left_out)}


def listed(names: list[str] | tuple[str, ...]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def option(reference: str, role: str) -> str:
    return f"--column {shlex.quote(f'{reference}={role}')}"


def ask(place: str, doubt: str, reference: str, *roles: str) -> InputError:
    """A refusal that offers each of `roles`, the likeliest first."""
    ways = (f"{option(reference, role)} {_MEANINGS.get(role, '')}".strip() for role in roles)
    return InputError(f"{place}: {doubt}. Pass {', or '.join(ways)}.")


def called(table: Table, column: int) -> str:
    """A column in a sentence."""
    text = table.headings[column].text
    kind = "row" if table.body.is_turned else "column"
    return f"the {kind} {text!r}" if text else f"the {kind} {table.reference(column).split()[-1]}"
