"""The commands that make and judge schedules: solve, evaluate and verify."""

import inspect
import tomllib
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import click

from gpusched import algorithms, api, formats
from gpusched.cli.answer import print_result, understanding
from gpusched.cli.options import (
    as_json,
    check_outputs,
    print_fields,
    takes_backend,
    takes_budget,
    takes_instance,
)
from gpusched.cli.outcome import kept
from gpusched.errors import InputError
from gpusched.evaluator import Evaluator
from gpusched.formats import Reading
from gpusched.formats.files import PICTURES, about
from gpusched.formats.schedules.results import to_json
from gpusched.formats.schedules.saving import SUFFIXES
from gpusched.formats.schedules.sequences import read_sequences, read_start
from gpusched.search import Result

_FILE = click.Path(path_type=Path)
_MOST_VIOLATIONS = 1000
_PAGE = ".html"


@click.command(short_help="Find a good schedule.")
@takes_instance
@click.option(
    "-a", "--algorithm", default="auto", help="A name from `list algorithms`, or module:function."
)
@takes_budget
@click.option("--target", type=float, help="Stop at this cost or better.")
@takes_backend
@click.option("--scheduler", metavar="ADDRESS", help="Search on the workers of this Dask cluster.")
@click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", help="A parameter of the algorithm."
)
@click.option("--initial", type=_FILE, help="Start from this schedule or sequence.")
@click.option("--checkpoint", type=_FILE, help="Keep the search in this file, and go on from it.")
@as_json
@click.option(
    "--out", type=_FILE, help="Write a plan (.xlsx), the result (.json) or the schedule (.csv)."
)
@click.option("--gantt", type=_FILE, help="Draw the schedule (.html, .png, .svg or .pdf).")
@click.option("--convergence", type=_FILE, help="Draw the cost over time (.png, .svg or .pdf).")
def solve(
    reading: Reading,
    /,
    settings: tuple[str, ...],
    initial: Path | None,
    as_json: bool,
    out: Path | None,
    gantt: Path | None,
    convergence: Path | None,
    **arguments: Any,
) -> None:
    """Find a good schedule for INSTANCE. Ctrl-C or SIGTERM stops it, with the best so far."""
    check_outputs(reading, (out, SUFFIXES), (gantt, (*PICTURES, _PAGE)), (convergence, PICTURES))
    _protect_checkpoint(arguments["checkpoint"], out, gantt, convergence)
    start = read_start(reading.shop, initial) if initial else None
    _, algorithm = algorithms.find(arguments["algorithm"], reading.shop.problem)
    parameters = dict(map(_setting, settings))
    for name in parameters.keys() - algorithm.parameters.keys():
        if name in inspect.signature(api.solve).parameters:
            raise InputError(
                f"{name} is not a parameter of the algorithm; "
                "see `gpusched solve --help` for its option"
            )
    arguments |= algorithm.as_keywords(parameters)
    search = partial(api.solve, reading.shop, initial=start, progress=True, **arguments)
    with kept(search) as result, ExitStack() as outputs:
        # These run last to first, and each does even if another fails.
        for plot, path in {"convergence": convergence, "gantt": gantt}.items():
            if path:
                outputs.callback(_draw, plot, result, path)
        outputs.callback(_print_json if as_json else print_result, reading, result)
        if out:
            outputs.callback(formats.save, result, out)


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


def _protect_checkpoint(checkpoint: Path | None, *outputs: Path | None) -> None:
    for path in outputs:
        if path and checkpoint and path.resolve() == checkpoint.resolve():
            raise InputError(f"{path} is the checkpoint; write to another file")


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    name = key.replace("-", "_")
    if not equals or not name:
        raise InputError(f"--set takes KEY=VALUE, not {text!r}")
    try:
        return name, tomllib.loads(
            f"value = {value.lower() if value in ('True', 'False') else value}"
        )["value"]
    except tomllib.TOMLDecodeError:
        return name, float(value) if value[:1] == "." and value[1:].isdecimal() else value


def _print_json(reading: Reading, result: Result) -> None:
    if understood := understanding(reading):
        print_fields(understood, err=True)
    click.echo(to_json(formats.result_document(result)))


def _draw(plot: str, result: Result, path: Path) -> None:
    from gpusched import plots

    if path.suffix.lower() == _PAGE:
        plots.save_gantt_page(result, path)
    else:
        plots.save_figure(getattr(plots, plot)(result), path)
