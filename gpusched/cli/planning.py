"""The commands for a plan that exists: replan, explain and compare."""

import json
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click

from gpusched import comparison, explanation, formats, replanning
from gpusched.cli.options import Command, as_json, takes_instance
from gpusched.cli.searching import search_and_answer, takes_search
from gpusched.errors import InputError, log
from gpusched.formats import Reading
from gpusched.formats.schedules.entries import plan_of
from gpusched.problems.load import PERIODS
from gpusched.problems.objectives import OBJECTIVES

_FILE = click.Path(path_type=Path)


def _keeps_the_objective(command: Command) -> Command:
    """A plan that was made for its due dates must not be made again for the makespan."""

    @wraps(command)
    def with_its_objective(objective: str | None, **arguments: Any) -> None:
        plan = arguments["plan"]
        stated = None if objective else plan_of(plan).facts.get("Objective")
        names = {word: name for name, own in OBJECTIVES.items() for word in (name, own.label)}
        if stated is not None and stated not in names:
            raise InputError(f"{plan} was made for your own objective. Name it with --objective.")
        if stated not in (None, "makespan"):
            objective = names[stated]
            log.warning("The objective is %s, as in the old plan.", objective)
        command(objective=objective, **arguments)

    return with_its_objective


@click.command(short_help="Plan again from where the plant stands.")
@_keeps_the_objective
@takes_instance
@click.argument("plan", type=_FILE)
@click.option("--now", required=True, help="A date such as '2027-01-05 06:00', or a time.")
@takes_search
@click.option("--overwrite", is_flag=True, help="Let --out replace PLAN.")
def replan(reading: Reading, /, plan: Path, now: str, overwrite: bool, **arguments: Any) -> None:
    """Plan INSTANCE again. What PLAN has begun before now stays, and little else moves.

    In PLAN's column Status, mark the rows that did not go as planned: done, running, pinned or
    not started. Without --objective, that of PLAN is kept.
    """
    for name in ("out", "gantt", "convergence", "checkpoint"):
        path = arguments[name]
        is_the_plan = path and path.exists() and plan.exists() and path.samefile(plan)
        if is_the_plan and not (overwrite and name == "out"):
            raise InputError(f"{path} is the old plan. Write to another file, or pass --overwrite.")
    search_and_answer(
        reading, partial(replanning.replan, reading.shop, plan, now), "jobshop", **arguments
    )


@click.command(short_help="Say why jobs are late, and how busy the machines are.")
@takes_instance
@click.argument("plan", type=_FILE)
@click.option("--by", type=click.Choice(list(PERIODS)), help="The periods of the load.")
@as_json
def explain(reading: Reading, /, plan: Path, by: str | None, as_json: bool) -> None:
    """Say where each late job of PLAN waited, show the load, and name the bottleneck."""
    if faults := formats.verify(reading.shop, plan):
        raise InputError(f"{plan} breaks a rule, as `gpusched verify` shows. {faults[0]}")
    found = explanation.explain(formats.read_schedule(reading.shop, plan), by)
    if not as_json:
        click.echo(found)
        return
    load = found.load
    late = [job._asdict() | {"delays": [own._asdict() for own in job.delays]} for job in found.late]
    loads = {"machines": load.machines, "periods": load.periods}
    loads |= {"busy": load.busy.tolist(), "available": load.available.tolist()}
    click.echo(
        json.dumps({"bottleneck": found.bottleneck, "late": late, "load": loads}, default=str)
    )


@click.command(short_help="Set two plans side by side.")
@click.argument("first", type=_FILE)
@click.argument("second", type=_FILE)
@as_json
def compare(first: Path, second: Path, as_json: bool) -> None:
    """Compare the plans FIRST and SECOND, whose shops may differ."""
    found = comparison.compare(first, second)
    document = vars(found) | {"jobs": [own._asdict() for own in found.jobs]}
    click.echo(json.dumps(document, default=str) if as_json else found)
