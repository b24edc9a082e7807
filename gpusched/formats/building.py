"""From what a reader found to the right kind of shop."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import InputError
from gpusched.formats.numbers import Number
from gpusched.formats.options import Options
from gpusched.problems import FlowShop, JobShop, OpenShop, Shop

Routes: TypeAlias = list[list[Any]]  # of (machine, time) or {machine: time}
Names: TypeAlias = list[str] | None


class Reading(NamedTuple):
    shop: Shop
    format: str  # what was found, in words
    path: Path | None = None
    understood: dict[str, str] | None = None  # how a planner's table was, in words
    file_order: Ints | None = None  # the jobs, if they are not numbered as they come


def from_matrix(
    rows: Sequence[Sequence[Number]],
    layout: str,
    options: Options,
    names: tuple[Names, Names] = (None, None),
) -> Shop:
    """`layout` says what a row is; `names` are those of the rows and of the columns."""
    if layout == "machines":
        rows = list(zip(*rows))
        names = names[::-1]
    if options.problem == "jobshop":
        return JobShop(map(enumerate, rows), job_names=names[0], machine_names=names[1])
    return FlowShop(rows, job_names=names[0], machine_names=names[1])


def from_routes(
    routes: Routes, options: Options, jobs: Names = None, machines: Names = None
) -> Shop:
    """A flow shop if all jobs share one route, unless the user says otherwise."""
    if any(isinstance(step, dict) for route in routes for step in route):
        if options.problem == "flowshop":
            raise InputError(
                "this is no flow shop: it has a choice of machines. Leave out --problem flowshop."
            )
        return JobShop(routes, job_names=jobs, machine_names=machines)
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


def as_problem(shop: Shop, options: Options) -> Shop:
    """The same shop as the kind that the user asked for."""
    if options.problem in (None, shop.problem):
        return shop
    if options.problem == "openshop":
        return _as_an_open_shop(shop)
    if shop.is_classic and not shop.rules:
        names = [(each and list(each)) or None for each in (shop.job_names, shop.machine_names)]
        return from_routes(shop.routes, options, *names)
    if options.problem == "flowshop" or shop.flow != "buffered" or shop.factories > 1:
        has = ", ".join(shop.traits) or "due dates or weights"
        raise InputError(f"this {shop.problem} has {has}. Leave out --problem {options.problem}.")
    return JobShop(shop.routes, **keywords_of(shop))


def _as_an_open_shop(shop: Shop) -> OpenShop:
    """The order of each job's steps is forgotten."""
    advice = "Leave out --problem openshop."
    if unhandled := shop.restrictions - {"release"}:
        words = {rule.name: rule.words for rule in shop.rules}
        named = " or ".join(words.get(name) or name for name in sorted(unhandled))
        raise InputError(f"an open shop does not combine with {named}. {advice}")
    odd = np.flatnonzero(np.diff(shop.offsets) != shop.machines)
    by_machine = np.lexsort((shop.machine_of, shop.job_of))
    if not len(odd):
        odd = shop.job_of[shop.machine_of[by_machine] != shop.step_of]
    if len(odd):
        raise InputError(
            f"this is no open shop: job {shop.job_label(odd[0])} does not visit each machine just "
            f"once. {advice} Or give a time of 0 where a job needs no machine."
        )
    times = shop.in_units(shop.ticks[by_machine]).reshape(shop.jobs, shop.machines)
    opened = OpenShop(times, **keywords_of(shop))
    opened.unit = shop.unit
    opened.calendar = shop.calendar
    opened.undated = shop.undated
    opened.step_names = shop.step_names and [shop.step_names[at] for at in by_machine]
    return opened


def keywords_of(shop: Shop) -> dict[str, Any]:
    """The keywords that all kinds of shop take, as far as this one needs them."""
    names = ("name", "job_names", "machine_names", "objective")
    found = {name: getattr(shop, name) for name in names if getattr(shop, name) is not None}
    for rule in shop.rules:
        found |= rule.keywords(shop.in_units)
    return found


def counted_from_zero(
    routes: Routes, machines: int, places: Sequence[str], *, usually_from: int = 0
) -> Routes:
    """Machines count from 0 if one is 0, and else from 1 if one is `machines`.

    `places` name the jobs.
    """
    used = [
        [machine for step in route for machine in (step if isinstance(step, dict) else step[:1])]
        for route in routes
    ]
    every = set().union(*used)
    first = int(0 not in every and (usually_from or machines in every))
    for own, place in zip(used, places):
        for machine in own:
            if not first <= machine < first + machines:
                raise InputError(
                    f"{place}: there is no machine {machine}; the {machines} machines "
                    f"are numbered {first} to {first + machines - 1}"
                )

    def shifted(step: Any) -> Any:
        if isinstance(step, dict):
            return {machine - first: time for machine, time in step.items()}
        return step[0] - first, step[1]

    return [list(map(shifted, route)) for route in routes] if first else routes


def operation(choices: dict[int, Number]) -> Any:
    return choices if len(choices) > 1 else next(iter(choices.items()))


def ask_for_layout(place: str, size: int) -> InputError:
    return InputError(
        f"{place}: a {size}×{size} matrix without labels can be read two ways. "
        "Say what a row is with --layout jobs|machines (layout= in Python). If it is an open "
        "shop, pass --problem openshop."
    )
