"""Shops in the JSON of job_shop_lib and of ScheduleOpt."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from gpusched.errors import InputError, whole_number
from gpusched.formats.building import Reading, Routes, counted_from_zero, from_routes, operation
from gpusched.formats.files import parse_json
from gpusched.formats.numbers import Number, json_cell, parse_times
from gpusched.formats.options import MOST_OPERATIONS, Options, check_size, pick

_MOST_COMMAS = 6 * MOST_OPERATIONS  # an operation takes four at most


def read_json(text: str, options: Options) -> Reading:
    if text.count(",") > _MOST_COMMAS or text.count("[") + text.count("{") > _MOST_COMMAS:
        check_size(MOST_OPERATIONS + 1, "the JSON")
    document = parse_json(text)
    if isinstance(document, dict) and document and all(map(_is_shop, document.values())):
        document = list(document.values())[pick(list(document), options.name)]
    if not _is_shop(document):
        raise InputError(
            "this JSON is no shop: expected job_shop_lib's 'duration_matrix' and "
            "'machines_matrix', or ScheduleOpt's list 'data'"
        )
    is_matrices = "duration_matrix" in document
    routes = _from_matrices(document) if is_matrices else _from_records(document)
    if not routes or not all(routes):
        raise InputError("a shop needs at least one job, and each job at least one operation")
    check_size(sum(map(len, routes)), "the JSON")
    if not is_matrices and "machines" in document:
        machines = whole_number("'machines'", document["machines"], 1)
        routes = counted_from_zero(routes, machines, [f"job {job}" for job in range(len(routes))])
    return Reading(
        from_routes(routes, options), f"{'job_shop_lib' if is_matrices else 'ScheduleOpt'} JSON"
    )


def _is_shop(document: Any) -> bool:
    return isinstance(document, dict) and (
        "duration_matrix" in document or isinstance(document.get("data"), list)
    )


def _from_matrices(document: dict[str, Any]) -> Routes:
    durations = document["duration_matrix"]
    machines = document.get("machines_matrix")
    if (
        not isinstance(durations, list)
        or not isinstance(machines, list)
        or len(durations) != len(machines)
    ):
        raise InputError(
            "'duration_matrix' and 'machines_matrix' must both have a row for each job"
        )
    routes = []
    for job, (times, route) in enumerate(zip(durations, machines)):
        if not isinstance(times, list) or not isinstance(route, list) or len(times) != len(route):
            raise InputError(f"job {job}: its rows in the two matrices must be lists of one length")
        routes.append(
            [
                operation(_choices(*pair, f"job {job} step {step}"))
                for step, pair in enumerate(zip(route, times))
            ]
        )
    return routes


def _from_records(document: dict[str, Any]) -> Routes:
    jobs: dict[int, dict[int, dict[int, Number]]] = defaultdict(dict)
    for index, record in enumerate(document["data"]):
        place = f"data[{index}]"
        if not isinstance(record, dict) or not {"job", "operation", "machine", "duration"} <= set(
            record
        ):
            raise InputError(f"{place} needs a job, an operation, a machine and a duration")
        job, step = (
            whole_number(f"{place}: the {key}", record[key]) for key in ("job", "operation")
        )
        choices = _choices(record["machine"], record["duration"], place)
        if choices.keys() & jobs[job].setdefault(step, {}):
            raise InputError(f"{place}: operation {step} of job {job} is given twice")
        jobs[job][step] |= choices
    if document.get("jobs", len(jobs)) != len(jobs):
        raise InputError(f"'jobs' says {document['jobs']}, but 'data' has {len(jobs)}")
    for job, steps in jobs.items():
        if max(steps) - min(steps) >= len(steps):
            raise InputError(f"job {job} lacks an operation between {min(steps)} and {max(steps)}")
    return [[operation(steps[step]) for step in sorted(steps)] for _, steps in sorted(jobs.items())]


def _choices(machines: Any, duration: Any, place: str) -> dict[int, Number]:
    time = parse_times([json_cell(duration)], lambda _: place)[0]
    listed = machines if isinstance(machines, list) and machines else [machines]
    return {_machine(machine, place): time for machine in listed}


def _machine(machine: Any, place: str) -> int:
    if isinstance(machine, Decimal) and 0 <= machine < MOST_OPERATIONS and machine == int(machine):
        machine = int(machine)
    return whole_number(f"{place}: the machine", machine)
