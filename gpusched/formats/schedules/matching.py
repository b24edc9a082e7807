"""Which operation of a shop each row of a schedule stands for."""

import re
from collections import Counter, defaultdict
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.schedules.results import unescaped
from gpusched.formats.tables.headings import folded
from gpusched.formats.tables.sheet import Sheet
from gpusched.problems import Shop


class Match(NamedTuple):
    operations: list[int]  # for each row, or -1
    machines: list[int]  # for each row that has an operation, a machine that can do it
    faults: list[str]  # what does not fit the shop


def match(shop: Shop, columns: dict[str, Sheet], starts: list[Any]) -> Match:
    """By job and step, or else by job and machine, or else by a job's order in time."""
    rows = range(len(starts))

    def numbers(role: str, names: tuple[str, ...] | None, count: int) -> list[int | None]:
        if role not in columns:
            return [None] * len(rows)
        values, _, which = columns[role].distinct()
        found = _numbers(list(map(str, values)), names, count)
        return [found[at] for at in which[:, 0].tolist()]

    def shown(index: int) -> str:
        roles = (role for role in ("job", "step", "machine") if role in columns)
        cells = ", ".join(f"{role} {columns[role].cell(index, 0)}" for role in roles)
        return f"{columns['job'].place(index)} ({cells})"

    if shop.picks_machines and "machine" not in columns:
        raise InputError(
            "this shop has a choice of machines, so its schedule needs a column machine"
        )
    jobs = numbers("job", shop.job_names, shop.jobs)
    labels = shop.machine_names and tuple(
        map(str, map(shop.machine_label, range(shop.all_machines)))
    )
    machines = numbers("machine", labels, shop.all_machines)
    steps = numbers("step", None, int(shop.step_of.max()) + 1)
    known: list[Any]
    given: list[Any]
    if labelled := _by_label(shop, columns, jobs, steps):
        known, given = labelled
    elif "machine" not in columns or ("step" in columns and steps.count(None) * 2 < len(steps)):
        known = shop.step_of.tolist()
        given = steps
    elif shop.is_flexible:
        known = [None] * shop.operations
        given = [None] * len(rows)
    else:
        known = shop.machine_of.tolist()
        given = [machine and machine % shop.machines for machine in machines]
    waiting: dict[tuple[Any, Any], list[int]] = defaultdict(list)
    for operation, key in reversed(list(enumerate(zip(shop.job_of.tolist(), known)))):
        waiting[key].append(operation)
    operations = [-1] * len(rows)
    faults = []
    for index in sorted(range(len(rows)), key=starts.__getitem__):
        key = (jobs[index], given[index])
        if key not in waiting:
            faults.append(f"unknown: {shown(index)} is no operation of this shop")
        elif not waiting[key]:
            faults.append(f"duplicate: {shown(index)} repeats an operation")
        else:
            operations[index] = waiting[key].pop()
    chosen = shop.machine_of[operations]
    if "machine" in columns:
        named, is_able = _able(shop, np.array(operations, dtype=np.int64), machines)
        chosen = np.where(is_able, named, chosen)
        for index in np.flatnonzero(~is_able).tolist():
            if operations[index] >= 0:
                faults.append(
                    f"machine: {shown(index)} should be {shop.describe(operations[index])}"
                )
    faults += [
        f"missing: {shop.describe(at)}" for at in sorted(chain.from_iterable(waiting.values()))
    ]
    return Match(operations, chosen.tolist(), faults)


def _by_label(
    shop: Shop, columns: dict[str, Sheet], jobs: list[Any], steps: list[Any]
) -> tuple[list[str], list[str]] | None:
    """The planner's labels of the steps, in the shop and in the rows, unless numbers fit better."""
    if not shop.step_names or "step" not in columns:
        return None
    fold = cache(folded)
    job_of = shop.job_of.tolist()
    known, given = (list(map(fold, each)) for each in (shop.step_names, columns["step"].column(0)))
    by_label = Counter(zip(job_of, known)) & Counter(zip(jobs, given))
    by_number = set(zip(job_of, shop.step_of.tolist())) & set(zip(jobs, steps))
    return (known, given) if by_label.total() >= max(1, len(by_number)) else None


def _able(shop: Shop, operations: Any, machines: list[int | None]) -> tuple[Any, Any]:
    """The rows' machines, and whether each can do its operation."""
    named = np.array([-1 if each is None else each for each in machines], dtype=np.int64)
    # A schedule may leave the last machine idle, and then not show that it counts from 1.
    is_certain = not shop.picks_machines or shop.machine_names or 0 in machines
    readings = [named] if is_certain else [named, named - 1]
    found = [(each, shop.can_do(each, operations)) for each in readings]
    return next((each for each in found if each[1].all()), found[0])


def _numbers(labels: list[str], names: tuple[str, ...] | None, count: int) -> list[int | None]:
    """Labels as numbers from 0: by the shop's names, or else as 0.., 1.. or J1.. ."""
    known = {form(name): at for form in (folded, str.strip) for at, name in enumerate(names or ())}
    forms = ((unescaped(label), label, folded(unescaped(label))) for label in labels)
    by_name = [next((known[form] for form in own if form in known), None) for own in forms]
    parts = [re.fullmatch(r"\D*(\d{1,9})", label) for label in labels]
    counted = [int(part[1]) if part else -1 for part in parts]
    first = int(0 not in counted and count in counted)
    by_count = [number - first if first <= number < first + count else None for number in counted]
    plain = all(label.isdecimal() for label in labels)
    return (
        by_count if not names or (plain and by_count.count(None) < by_name.count(None)) else by_name
    )
