"""Hybrid flow shops: the jobs and the stages, each stage's number of like machines, and the times.

Naderi's files give the first two on a line each, and then a row for each job. Carlier and Néron's
give them on one line, and then a row for each stage.
"""

from itertools import accumulate, islice

from gpusched.formats.benchmarks.variants import matrix_of
from gpusched.formats.building import Reading, not_that_problem, operation
from gpusched.formats.files import lines_of
from gpusched.formats.options import Options, check_size
from gpusched.problems import JobShop

_MOST_IN_A_STAGE = 20  # larger numbers are far more likely to be times


def read_hybrid(text: str, options: Options) -> Reading | None:
    """None if the text has another layout."""
    head = [_counts(line) for _, line in islice(lines_of(text), 3)]
    size_lines = 2 if head and len(head[0]) == 1 else 1
    size = [count for line in head[:size_lines] for count in line]
    if len(head) < 3 or len(size) != 2 or options.roles:
        return None
    jobs, stages = size
    widths = head[size_lines]
    is_due_dates = size_lines == 2 and jobs == stages
    if is_due_dates or not _are_widths(widths, jobs, stages):
        return None
    rows = list(islice(lines_of(text), size_lines + 1, size_lines + 2 + max(size)))
    shape = len(rows), len(rows[0][1].split()) if rows else 0
    layouts = {(jobs, stages): "jobs", (stages, jobs): "machines"}
    if shape not in layouts:
        return None
    layout = options.layout if jobs == stages and options.layout else layouts[shape]
    if layout not in ("jobs", "machines") or options.layout not in (None, layout):
        return None
    if options.problem in ("flowshop", "openshop"):
        raise not_that_problem(
            f"line {rows[0][0] - 1} gives each stage several machines, as a hybrid flow shop has"
        )
    check_size(jobs * stages, "line 1")
    times = matrix_of(rows, shape[1], options)
    firsts = list(accumulate(widths, initial=0))
    machines = list(map(range, firsts, firsts[1:]))
    routes = [
        [operation(dict.fromkeys(own, time)) for own, time in zip(machines, row)]
        for row in (times if layout == "jobs" else times.T).tolist()
    ]
    kind = "job" if layout == "jobs" else "stage"
    return Reading(JobShop(routes), f"each stage's number of machines, then a row for each {kind}")


def _counts(line: str) -> list[int]:
    """Empty if it holds anything else."""
    cells = line.split(None, 1000)
    return list(map(int, cells)) if all(c.isdecimal() and len(c) < 10 for c in cells) else []


def _are_widths(widths: list[int], jobs: int, stages: int) -> bool:
    """A heading that numbers the machines is none."""
    if len(widths) != stages or stages < 2 or widths == list(range(1, stages + 1)):
        return False
    return min(widths) >= 1 and 1 < max(widths) <= min(jobs, _MOST_IN_A_STAGE)
