"""What the commands that search share: their options, and the answer that they give."""

import inspect
import tomllib
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import click

from gpusched import algorithms, api, formats
from gpusched.cli.answer import print_result, understanding
from gpusched.cli.options import (
    Command,
    as_json,
    check_outputs,
    print_fields,
    takes_backend,
    takes_budget,
)
from gpusched.cli.outcome import kept
from gpusched.errors import InputError
from gpusched.formats import Reading
from gpusched.formats.files import PICTURES
from gpusched.formats.schedules.results import to_json
from gpusched.formats.schedules.saving import SUFFIXES
from gpusched.formats.schedules.sequences import read_start
from gpusched.search import Result

_FILE = click.Path(path_type=Path)
_PAGE = ".html"
_OPTIONS = (
    click.option(
        "-a",
        "--algorithm",
        default="auto",
        help="A name from `list algorithms`, or module:function.",
    ),
    takes_budget,
    click.option("--target", type=float, help="Stop at this cost or better."),
    takes_backend,
    click.option(
        "--scheduler", metavar="ADDRESS", help="Search on the workers of this Dask cluster."
    ),
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="KEY=VALUE",
        help="A parameter of the algorithm.",
    ),
    click.option("--initial", type=_FILE, help="Start from this schedule or sequence."),
    click.option(
        "--checkpoint", type=_FILE, help="Keep the search in this file, and go on from it."
    ),
    as_json,
    click.option(
        "--out", type=_FILE, help="Write a plan (.xlsx), the result (.json) or the schedule (.csv)."
    ),
    click.option("--gantt", type=_FILE, help="Draw the schedule (.html, .png, .svg or .pdf)."),
    click.option("--label-steps", is_flag=True, help="In a static chart, label the steps too."),
    click.option("--convergence", type=_FILE, help="Draw the cost over time (.png, .svg or .pdf)."),
)


def takes_search(command: Command) -> Command:
    """Adds the options that `search_and_answer` takes."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def search_and_answer(
    reading: Reading,
    search: Callable[..., Result],
    problem: str,
    /,
    settings: tuple[str, ...],
    initial: Path | None,
    as_json: bool,
    out: Path | None,
    gantt: Path | None,
    label_steps: bool,
    convergence: Path | None,
    **arguments: Any,
) -> None:
    """`search` takes the keywords of `solve`, and the algorithms for this kind of `problem`."""
    check_outputs(reading, (out, SUFFIXES), (gantt, (*PICTURES, _PAGE)), (convergence, PICTURES))
    _protect_checkpoint(arguments["checkpoint"], out, gantt, convergence)
    start = read_start(reading.shop, initial) if initial else None
    _, algorithm = algorithms.find(arguments["algorithm"], problem)
    parameters = dict(map(_setting, settings))
    for name in parameters.keys() - algorithm.parameters.keys():
        if name in inspect.signature(api.solve).parameters:
            raise InputError(
                f"{name} is not a parameter of the algorithm; "
                "see `gpusched solve --help` for its option"
            )
    arguments |= algorithm.as_keywords(parameters)
    search = partial(search, initial=start, progress=True, **arguments)
    with kept(search) as result, ExitStack() as outputs:
        # These run last to first, and each does even if another fails.
        if convergence:
            outputs.callback(_draw_convergence, result, convergence)
        if gantt:
            outputs.callback(_draw_gantt, result, gantt, label_steps)
        outputs.callback(_print_json if as_json else print_result, reading, result)
        if out:
            outputs.callback(formats.save, result, out)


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


def _draw_convergence(result: Result, path: Path) -> None:
    from gpusched import plots

    plots.save_figure(plots.convergence(result), path)


def _draw_gantt(result: Result, path: Path, label_steps: bool) -> None:
    from gpusched import plots

    if path.suffix.lower() == _PAGE:
        plots.save_gantt_page(result, path)
    else:
        plots.save_figure(plots.gantt(result, label_steps=label_steps), path)
