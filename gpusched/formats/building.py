"""From what a reader found to the right kind of shop."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

from gpusched.errors import InputError
from gpusched.formats.numbers import Number
from gpusched.formats.options import Options
from gpusched.problems import FlowShop, JobShop, Shop

Routes: TypeAlias = list[list[tuple[int, Number]]]
Names: TypeAlias = list[str] | None


class Reading(NamedTuple):
    shop: Shop
    format: str  # what was found, in words
    path: Path | None = None


def from_matrix(
    rows: Sequence[Sequence[Number]],
    layout: str,
    options: Options,
    names: tuple[Names, Names] = (None, None),
) -> Shop:
    """`layout` says what a row is; `names` are those of the rows and of the columns."""
    if layout == "machines":
        rows, names = list(zip(*rows)), names[::-1]
    if options.problem == "jobshop":
        return JobShop(map(enumerate, rows), job_names=names[0], machine_names=names[1])
    return FlowShop(rows, job_names=names[0], machine_names=names[1])


def from_routes(
    routes: Routes, options: Options, jobs: Names = None, machines: Names = None
) -> Shop:
    """A flow shop if all jobs share one route, unless the user says otherwise."""
    route = [machine for machine, _ in routes[0]]
    odd = next((job for job, other in enumerate(routes) if [m for m, _ in other] != route), None)
    is_flow = odd is None and len(set(route)) == len(route)
    if options.problem == "flowshop" and not is_flow:
        job = jobs[odd or 0] if jobs else odd or 0
        why = "comes back to a machine" if odd is None else "takes another route than the first job"
        raise InputError(f"this is no flow shop: job {job} {why}. Leave out --problem flowshop.")
    if options.problem == "jobshop" or not is_flow:
        return JobShop(routes, job_names=jobs, machine_names=machines)
    if machines or route != list(range(len(route))):
        machines = [machines[machine] if machines else str(machine) for machine in route]
    return FlowShop(
        [[time for _, time in steps] for steps in routes], job_names=jobs, machine_names=machines
    )


def counted_from_zero(routes: Routes, machines: int, places: Sequence[str]) -> Routes:
    """Machines count from 0 unless none is 0 and one is `machines`. `places` name the jobs."""
    used = {machine for route in routes for machine, _ in route}
    first = int(0 not in used and machines in used)
    for route, place in zip(routes, places):
        for machine, _ in route:
            if not first <= machine < first + machines:
                raise InputError(
                    f"{place}: there is no machine {machine}; the {machines} machines "
                    f"are numbered {first} to {first + machines - 1}"
                )
    return [[(machine - first, time) for machine, time in route] for route in routes]


def ask_for_layout(place: str, size: int) -> InputError:
    return InputError(
        f"{place}: a {size}×{size} matrix without labels can be read two ways. "
        "Say what a row is with --layout jobs|machines (layout= in Python)."
    )


def flexible(place: str) -> InputError:
    return InputError(
        f"{place}: this is a flexible job shop, with a choice of machines for an operation. "
        "That is not modelled; fix one machine for each operation."
    )
