"""The commands that make and judge schedules: solve, evaluate and verify."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from gpusched import api, formats
from gpusched.cli.options import (
    as_json,
    takes_backend,
    takes_instance,
)
from gpusched.cli.searching import search_and_answer, takes_search
from gpusched.evaluator import Evaluator
from gpusched.formats import Reading
from gpusched.formats.files import about
from gpusched.formats.schedules.results import to_json
from gpusched.formats.schedules.sequences import read_sequences

_FILE = click.Path(path_type=Path)
_MOST_VIOLATIONS = 1000


@click.command(short_help="Find a good schedule.")
@takes_instance
@takes_search
def solve(reading: Reading, /, **arguments: Any) -> None:
    """Find a good schedule for INSTANCE. Ctrl-C or SIGTERM stops it, with the best so far."""
    search_and_answer(reading, partial(api.solve, reading.shop), reading.shop.problem, **arguments)


@click.command(short_help="Print the costs of given sequences.")
@takes_instance
@click.argument("sequences", type=_FILE)
@takes_backend
@as_json
def evaluate(reading: Reading, /, sequences: Path, as_json: bool, **backend: Any) -> None:
    """Print the cost of each row of SEQUENCES, a text or .npy file. Jobs count from 0."""
    evaluator = Evaluator(reading.shop, **backend)
    rows = read_sequences(reading.shop, sequences)
    with about(sequences):
        costs = evaluator.costs(rows).tolist()
    click.echo(
        to_json(costs) + "\n" if as_json else "".join(f"{each}\n" for each in costs),
        nl=False,
    )


@click.command(short_help="Check that a schedule is feasible.")
@takes_instance
@click.argument("schedule", type=_FILE)
@as_json
def verify(reading: Reading, /, schedule: Path, as_json: bool) -> None:
    """Check SCHEDULE, a JSON, CSV or xlsx file. Exits 0 if it is feasible, else 1."""
    faults = formats.verify(reading.shop, schedule)
    found = None if faults else formats.read_schedule(reading.shop, schedule)
    if as_json:
        verdict = {
            "feasible": not faults,
            "makespan": found and found.makespan,
            "violations": faults,
        }
        click.echo(
            to_json(
                verdict | {"objective": reading.shop.objective_name, "cost": found and found.cost}
            )
        )
    elif faults:
        shown = f" (the first {_MOST_VIOLATIONS} follow)" if len(faults) > _MOST_VIOLATIONS else ""
        click.echo("\n".join([f"violations: {len(faults)}{shown}", *faults[:_MOST_VIOLATIONS]]))
    elif found:
        click.echo(f"feasible, with {found.summary}")
    if faults:
        raise click.exceptions.Exit(1)
