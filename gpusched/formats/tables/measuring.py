"""The times, dates and rules of an account, as numbers in one unit."""

from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from gpusched.arrays import Array
from gpusched.errors import InputError
from gpusched.formats.options import Options
from gpusched.formats.tables.account import INITIALLY, Account
from gpusched.formats.tables.amounts import Amounts, amounts_of, filled
from gpusched.formats.tables.headings import PER_BATCH
from gpusched.formats.tables.ledger import Field
from gpusched.formats.tables.links import awaited_jobs
from gpusched.formats.tables.ruler import Ruler, end_of, start_of
from gpusched.formats.tables.working_hours import downtime_of

Rules = dict[str, Any]  # the keywords of a shop


class Measured(NamedTuple):
    """What a shop is built from, beside its routes."""

    ruler: Ruler
    times: Array  # [entry]
    rules: Rules
    due_dates: list[date | None]


def measure(account: Account, options: Options) -> Measured:
    """In the unit of the times or, where only a finer one is exact, in that."""
    first = _with_ruler(account, Ruler(account.times, options), options)
    for unit in first.ruler.finer_units() if first.ruler.rounded_to else ():
        finer = _with_ruler(account, Ruler(account.times, options, unit), options)
        if not finer.ruler.rounded_to:
            return finer
    return first


def _with_ruler(account: Account, ruler: Ruler, options: Options) -> Measured:
    rules: Rules = {}
    facts = account.facts
    if downtime := downtime_of(account, ruler):  # first, since it completes the calendar
        rules["downtime"] = downtime
    if "release" in facts:
        dates = [start_of(each) if each else None for each in ruler.dates(facts["release"])]
        release = ruler.rounded(ruler.moments(facts["release"], dates))
        rules["release"] = [max(0, each or 0) for each in release]
    due_dates: list[date | None] = []
    if field := facts.get("due") or facts.get("due-week"):
        due_dates = ruler.dates(field) if "due" in facts else _ends_of_weeks(field, ruler)
        due = ruler.moments(field, [end_of(each) if each else None for each in due_dates])
        if any(each is not None for each in due):
            rules["due"] = ruler.rounded(due, counts=False).tolist()
    if "weight" in facts:
        rules["weights"] = ruler.rounded(_plain(facts["weight"], options, 1), counts=False).tolist()
    elif "priority" in facts:
        priorities = _plain(facts["priority"], options)
        rules["weights"] = (priorities.max() + 1 - priorities).tolist()
    if account.changeovers:
        rules["families"] = account.families
        rules |= _changeovers(account, ruler)
    if any(own.numbers.any() for own in account.waits):
        waits = _waits(account, ruler)
        rules |= {"waits": waits} if any(own.any() for own in waits) else {}
    if account.journeys and (travel := _travel(account, ruler)).any():
        rules["travel"] = travel
    if after := awaited_jobs(account):
        rules["after"] = after
    if rules.keys() & {"waits", "travel"} or (ruler.calendar and ruler.calendar.machines):
        ruler.weigh_the_calendar()
    return Measured(ruler, _times(account, ruler, options), rules, due_dates)


def _times(account: Account, ruler: Ruler, options: Options) -> Array:
    """For each entry: its setup, and its time for all pieces."""
    quantity = account.facts.get("quantity")
    pieces = None if quantity is None else _plain(quantity, options)[account.job]
    times = _for_the_job(account, account.times, ruler, pieces, is_per_piece=True)
    if account.setups:
        times = times + _for_the_job(account, account.setups, ruler, pieces, is_per_piece=False)
    is_plain = pieces is None and not (account.setups or ruler.is_mixed or account.times.is_endless)
    return times if is_plain else ruler.rounded(times)


def _for_the_job(
    account: Account, amounts: Amounts, ruler: Ruler, pieces: Array | None, *, is_per_piece: bool
) -> Array:
    """`is_per_piece` is what holds where a heading does not say."""
    cells = amounts.cells
    is_rate = np.array([each.is_rate for each in amounts.headings])
    if is_rate.any():
        if pieces is None:
            raise InputError(
                f"{cells.place(0, int(is_rate.argmax()))}: this is a rate, so it gives a time only "
                "with the number of pieces. Add a column Quantity."
            )
        numbers = amounts.numbers.copy()
        is_inverted = is_rate & (numbers != 0)
        numbers[is_inverted] = Decimal(1) / numbers[is_inverted]
        amounts = amounts._replace(numbers=numbers)
    times = ruler.measured(amounts).ravel()[account.sources]
    if pieces is None:
        return times
    per = np.array([each.per or int(is_per_piece) for each in amounts.headings])
    per = per[account.sources % cells.width]
    times = np.where(np.isin(per, (0, PER_BATCH)), times, times * pieces)
    times[per > 1] = times[per > 1] / np.array(list(map(Decimal, per[per > 1].tolist())), object)
    return times


def _plain(field: Field, options: Options, blank: int | None = None) -> Array:
    """Numbers that are no times."""
    is_empty = field.cells.codes == 0
    if blank is None and is_empty.any():
        raise InputError(f"{field.cells.first_place(is_empty)}: the cell is empty")
    cells = filled(field.cells, is_empty, blank or 0)
    return amounts_of(cells, field.headings, options).numbers[:, 0]


def _ends_of_weeks(field: Field, ruler: Ruler) -> list[date | None]:
    """Each week is in the year that puts it from a quarter before the start onwards."""
    cells = field.cells
    if ruler.calendar is None:
        raise InputError(f"{cells.place(0, 0)}: calendar weeks need a start of the plan")
    year, now, _ = ruler.calendar.start.isocalendar()
    found: list[date | None] = []
    for row, week in enumerate(cells.wholes()[:, 0].tolist()):
        try:
            own_year = year - (week - now + 13) // 53
            found.append(date.fromisocalendar(own_year, week, 7) if cells.codes[row, 0] else None)
        except (ValueError, OverflowError):
            raise InputError(f"{cells.place(row, 0)}: this is no calendar week") from None
    return found


def _changeovers(account: Account, ruler: Ruler) -> Rules:
    """By [machine, or one for all][before][after]. A machine's own take the place of the usual."""
    size = len(account.family_names or ())
    usual = np.zeros((size + 1, size), dtype=object)  # the last row is INITIALLY
    own: dict[int, Array] = {}
    for each in sorted(account.changeovers, key=lambda each: each.machines is not None):
        times = ruler.measured(each.times).ravel()[each.sources]
        matrices = [own.setdefault(at, np.zeros_like(usual)) for at in each.machines or ()]
        for matrix in matrices or [usual]:
            matrix[each.before, each.after] = times
    every = range(account.machine_count)
    tables = ruler.rounded(np.array([own.get(at, usual) for at in (every if own else [0])]))
    befores = [account.set_up_for.get(machine, INITIALLY) for machine in every]
    initial = tables[np.array(every) % len(tables), befores]
    return {"setups": tables[:, :size]} | ({"initial_setups": initial} if initial.any() else {})


def _waits(account: Account, ruler: Ruler) -> list[Array]:
    """[job][step], without the last. Of an operation's rows, one or all may have its wait."""
    by_entry = sum(
        ruler.measured(own, on_the_clock=True).ravel()[account.sources] for own in account.waits
    )
    by_entry = ruler.rounded(np.asarray(by_entry))
    is_first = account.first_entries()
    waits = np.maximum.reduceat(by_entry, np.flatnonzero(is_first))
    differs = (by_entry != 0) & (by_entry != waits[is_first.cumsum() - 1])
    if differs.any():
        cells = account.waits[0].cells
        place = cells.place(*divmod(int(account.sources[differs.argmax()]), cells.width))
        raise InputError(f"{place}: the wait differs between the machines of one step")
    by_job = np.split(waits, np.bincount(account.job[is_first]).cumsum()[:-1])
    return [own[:-1] for own in by_job]


def _travel(account: Account, ruler: Ruler) -> Array:
    """[from][to]"""
    travel = np.zeros((account.machine_count,) * 2, dtype=object)
    for journeys in account.journeys:
        times = ruler.measured(journeys.times, on_the_clock=True).ravel()
        for cell, sources, targets in journeys.ways:
            travel[np.ix_(sources, targets)] = times[cell]
    return ruler.rounded(travel)
