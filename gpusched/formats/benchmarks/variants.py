"""Flow shops with setups, due dates or no idling, in the two layouts in which they are published.

Ruiz's: an ordinary instance, then `SSD` with a matrix under each of M0, M1, ..., or `Reldue` with
a line `release due -1 weight` for each job, where -1 means none, or `NOIDLE` with a line `1` and
a flag for each machine, or `Duedate` with a date for each job.
Naderi's: the jobs and the machines on a line each, then either the due dates and the times, or
the times and a matrix for each machine.
"""

import re
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from gpusched.errors import InputError
from gpusched.formats.benchmarks.plain import read_block
from gpusched.formats.benchmarks.size_mismatch import UNKNOWN_LAYOUT, more_follows
from gpusched.formats.building import Reading, as_problem
from gpusched.formats.files import lines_of
from gpusched.formats.numbers import is_number, parse_times
from gpusched.formats.options import Options, check_size
from gpusched.problems import FlowShop, Shop

SECTION = re.compile(r"^[ \t]*+(SSD|Reldue|NOIDLE|Duedate)[ \t]*+$", re.MULTILINE | re.IGNORECASE)
Lines = list[tuple[int, str]]


def has_two_size_lines(text: str) -> bool:
    lines = [line.split() for _, line in islice(lines_of(text), 4)]
    if len(lines) < 4 or not all(
        len(line) == 1 and re.fullmatch(r"\d{1,9}", line[0]) for line in lines[:2]
    ):
        return False
    sizes = int(lines[0][0]), int(lines[1][0])
    is_column = len(lines[2]) == 1 and all(len(line.split()) == 1 for _, line in lines_of(text))
    return (
        not is_column and len(lines[2]) in (*sizes, 2 * sizes[1]) and all(map(is_number, lines[2]))
    )


def read_naderi(text: str, options: Options) -> Reading:
    (first, jobs), (_, machines), *lines = ((at, line.strip()) for at, line in lines_of(text))
    n = int(jobs)
    m = int(machines)
    check_size(n * m, f"line {first}")
    has_dates = len(lines) == n + 1 and len(lines[0][1].split()) == n
    if not has_dates and len(lines) in (n, m, 2 * n) and len(lines) != n + n * m:
        return read_block([(first, f"{n} {m}"), *lines], options)
    if not n * m or len(lines) not in (n + 1, n + n * m):
        for count in (n, m, n + 1, n + n * m):
            rest = [(at, line.split()) for at, line in lines[count : count + 3]]
            if [len(cells) for _, cells in rest[:2]] == [1, 1] and len(rest) == 3 and min(n, m) > 1:
                raise more_follows(rest, n)
        widths = {len(line.split()) for _, line in lines[n:]}
        is_cut_off = n + 1 < len(lines) < n + n * m and widths == {n}
        cause = "The file seems to be cut off." if is_cut_off else UNKNOWN_LAYOUT
        raise InputError(
            f"line {first} announces {n} jobs and {m} machines, so {n + 1} rows should follow with "
            f"due dates, {n + n * m} with setups, or {n} with times alone, but there are "
            f"{len(lines)}. {cause}"
        )
    if len(lines) == n + 1:
        due = matrix_of(lines[:1], n, options)[0]
        times = matrix_of(lines[1:], m, options)
        return Reading(_shop(times, options, due=due), "due dates, then a row for each job")
    times = matrix_of(lines[:n], m, options)
    setups = matrix_of(lines[n:], n, options).reshape(m, n, n)
    return Reading(_shop(times, options, setups=setups), "a row for each job, then the setups")


def read_ruiz(text: str, options: Options) -> Reading:
    lines = list(lines_of(text))
    starts = [at for at, (_, line) in enumerate(lines) if SECTION.fullmatch(line)]
    plain, layout, *_ = read_block(lines[: starts[0]], replace(options, problem="flowshop"))
    rules: dict[str, Any] = {}
    for start, stop in zip(starts, [*starts[1:], None]):
        (number, title), *rows = lines[start:stop]
        readers = {"SSD": _setups, "RELDUE": _dates, "NOIDLE": _no_idle, "DUEDATE": _due_dates}
        read = readers[title.strip().upper()]
        if rules.keys() & (found := read(number, rows, plain.jobs, plain.machines, options)):
            raise InputError(f"line {number}: {title.strip()} is given twice")
        rules |= found
    if "setups" in rules and plain.machine_names:  # the route takes them in another order
        rules["setups"] = rules["setups"][list(map(int, plain.machine_names))]
    rules["factories"] = plain.factories
    times = plain.in_units(plain.ticks).reshape(plain.jobs, -1)
    titles = " and ".join(lines[start][1].strip() for start in starts)
    return Reading(
        _shop(times, options, machine_names=plain.machine_names, **rules),
        f"{layout}, with {titles}",
    )


def _setups(number: int, rows: Lines, jobs: int, machines: int, options: Options) -> dict[str, Any]:
    _expect(
        number,
        rows,
        machines * (jobs + 1),
        f"a title and {jobs} rows for each of {machines} machines",
    )
    first = int(rows[0][1].strip().upper() == "M1")
    for machine, (at, title) in enumerate(rows[:: jobs + 1], first):
        if title.strip().upper() != f"M{machine}":
            raise InputError(f"line {at}: expected M{machine}, but found {title.strip()[:20]!r}")
    del rows[:: jobs + 1]
    return {"setups": matrix_of(rows, jobs, options).reshape(machines, jobs, jobs)}


def _dates(number: int, rows: Lines, jobs: int, _: int, options: Options) -> dict[str, Any]:
    _expect(number, rows, jobs, "a row for each job")
    table = matrix_of(rows, 4, options, signed=True)
    for (at, _line), (_, due, deadline, _) in zip(rows, table):
        if deadline != -1 or (due == -1) != (table[0, 1] == -1):
            raise InputError(
                f"line {at}: expected `release due -1 weight`, with due dates for all jobs or none"
            )
    release, due, _, weights = table.T
    return {
        "release": np.where(release == -1, 0, release),
        "due": None if due[0] == -1 else due,
        "weights": np.where(weights == -1, 1, weights),
    }


def _due_dates(number: int, rows: Lines, jobs: int, _: int, options: Options) -> dict[str, Any]:
    if len(rows) != 1:
        _expect(number, rows, jobs, "a row for each job")
    return {"due": matrix_of(rows, jobs // len(rows), options).ravel()}


def _no_idle(number: int, rows: Lines, _: int, machines: int, options: Options) -> dict[str, Any]:
    _expect(number, rows, 2, "the number 1, and a flag for each machine")
    if matrix_of(rows[:1], 1, options).item() != 1:
        raise InputError(f"line {rows[0][0]}: expected 1, for one row of flags")
    flags = set(matrix_of(rows[1:], machines, options).ravel().tolist())
    if flags not in ({0}, {1}):
        raise InputError(
            f"line {rows[1][0]}: the flags must be all 1 or all 0. A shop in which only some "
            "machines may not idle is not modelled."
        )
    return {"flow": "no-idle" if 1 in flags else "buffered"}


def _expect(number: int, rows: Lines, count: int, what: str) -> None:
    if len(rows) != count:
        seen = f"line {number}: {count} rows should follow ({what}), but there are {len(rows)}."
        raise InputError(f"{seen} The file seems to be cut off." if len(rows) < count else seen)


def matrix_of(rows: Lines, width: int, options: Options, signed: bool = False) -> Any:
    """The numbers of these lines, each of which must have so many."""
    found = []
    for number, line in rows:
        cells = line.split()
        if len(cells) != width:
            raise InputError(f"line {number} has {len(cells)} numbers where {width} are expected")
        if "".join(cells).isdecimal() and max(map(len, cells)) < 19:  # there may be millions
            found.append(np.array(cells, dtype=np.int64))
            continue
        place = f"line {number}"
        times = parse_times(
            cells, place.format, options.decimal, points_are_decimal=True, signed=signed
        )
        found.append(np.array(times, dtype=object))
    return np.array(found)


def _shop(times: Any, options: Options, **rules: Any) -> Shop:
    objective = "makespan" if rules.get("due") is None else "tardiness"
    return as_problem(FlowShop(times, objective=objective, **rules), options)
