"""Machines and times in pairs of columns."""

import re

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.tables import evidence
from gpusched.formats.tables.cells import TEXT
from gpusched.formats.tables.draft import Draft
from gpusched.formats.tables.inquiry import Inquiry
from gpusched.formats.tables.steps import beside_the_steps, draft_of
from gpusched.formats.tables.table import Table


def pair_columns(table: Table, said: list[str]) -> list[tuple[int, int]]:
    """(machine, time), if the columns come in such pairs by their headings or their numbers."""
    body = table.body
    roles = [given or each.role for given, each in zip(said, table.headings)]
    machines, times = (
        [at for at, own in enumerate(roles) if own == role] for role in ("machine", "duration")
    )
    if len(machines) == len(times) > 1:
        return list(zip(_in_turn(table, machines), _in_turn(table, times)))
    first = body.width % 2
    if len(machines) == 1 == len(times):
        return []
    evens = body.part(columns=slice(first, None, 2))
    is_named = (
        evens.width > 1
        and (evens.kinds <= TEXT).all()
        and body.is_amount[:, first + 1 :: 2].any(axis=0).all()
    )
    is_named = is_named and np.isin(evens.codes[:, 0], evens.codes[:, 1:]).any()
    if len(body) and (is_named or evidence.are_routes(evens.wholes())):
        return [(at, at + 1) for at in range(first, body.width, 2)]
    return []


def _in_turn(table: Table, columns: list[int]) -> list[int]:
    """By the numbers in their headings, if they have some."""
    numbers = [re.findall(r"\d{1,9}", table.headings[at].text) for at in columns]
    if any(len(each) != 1 for each in numbers):
        return columns
    return [at for _, at in sorted(zip((int(each[0]) for each in numbers), columns))]


def read_pairs(table: Table, inquiry: Inquiry) -> Draft:
    first = table.body.width % 2
    pairs = pair_columns(table, inquiry.roles_of(table)) or [
        (at, at + 1) for at in range(first, table.body.width - 1, 2)
    ]
    if not pairs:
        raise InputError(f"{table.start}: there are no pairs of a machine and a time")
    taken = {at for pair in pairs for at in pair}
    table, columns = beside_the_steps(
        table, [at for at in range(table.body.width) if at not in taken], inquiry
    )
    machines, times = (table.part(columns=list(each)) for each in zip(*pairs))
    for part, role in ((machines, "machine"), (times, "duration")):
        for each in dict.fromkeys(filter(None, (own.text for own in part.headings))):
            inquiry.use(each, role)
    return draft_of(
        "a row for each job, with machines and times in pairs",
        table,
        columns,
        machines.body,
        times,
        inquiry,
    )
