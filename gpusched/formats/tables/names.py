"""The names of jobs, machines and families, and their numbers."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gpusched.arrays import Ints
from gpusched.formats.questions import Question, Way
from gpusched.formats.tables.headings import folded
from gpusched.formats.tables.sheet import Sheet

SEPARATOR = re.compile(r"\s*[/|,;]\s*|\s+(?:or|oder|ou)\s+")  # between the names in one cell
_MOST_LISTED = 12


class Numbering(NamedTuple):
    """Some labels, numbered."""

    names: list[str]
    numbers: Ints  # for each label
    merged: list[str]  # in words, each label that was taken for another spelling of a name


def numbered(cells: Sheet) -> Numbering:
    """The names in some cells, and each cell's number among them."""
    values, _, which = cells.distinct()
    found = numbered_labels(list(map(str, values)), np.bincount(which.ravel()).tolist())
    return found._replace(numbers=found.numbers[which])


def numbered_labels(labels: list[str], counts: list[int]) -> Numbering:
    """Names that differ only in a number are in its order, and others as they come.

    Spellings that differ only in case, spacing or a full stop are one name, the most used, or a
    job would fall in two.
    """
    spellings: dict[str, list[int]] = defaultdict(list)
    for at, label in enumerate(labels):
        spellings[label if label.isdecimal() else folded(label)].append(at)
    groups = list(spellings.values())
    names = [labels[max(group, key=counts.__getitem__)] for group in groups]
    merged = [
        f"{labels[at]!r} as {name!r}"
        for group, name in zip(groups, names)
        for at in group
        if labels[at] != name
    ]
    order = sorted(range(len(names)), key=(number_ends(names) or range(len(names))).__getitem__)
    numbers = [0] * len(labels)
    for number, group in enumerate(order):
        for at in groups[group]:
            numbers[at] = number
    return Numbering([names[group] for group in order], np.array(numbers, dtype=np.int64), merged)


def number_ends(labels: Iterable[str]) -> list[int] | None:
    """If the labels are one word and a number each, the numbers."""
    parts = [re.fullmatch(r"([^\d.,]*)(\d{1,18})", label) for label in labels]
    if all(parts) and len({part[1] for part in parts if part}) == 1:
        return [int(part[2]) for part in parts if part]
    return None


def unique_names(cells: Sheet, *ways: Way) -> list[str]:
    """Of one row or column, in which each must be there and differ from the others.

    `ways` are the layouts in which they need not.
    """
    names = [str(cells.values[code]) for code in cells.codes.ravel().tolist()]
    seen = dict[str, int]()
    for at, name in enumerate(names):
        if name and seen.setdefault(name, at) == at:
            continue
        here = cells.place(*divmod(at, cells.width))
        if not name:
            raise Question(
                f"{here}: the name is empty.",
                *ways,
                otherwise="A decimal comma in a file of commas needs quotes.",
            )
        first = cells.place(*divmod(seen[name], cells.width))
        raise Question(
            f"{here}: duplicate name {name!r}, first at {first}.",
            *ways,
            otherwise="Either one needs another name, or this is a layout that is not known.",
        )
    return names


def without_brackets(name: str) -> str:
    """A machine's name as it is compared, without a unit such as "(h)"."""
    return folded(re.sub(r"[(\[].*", "", name)) or folded(name)


def listed(names: Sequence[str]) -> str:
    """With commas, and no more than a dozen."""
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more
