"""Flexible job shops with a graph of precedences, as in the sets DAFJS and YFJS.

After the numbers of operations, arcs and machines, each arc has a line with its two operations.
Then each operation has one with its number of choices, and that many machines and times. All
count from 0. The graph is cut into chains, which become jobs that await each other.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

from gpusched.errors import InputError
from gpusched.formats.benchmarks.flexible import route_of
from gpusched.formats.building import Reading, not_that_problem
from gpusched.formats.files import lines_of
from gpusched.formats.numbers import is_whole
from gpusched.formats.options import Options, check_size
from gpusched.problems import JobShop

Line = tuple[int, list[str]]  # its number and its cells


def read_assembly(text: str, options: Options) -> Reading | None:
    """None if the text has another layout."""
    lines = ((number, line.split()) for number, line in lines_of(text) if line[:1] != "#")
    first, size = next(lines, (0, []))
    if len(size) != 3 or not all(map(is_whole, size)) or options.roles:
        return None
    operations, arc_count, machines = map(int, size)
    arcs, step = _arcs(lines)
    if not arcs or not step or not _is_an_operation(step[1]):
        return None
    check_size(operations, f"line {first}")
    steps = [step, *islice(lines, operations)]
    if (len(arcs), len(steps)) != (arc_count, operations):
        more = " or more" if len(steps) > operations else ""
        raise InputError(
            f"line {first} announces {arc_count} arcs and {operations} operations, but "
            f"{len(arcs)} and {len(steps)}{more} follow"
        )
    if options.problem not in (None, "jobshop"):
        raise not_that_problem(f"line {arcs[0][0]} begins a graph of precedences")
    chains, after = _chains(operations, {_arc(line, operations) for line in arcs})
    choices = [_operation(line, machines, options) for line in steps]
    routes = [[choices[operation] for operation in chain] for chain in chains]
    words = "arcs between operations, then the choices of each"
    return Reading(JobShop(routes, after=after, machines=machines), words)


def _arcs(lines: Iterator[Line]) -> tuple[list[Line], Line | None]:
    """The lines with two cells, and the next one."""
    arcs: list[Line] = []
    for line in lines:
        if len(line[1]) != 2:
            return arcs, line
        arcs.append(line)
    return arcs, None


def _is_an_operation(cells: list[str]) -> bool:
    return is_whole(cells[0]) and len(cells) == 1 + 2 * int(cells[0]) > 1


def _arc(line: Line, operations: int) -> tuple[int, int]:
    number, cells = line
    for cell in cells:
        if not is_whole(cell) or int(cell) >= operations:
            raise InputError(
                f"line {number}: there is no operation {cell[:40]!r}; they are numbered 0 to "
                f"{operations - 1}"
            )
    return int(cells[0]), int(cells[1])


def _operation(line: Line, machines: int, options: Options) -> Any:
    number, cells = line
    (operation,) = route_of(["1", *cells], f"line {number}", options)
    last = max(operation) if isinstance(operation, dict) else operation[0]
    if last >= machines:
        raise InputError(
            f"line {number}: there is no machine {last}; they are numbered 0 to {machines - 1}"
        )
    return operation


def _chains(
    operations: int, arcs: set[tuple[int, int]]
) -> tuple[list[list[int]], dict[int, list[int]]]:
    """Each chain's operations, and the chains that it awaits. A fork or a merge ends a chain."""
    earlier = defaultdict(list)
    later = defaultdict(list)
    for source, target in arcs:
        later[source].append(target)
        earlier[target].append(source)
    next_of = {one: other for one, other in arcs if len(later[one]) == len(earlier[other]) == 1}
    chains = [[first] for first in sorted(set(range(operations)) - set(next_of.values()))]
    for chain in chains:
        while chain[-1] in next_of:
            chain.append(next_of[chain[-1]])
    if circle := set(range(operations)).difference(*chains):
        raise InputError(f"the arcs lead from operation {min(circle)} back to it")
    job_of = {chain[-1]: job for job, chain in enumerate(chains)}
    after = {job: [job_of[last] for last in earlier[own[0]]] for job, own in enumerate(chains)}
    return chains, after
