"""From what a reader found to the right kind of shop."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from gpusched.arrays import Ints
from gpusched.errors import InputError
from gpusched.formats.numbers import Number
from gpusched.formats.options import Options
from gpusched.formats.questions import Note, Question, way
from gpusched.problems import FlowShop, JobShop, OpenShop, Shop

Routes: TypeAlias = list[list[Any]]  # of (machine, time) or {machine: time}
Names: TypeAlias = list[str] | None


class Reading(NamedTuple):
    shop: Shop
    format: str  # what was found, in words
    path: Path | None = None
    understood: dict[str, str] | None = None  # how a planner's table was, in words
    file_order: Ints | None = None  # the jobs, if they are not numbered as they come
    notes: Sequence[Note] = ()
    family_names: list[str] | None = None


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
            raise not_that_problem("this is no flow shop: it has a choice of machines")
        return JobShop(routes, job_names=jobs, machine_names=machines)
    route = [machine for machine, _ in routes[0]]
    odd = next((job for job, other in enumerate(routes) if [m for m, _ in other] != route), None)
    is_flow = odd is None and len(set(route)) == len(route)
    if options.problem == "flowshop" and not is_flow:
        job = jobs[odd or 0] if jobs else odd or 0
        why = "comes back to a machine" if odd is None else "takes another route than the first job"
        raise not_that_problem(f"this is no flow shop: job {job} {why}")
    if options.problem == "jobshop" or not is_flow:
        return JobShop(routes, job_names=jobs, machine_names=machines)
    if machines or route != list(range(len(route))):
        machines = [machines[machine] if machines else str(machine) for machine in route]
    return FlowShop(
        [[time for _, time in steps] for steps in routes], job_names=jobs, machine_names=machines
    )


def as_asked(reading: Reading, options: Options) -> Reading:
    """With the objective, flow and factories that were asked for, or as an open shop.

    That looks like a shop with routes, and the readers take it for one.
    """
    shop = reading.shop
    if options.problem == "openshop":
        shop = as_problem(shop, options)
    if options.objective or options.flow or options.factories:
        shop = shop.variant(options.objective, options.flow, options.factories)
    return reading._replace(shop=shop)


def as_problem(shop: Shop, options: Options) -> Shop:
    """The same shop as the kind that the user asked for."""
    if options.problem in (None, shop.problem):
        return shop
    if options.problem == "openshop":
        return _as_an_open_shop(shop)
    if shop.is_classic and not shop.rules and not (shop.calendar and shop.calendar.machines):
        names = [(each and list(each)) or None for each in (shop.job_names, shop.machine_names)]
        return _shown_like(shop, from_routes(shop.routes, options, *names))
    if options.problem == "flowshop" or shop.flow != "buffered" or shop.factories > 1:
        has = ", ".join(shop.traits) or "due dates or weights"
        raise not_that_problem(f"this {shop.problem} has {has}, so it is no {options.problem}")
    return _shown_like(shop, JobShop(shop.routes, **keywords_of(shop)))


def _shown_like(model: Shop, shop: Shop) -> Shop:
    shop.show_like(model)
    return shop


def _as_an_open_shop(shop: Shop) -> Shop:
    """The order of each job's steps is forgotten."""
    if unhandled := shop.restrictions - {"release"}:
        words = {rule.name: rule.words for rule in shop.rules}
        named = " or ".join(words.get(name) or name for name in sorted(unhandled))
        raise not_that_problem(f"an open shop does not combine with {named}")
    odd = np.flatnonzero(np.diff(shop.offsets) != shop.machines)
    by_machine = np.lexsort((shop.machine_of, shop.job_of))
    if not len(odd):
        odd = shop.job_of[shop.machine_of[by_machine] != shop.step_of]
    if len(odd):
        raise not_that_problem(
            f"this is no open shop: job {shop.job_label(odd[0])} does not visit each machine just "
            f"once. Give a time of 0 where a job needs no machine"
        )
    times = shop.in_units(shop.ticks[by_machine]).reshape(shop.jobs, shop.machines)
    opened = _shown_like(shop, OpenShop(times, **keywords_of(shop)))
    opened.step_names = shop.step_names and [shop.step_names[at] for at in by_machine]
    return opened


def keywords_of(shop: Shop) -> dict[str, Any]:
    """The keywords that all kinds of shop take, as far as this one needs them."""
    names = ("name", "job_names", "machine_names", "objective")
    found = {name: getattr(shop, name) for name in names if getattr(shop, name) is not None}
    for rule in shop.rules.as_stated:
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


def not_that_problem(why: str) -> Question:
    """For a shop that is not of the kind that was asked for."""
    return Question(f"{why}.", way(problem=None))


def ask_for_layout(place: str, size: int) -> Question:
    """For a square matrix."""
    return Question(
        f"{place}: a {size}×{size} matrix without labels can be read in several ways.",
        way("a row is a job", layout="jobs"),
        way("a row is a machine", layout="machines"),
        way("a row is a job, which may visit the machines in any order", problem="openshop"),
    )
