"""The record of what became of every cell: it is used in a role, or left out by name.

A reader gets cells for the shop only through `use`. Whatever no reader has claimed is found by
`close` and named, so nothing can vanish because a reader overlooked it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpusched.arrays import Bools, Ints
from gpusched.errors import InputError, unknown
from gpusched.formats.options import COLUMN_ROLES, Options
from gpusched.formats.questions import Note, Question, Way, as_role
from gpusched.formats.tables import strict
from gpusched.formats.tables.headings import Heading, folded
from gpusched.formats.tables.names import Numbering, listed
from gpusched.formats.tables.sheet import Sheet, letters
from gpusched.formats.tables.table import Table, is_a_unit

_IN_WORDS = {
    "job": "jobs",
    "machine": "machines",
    "machines": "choices of machines",
    "duration": "times",
    "step": "steps",
    "due": "due dates",
    "due-week": "calendar weeks, at whose end the jobs are due",
    "release": "release dates",
    "weight": "weights",
    "priority": "priorities, the lowest number first",
    "quantity": "quantities, which multiply the times",
    "family": "families",
    "setup": "setups, added to the times",
    "setups": "setups between families",
    "unit": "units",
    "count": "numbers of machines",
    "type": "types of machines",
    "wait": "waits before the next step",
    "after": "the jobs that must end first",
    "before": "the jobs that must wait for it",
    "precedence": "jobs that wait for others",
    "travel": "travel between machines",
    "product": "products",
    "pieces": "quantities, which are only shown",
    "shifts": "the machines' own shifts",
    "available": "from when the machines are available",
    "set-up-for": "the families that the machines are set up for",
}
_OF_WORK = ("job", "step", "machine", "machines", "duration")  # these are named first
_MOST_SINGLE_CELLS = 20  # on a sheet; of more, their columns are named


class Field(NamedTuple):
    """Some columns that are used."""

    cells: Sheet
    headings: list[Heading]
    reference: str  # of the first


class _Page:
    """Which cells of one sheet are still unaccounted for."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.is_open: Bools = sheet.codes > 0
        self._rows = _positions(sheet.rows_at)
        self._columns = _positions(sheet.columns_at)

    def mark(self, cells: Sheet, is_open: Bools | bool) -> None:
        own = cells.turned() if cells.is_turned else cells
        marks = np.transpose(is_open) if cells.is_turned else is_open
        self.is_open[self._rows[own.rows_at][:, None], self._columns[own.columns_at]] = marks

    def leftovers(self) -> Iterator[str]:
        """In words, as whole rows where that is possible."""
        sheet = self.sheet
        if not self.is_open.any():
            return
        on = f" of the sheet {sheet.source.title!r}" if sheet.source.title else ""
        is_whole = (self.is_open == (sheet.codes > 0)).all(axis=1)
        rows = np.flatnonzero(is_whole)
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else ():
            first = next(str(cell) for cell in sheet.row(run[0]) if cell != "")
            last = f" to {sheet.rows_at[run[-1]]}" if len(run) > 1 else ""
            yield f"{sheet.line(run[0])}{last}{on} ({first[:40]!r})"
        cells = np.argwhere(self.is_open & ~is_whole[:, None])
        if len(cells) <= _MOST_SINGLE_CELLS:
            for row, column in cells.tolist():
                text = str(sheet.cell(row, column))[:40]
                yield f"cell {sheet.address(row, column)}{on} ({text!r})"
        else:
            for column in np.unique(cells[:, 1]):
                yield f"cells in column {letters(sheet.columns_at[column])}{on}"


class Ledger:
    """For one reading of one file. It also knows what the user has said of its parts."""

    def __init__(self, sheets: Sequence[Sheet], options: Options) -> None:
        self.options = options
        self.is_strict = strict.is_template(sheets)
        self.left_out: list[str] = []
        self.notes: list[Note] = []
        self.unasked: list[tuple[Table, int]] = []  # columns left out on our own judgement
        self._pages = {sheet.source.title: _Page(sheet) for sheet in sheets}
        self._roles = {folded(name): role for name, role in options.roles.items()}
        self._seen: dict[str, str] = {}
        self._honoured: set[str] = set()
        self._used: dict[str, dict[str, None]] = defaultdict(dict)

    def said_of(self, *references: str) -> str:
        """The role that the user gave whatever goes by these names, or ""."""
        return self._roles.get(self._key(references), "")

    def said(self, table: Table) -> list[str]:
        """For each column, its role by the user or by the template, or ""."""
        fixed = strict.column_roles(table) if self.is_strict else [""] * table.body.width
        given = [self._roles.get(key) for key in self._keys(table)]
        return [
            role if role and role in (*COLUMN_ROLES, "ignore") else own
            for role, own in zip(given, fixed)
        ]

    def use(self, table: Table, columns: int | Sequence[int], role: str) -> Field:
        """These columns, for the shop."""
        own = [columns] if isinstance(columns, int) else list(columns)
        part = table.part(columns=own)
        self.settle(part.header, part.body)
        if part.units:  # any other word in that row stays open, and is named
            is_known = [cell == "-" or is_a_unit(cell) for cell in part.units.row(0)]
            self.settle(part.units.part(columns=is_known))
        keys = self._keys(table)
        self._honoured.update(keys[at] for at in own)
        headings = [table.headings[at] for at in own]
        for each, is_filled in zip(headings, np.ravel(part.body.codes.any(axis=0))):
            if each.text and role and is_filled:
                self._used[role][each.text] = None
        return Field(part.body, headings, table.reference(own[0]))

    def honour(self, role: str, name: str, *references: str) -> None:
        """Records that the table or row of this name serves in this role."""
        self._honoured.add(self._key([name, *references]))
        if role:
            self._used[role][name] = None

    def settle(self, *parts: Sheet | None) -> None:
        """These cells are accounted for."""
        for cells in parts:
            if cells is not None and cells.codes.size:
                self._pages[cells.source.title].mark(cells, False)

    def reopen(self, cells: Sheet, where: Bools) -> None:
        """Some of these were not used after all, so `close` is to name them."""
        self._pages[cells.source.title].mark(cells, where)

    def leave_out(self, name: str, why: str = "", *ways: Way) -> None:
        """`why` is the end of a sentence."""
        self.left_out.append(f"{name} ({why})" if why else name)
        reason = f": {why}." if why else "."
        self.note(f"{name[0].upper()}{name[1:]} is not used{reason}", *ways)

    def leave_out_column(self, table: Table, column: int, why: str = "", *ways: Way) -> None:
        """Asks instead, if it seems to restrict the plan."""
        said = self.said(table)[column]
        own = table.headings[column]
        part = table.part(columns=[column])
        if said not in ("", "ignore", strict.UNKNOWN):
            raise InputError(
                f"{table.place(column)}: {table.column_called(column)} cannot have the role "
                f"{said!r} here{f': {why}' if why else ', where that would have no effect'}."
            )
        if said != "ignore" and part.body.codes.any():
            if own.rule:
                raise ask_about_rule(table, column, own.rule, *ways)
            self.unasked.append((table, column))
        if said == strict.UNKNOWN:
            why = why or "the template has no such heading"
        if own.text or part.body.codes.any():
            name = table.column_called(column) + self._on_its_sheet(table)
            self.leave_out(name, why, *() if said else ways)
        self.settle(part.header, part.body, part.units)

    def withdraw(self, field: Field, role: str, why: str, *ways: Way) -> None:
        """A column that was taken in this role has turned out to be of no use."""
        if self.said_of(field.reference) == role:
            raise InputError(f"{field.reference!r} cannot have the role {role!r} here: {why}.")
        self._used[role].pop(field.headings[0].text, None)
        self.leave_out(f"the column {field.reference!r}", why, *ways)

    def leave_out_rest(self, table: Table, used: Collection[int | None]) -> None:
        """All columns but these."""
        for column in range(table.body.width):
            if column not in used:
                self.leave_out_column(table, column)

    def names(self, numbering: Numbering) -> list[str]:
        """Its names. Those that were taken for others are noted."""
        if numbering.merged:
            self.note(f"Reading {listed(numbering.merged)}.")
        return numbering.names

    def leave_out_row(self, table: Table, row: int, why: str = "") -> None:
        """A row of the body."""
        cells = table.body.part([row])
        first = str(next((cell for cell in cells.row(0) if cell != ""), ""))
        self.leave_out(f"{table.body.line(row)}{self._on_its_sheet(table)}, {first[:40]!r}", why)
        self.settle(cells)

    def leave_out_table(self, table: Table, *, is_quiet: bool = False) -> None:
        """A whole table. If it is alone on its sheet, the title goes with it."""
        if is_quiet:
            self.left_out.append(table.called)
        else:
            self.leave_out(table.called)
        is_alone = table.name == table.body.source.title
        self.settle(self._pages[table.name].sheet if is_alone else table.body)
        self.settle(table.header, table.units)

    def note(self, text: str, *ways: Way) -> None:
        """A remark for the user."""
        self.notes.append(Note(text, ways))

    def close(self) -> str:
        """Names all cells that are left, and says how the others were used."""
        for name, role in self.options.roles.items():
            if folded(name) not in self._seen:
                known = list(self._seen.values())
                raise unknown("heading", name, known[:5000], f"The file has: {listed(known)}.")
            if role != "ignore" and folded(name) not in self._honoured:
                raise InputError(f"{name!r} cannot have the role {role!r}: it would have no effect")
        for page in self._pages.values():
            self.left_out += [*page.sheet.source.passed_over, *page.leftovers()]
        return "; ".join(
            f"{listed(list(names))}: {_IN_WORDS.get(role, role)}"
            for role, names in sorted(self._used.items(), key=lambda pair: pair[0] not in _OF_WORK)
            if names
        )

    def _on_its_sheet(self, table: Table) -> str:
        return f" of the sheet {table.body.source.title!r}" if len(self._pages) > 1 else ""

    def _key(self, references: Sequence[str]) -> str:
        if not self._roles:
            return ""
        self._seen |= {folded(each): each for each in references if each}
        return next((key for key in map(folded, references) if key in self._roles), "")

    def _keys(self, table: Table) -> list[str]:
        """A letter means a column only if that is no heading."""
        body = table.body
        if not self._roles:
            return [""] * body.width
        texts = [each.text for each in table.headings]
        taken = set(map(folded, texts))
        places = (
            f"{body.source.word} {at}" if body.is_turned else letters(at) for at in body.columns_at
        )
        return [
            self._key([text, text.rstrip(":"), "" if folded(place) in taken else place])
            for text, place in zip(texts, places)
        ]


def ask_about_rule(table: Table, column: int, rule: str, *ways: Way) -> Question:
    """For a column that would be left out, though a plan might have to respect it."""
    doubt = f"{table.place(column)}: {seems_to_give(table.column_called(column), rule)}"
    return Question(doubt, *ways, without_the_rule(table.reference(column)))


def seems_to_give(called: str, rule: str) -> str:
    """The doubt about a column or a table that looks like a rule."""
    return f"{called} seems to give {rule}, which cannot be read from there."


def without_the_rule(reference: str) -> Way:
    """The way that leaves it out all the same."""
    return as_role(reference, "ignore", "the plan may then break that rule")


def _positions(places: Ints) -> Ints:
    """For each place in the file, its number among these."""
    found = np.zeros(places.max(initial=0) + 1, dtype=np.int64)
    found[places] = np.arange(len(places))
    return found
