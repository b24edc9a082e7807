"""The plain benchmark layouts: a line `jobs machines`, then numbers."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from gpusched.errors import InputError
from gpusched.formats.benchmarks.flexible import is_a_job, read_flexible
from gpusched.formats.benchmarks.size_mismatch import size_mismatch
from gpusched.formats.building import (
    Reading,
    Routes,
    as_problem,
    ask_for_layout,
    counted_from_zero,
    from_matrix,
    from_routes,
)
from gpusched.formats.files import about, lines_of
from gpusched.formats.numbers import Number, is_number, is_whole, parse_times
from gpusched.formats.options import MOST_OPERATIONS, Options, check_size
from gpusched.formats.questions import Question, way

_HEADER = re.compile(r"(\d{1,18})\s+(\d{1,18})((?:\s+-?[\d.]+(?:,\d+)?){0,4})\s*(?:#.*)?")
_CAPTION = re.compile(r"((processing )?times|machines|routes)\s*:?\s*|\+{3}.*", re.IGNORECASE)
_MOST_TITLE_LINES = 10

Lines = Iterable[tuple[int, str]]


class _Row(NamedTuple):
    line: int
    cells: list[str]


def has_size_line(text: str, options: Options) -> bool:
    """Whether the first line of numbers gives the size, and is not the first row of a table."""
    lines = lines_of(text)
    title = list[str]()
    lone_numbers = 0
    for _, line in islice(lines, _MOST_TITLE_LINES):
        if header := _HEADER.fullmatch(line):
            break
        title = line.split(None, 100)
        lone_numbers += len(title) == 1 and is_number(title[0])
        if lone_numbers > 1 or (len(title) > 1 and all(map(is_number, title[1:]))):
            return False
    else:
        return False
    width = 2 + len(header[3].split())
    rows = 0
    for rows, (_, following) in enumerate(islice(lines, MOST_OPERATIONS + 1), 1):  # noqa: B007
        if len(following.split(None, width)) != width:
            return not re.search(rf"(^|\n)\t{re.escape(line)}\n", text[:10_000])  # an empty corner
    if len(title) == width:
        return False  # the names of the columns
    jobs = int(header[1])
    machines = int(header[2])
    shapes = [(jobs, machines), (machines, jobs)]
    shapes += [] if options.layout else [(jobs, 2 * machines), (2 * jobs, machines)]
    fits = (rows, width) in shapes
    plausible = width in (jobs, machines, 2 * machines) and ("\t" not in line or width == 2)
    return fits or ((plausible or not rows) and not options.layout)


def read_block(lines: Lines, options: Options, *, is_taillard: bool = False) -> Reading:
    """One instance: any prose, the size, and the numbers."""
    lines = iter(lines)
    number, header = next(
        ((n, h) for n, line in lines if (h := _HEADER.fullmatch(line))), (0, None)
    )
    if not header:
        raise InputError("the line with the numbers of jobs and machines is missing")
    jobs = int(header[1])
    machines = int(header[2])
    extras = len(header[3].split())
    if not jobs or not machines:
        raise InputError(f"line {number}: a shop needs at least one job and one machine")
    check_size(jobs * machines, f"line {number}")
    rows = list(_rows(lines))
    size = f"line {number} announces {jobs} jobs and {machines} machines"
    if not rows:
        raise InputError(f"{size}, but no times follow. The file is cut off.")
    if _has_factories(rows, jobs, machines):
        return _read_factories(rows, machines, options)
    shape = (len(rows), len(rows[0].cells))
    regular = all(len(row.cells) == shape[1] for row in rows)
    is_matrix = regular and shape in ((jobs, machines), (machines, jobs))
    flexible = sum(is_a_job(row.cells) for row in rows)
    is_plain = extras != 1 and regular and shape[1] in (jobs, machines, 2 * machines)
    if flexible == len(rows) == jobs and not is_plain:
        return read_flexible(rows, jobs, machines, size, options)
    if regular and shape == (2 * jobs, machines):
        return _read_two_blocks(rows[:jobs], rows[jobs:], options)
    count = sum(len(row.cells) for row in rows)
    if options.layout in ("operations", "choices", "job-pairs"):
        raise Question(f"{size}, so it has no layout {options.layout!r}.", way(layout=None))
    if options.layout == "pairs" or (
        is_matrix and _are_short_routes(rows, jobs, machines, options)
    ):
        if options.problem != "jobshop" and not options.layout:
            raise Question(
                f"line {rows[0].line}: every other number could be a machine, so the rows can be "
                "read two ways.",
                way("machines and times", layout="pairs"),
                way("times alone", layout="jobs"),
            )
        if len(rows) != jobs or any(len(row.cells) % 2 for row in rows):
            raise size_mismatch(rows, jobs, machines, size)
        return _read_pairs(rows, machines, options)
    if is_matrix or (
        count == jobs * machines and options.layout and len(rows) not in (jobs, machines)
    ):
        layout = options.layout or ("machines" if is_taillard or extras == 3 else None)
        if options.problem == "openshop":
            layout = options.layout or "jobs"
        if is_matrix and jobs != machines:
            layout = "jobs" if len(rows) == jobs else "machines"
        if options.layout not in (None, layout):
            raise Question(f"{size}, so its rows are {layout}.", way(layout=None))
        if not layout and jobs > 1:
            raise ask_for_layout(f"line {rows[0].line}", jobs)
        layout = layout or "jobs"
        times = _times(rows, options)
        width = machines if layout == "jobs" else jobs
        matrix = [times[at : at + width] for at in range(0, count, width)]
        return Reading(from_matrix(matrix, layout, options), f"a row for each {layout[:-1]}")
    is_flexible = 2 * flexible >= len(rows) and (extras == 1 or flexible > 1)
    if is_flexible and not is_plain and len(rows) <= jobs + 1:
        return read_flexible(rows, jobs, machines, size, options)  # which says what is wrong
    if len(rows) == jobs and _are_pairs(rows, machines, options):
        return _read_pairs(rows, machines, options)
    raise size_mismatch(rows, jobs, machines, size)


def _read_two_blocks(first: list[_Row], second: list[_Row], options: Options) -> Reading:
    """The times come first, unless only the first block can be routes."""
    machines = len(first[0].cells)
    are_routes = [
        all(is_whole(cell) and int(cell) <= machines for row in block for cell in row.cells)
        for block in (first, second)
    ]
    is_each_once = all(len(set(row.cells)) == machines for row in first)
    if are_routes == [True, False] and is_each_once:
        routes = _routes(first, second, machines, options)
        return Reading(from_routes(routes, options), "a block of machines, then a block of times")
    routes = _routes(second, first, machines, options)
    return Reading(from_routes(routes, options), "a block of times, then a block of machines")


def _read_pairs(rows: list[_Row], machines: int, options: Options) -> Reading:
    numbers, durations = ([_Row(row.line, row.cells[at::2]) for row in rows] for at in (0, 1))
    routes = _routes(numbers, durations, machines, options)
    return Reading(from_routes(routes, options), "machine-time pairs")


def _has_factories(rows: list[_Row], jobs: int, machines: int) -> bool:
    """Naderi and Ruiz give their number on a line of its own, before the pairs."""
    widths = [len(row.cells) for row in rows]
    return widths == [1] + [2 * machines] * jobs and is_whole(rows[0].cells[0])


def _read_factories(rows: list[_Row], machines: int, options: Options) -> Reading:
    shop = _read_pairs(rows[1:], machines, replace(options, problem=None)).shop
    with about(f"line {rows[0].line}"):
        shop = shop.variant(factories=int(rows[0].cells[0]))
    return Reading(as_problem(shop, options), "a number of factories, then machine-time pairs")


def _are_short_routes(rows: list[_Row], jobs: int, machines: int, options: Options) -> bool:
    """Whether what has the shape of a matrix is pairs, for jobs that visit half of the machines."""
    if options.problem == "openshop":
        return False
    if options.layout or len(rows) != jobs or machines % 2 or jobs * machines < 12 or machines < 4:
        return False
    for row in rows:
        own = row.cells[::2]
        if len(set(own)) < len(own) or not all(
            is_whole(cell) and int(cell) <= machines for cell in own
        ):
            return False
    times = [cell for row in rows for cell in row.cells[1::2]]
    return 2 * sum(not is_whole(cell) or int(cell) > machines for cell in times) > len(times)


def _rows(lines: Iterator[tuple[int, str]]) -> Iterator[_Row]:
    count = 0
    for number, line in lines:
        if not _CAPTION.fullmatch(line):
            cells = line.partition("#")[0].split(None, 2 * MOST_OPERATIONS + 2)
            if cells[-2:] == ["-1", "-1"] and len(cells) > 2:  # how Da Col and Teppan end a job
                del cells[-2:]
            count += len(cells)
            check_size(count // 2, f"line {number}")
            yield _Row(number, cells)


def _times(rows: list[_Row], options: Options) -> list[Number]:
    def place(index: int) -> str:
        return f"line {[row.line for row in rows for _ in row.cells][index]}"

    cells = list(chain.from_iterable(row.cells for row in rows))
    return parse_times(cells, place, options.decimal, points_are_decimal=True)


def _routes(
    machine_rows: list[_Row], time_rows: list[_Row], machines: int, options: Options
) -> Routes:
    times = iter(_times(time_rows, options))
    for row in machine_rows:
        if odd := [cell for cell in row.cells if not is_whole(cell)]:
            raise InputError(f"line {row.line}: {odd[0][:40]!r} is not a machine number")
    routes = [[(int(cell), next(times)) for cell in row.cells] for row in machine_rows]
    return counted_from_zero(routes, machines, [f"line {row.line}" for row in machine_rows])


def _are_pairs(rows: list[_Row], machines: int, options: Options) -> bool:
    """Jobs may differ in length, but a single odd one is more likely damaged."""
    if any(len(row.cells) % 2 for row in rows):
        return False
    odd = sum(len(row.cells) != 2 * machines for row in rows)
    numbered = all(
        is_whole(cell) and int(cell) <= machines for row in rows for cell in row.cells[::2]
    )
    return odd == 0 or (numbered and (odd > 1 or options.problem == "jobshop"))
