"""When an account's machines work: its holidays, shifts and overtime, and its downtime."""

import math
from dataclasses import replace
from datetime import datetime, time
from typing import Any

from gpusched.errors import InputError
from gpusched.formats.tables.account import Account, Stoppages
from gpusched.formats.tables.ledger import Field
from gpusched.formats.tables.ruler import Ruler, end_of, start_of
from gpusched.problems.calendar import Hours

Window = tuple[datetime | None, datetime | None]  # None where the cell holds a time, and no date


def downtime_of(account: Account, ruler: Ruler) -> dict[int, list[Any]]:
    """Dates at which all machines stand still are no working time, so they go into the calendar."""
    dated = [(each, _windows(each, ruler)) for each in account.stoppages]
    closed = [
        (start, end)
        for each, windows in dated
        for machines, (start, end) in zip(each.machines, windows)
        if machines is None and start and end
    ]
    if closed and ruler.calendar:
        ruler.calendar = replace(ruler.calendar, closed=tuple(sorted(closed)))
    _add_hours(account, ruler)
    every = range(account.machine_count)
    found: dict[int, list[Any]] = {}
    for each, windows in dated:
        starts: Any = [-math.inf] * len(windows)
        if each.starts:
            starts = ruler.rounded(ruler.moments(each.starts, (start for start, _ in windows)))
        ends = ruler.rounded(ruler.moments(each.ends, (end for _, end in windows)))
        for row, (machines, start, end) in enumerate(zip(each.machines, starts, ends)):
            if end < start:
                raise _backwards(each, row)
            if machines is None and all(windows[row]):
                continue  # overtime may lie in it
            for machine in (machines or every) if end > max(0, start) else ():
                found.setdefault(machine, []).append((max(0, start), end))
    return found


def _add_hours(account: Account, ruler: Ruler) -> None:
    """Puts the machines' own shifts and their overtime into the ruler's calendar."""
    every = range(account.machine_count)
    overtime: list[list[tuple[datetime, datetime]]] = [[] for _ in every]
    for each in account.overtime:
        assert each.starts
        periods = zip(_moments(each.starts, ruler), _moments(each.ends, ruler))
        for row, (machines, (start, end)) in enumerate(zip(each.machines, periods)):
            if end <= start:
                raise InputError(f"{each.ends.cells.place(row)}: this overtime has no length")
            for machine in machines or every:
                overtime[machine].append((start, end))
    if not account.shifts and not account.overtime:
        return
    assert ruler.calendar  # they were not read without a start
    shifts = ["; ".join(account.shifts.get(machine, ())) for machine in every]
    shifts = ["" if own == ruler.calendar.shifts else own for own in shifts]
    hours = tuple(Hours(own or None, tuple(sorted(more))) for own, more in zip(shifts, overtime))
    if any(map(any, hours)):
        ruler.calendar = replace(ruler.calendar, machines=hours)


def _moments(field: Field, ruler: Ruler) -> list[datetime]:
    """A day alone could mean its 24 hours, or a usual shift."""
    found = []
    for row, day in enumerate(ruler.dates(field)):
        shows_its_hour = isinstance(day, datetime) or isinstance(field.cells.cell(row, 0), datetime)
        if day is None or not shows_its_hour:
            raise InputError(
                f"{field.cells.place(row, 0)}: overtime needs a day and an hour, such as "
                "2027-01-09 08:00"
            )
        found.append(start_of(day))
    return found


def _windows(stoppages: Stoppages, ruler: Ruler) -> list[Window]:
    """A last day counts in full, unless it shows 00:00 and the first has an hour too."""
    if stoppages.starts is None:  # a machine is available from the start of a day
        return [(None, start_of(last) if last else None) for last in ruler.dates(stoppages.ends)]
    found: list[Window] = []
    firsts = ruler.dates(stoppages.starts)
    for row, (first, last) in enumerate(zip(firsts, ruler.dates(stoppages.ends))):
        start = start_of(first) if first else None
        end = end_of(last) if last else None
        shows_its_hour = isinstance(stoppages.ends.cells.cell(row, 0), datetime)
        if start and last and shows_its_hour and start.time() != time() and start_of(last) > start:
            end = start_of(last)
        if start and end and end < start:
            raise _backwards(stoppages, row)
        found.append((start, end))
    return found


def _backwards(stoppages: Stoppages, row: int) -> InputError:
    return InputError(f"{stoppages.ends.cells.place(row)}: this downtime ends before it starts")
