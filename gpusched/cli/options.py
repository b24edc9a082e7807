"""Options and output that several commands share."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from gpusched.datasets.loading import open_instance
from gpusched.errors import InputError
from gpusched.evaluator import BACKENDS
from gpusched.formats import Reading
from gpusched.formats.files import check_output
from gpusched.formats.options import CHOICES, COLUMN_ROLES, Options
from gpusched.problems.objectives import OBJECTIVES

Command = Callable[..., None]

_OBJECTIVES = "|".join([*OBJECTIVES, "MODULE:FUNCTION"])

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def takes_instance(command: Command) -> Command:
    """Adds INSTANCE and the options for reading it. The command gets the `Reading` first."""
    return click.option(
        "--objective",
        metavar=_OBJECTIVES,
        help="What to minimise.  [default: the makespan, or tardiness for a benchmark of it]",
    )(_reads_an_instance(command))


def takes_instance_and_objectives(command: Command) -> Command:
    """The same with several objectives, which the command gets as `objectives`."""
    reading_first = _reads_an_instance(command)

    @click.option(
        "--objective",
        "--objectives",
        "listed",
        multiple=True,
        default=["makespan", "flowtime"],
        show_default=True,
        metavar=_OBJECTIVES,
        help="Give two or more, by repeating the option or with commas.",
    )
    @functools.wraps(reading_first)
    def with_objectives(listed: tuple[str, ...], **arguments: Any) -> None:
        objectives = [name.strip() for text in listed for name in text.split(",")]
        # A table's dates may be left out only if nothing but the makespan is asked for.
        demanding = next((name for name in objectives if name != "makespan"), None)
        reading_first(objective=demanding, objectives=objectives, **arguments)

    return with_objectives


def _reads_an_instance(command: Command) -> Command:
    @click.argument("instance")
    @click.option("--name", help="One instance, or one sheet, of a file that holds several.")
    @click.option(
        "--layout", type=click.Choice(CHOICES["layout"]), help="What a row of a table is."
    )
    @click.option(
        "--problem",
        type=click.Choice(CHOICES["problem"]),
        help="Overrides what the routes suggest.",
    )
    @click.option(
        "--decimal",
        type=click.Choice(CHOICES["decimal"]),
        help="The decimal mark, if 1.234 is in doubt.",
    )
    @click.option("--encoding", help="The file's encoding, such as cp1250.")
    @click.option(
        "--flow", type=click.Choice(CHOICES["flow"]), help="How jobs pass between machines."
    )
    @click.option("--factories", type=int, help="So many like flow shops share the jobs.")
    @click.option(
        "--column",
        multiple=True,
        metavar="HEADING=ROLE",
        help=f"What a column, row or sheet holds: {', '.join(COLUMN_ROLES)}, or ignore.",
    )
    @click.option(
        "--skip",
        type=click.Choice(CHOICES["skip"]),
        help="Such a cell means that the job skips the machine.",
    )
    @click.option("--unit", help="The unit of plain numbers: seconds, minutes, hours or days.")
    @click.option(
        "--start", metavar="DATE", help="Plan in dates from then on, such as '2027-01-04 08:00'."
    )
    @click.option("--shifts", help="The working hours, such as 'Mon-Fri 08:00-16:00'.")
    @click.option("--dates", type=click.Choice(CHOICES["dates"]), help="How to read 03/04/2027.")
    @functools.wraps(command)
    def reading_first(instance: str, **arguments: Any) -> None:
        options = Options(**{field.name: arguments.pop(field.name) for field in fields(Options)})
        command(open_instance(instance, options), **arguments)

    return reading_first


def takes_budget(command: Command) -> Command:
    """Adds the limits of a run, and its seed."""
    for option in (
        click.option(
            "--seed", type=int, default=0, show_default=True, help="Seed of the random numbers."
        ),
        click.option("--max-schedules", type=int, help="Stop after trying this many schedules."),
        click.option("--max-evaluations", type=int, help="Stop after this many evaluations."),
        click.option("--max-iterations", type=int, help="Stop after this many iterations."),
        click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long."),
    ):
        command = option(command)
    return command


def check_outputs(reading: Reading, *outputs: tuple[Path | None, Sequence[str]]) -> None:
    """Refuse a bad path before the search. Each comes with the endings that it may have."""
    for path, suffixes in outputs:
        if path:
            check_output(path, suffixes)
            if reading.path and path.exists() and path.samefile(reading.path):
                raise InputError(f"{path} is the instance itself; write to another file")


def takes_backend(command: Command) -> Command:
    for option in (
        click.option(
            "--device", type=_devices, metavar="GPUS", help="A GPU's number, some as 0,1, or all."
        ),
        click.option(
            "--backend",
            metavar="|".join(BACKENDS),
            default="auto",
            help="Where to compute.  [default: auto]",
        ),
        click.option("--threads", type=int, help="CPU threads.  [default: all cores]"),
    ):
        command = option(command)
    return command


def print_fields(values: Mapping[str, object], *, err: bool = False) -> None:
    """Names and values in two columns. A value of None leaves its line out."""
    width = max(map(len, values)) + 2
    for name, value in values.items():
        if value is not None:
            click.echo(f"{name:<{width}}{value}", err=err)


def _devices(text: str) -> int | list[int] | str:
    if text.strip().lower() == "all":
        return "all"
    try:
        numbers = list(map(int, text.split(",")))
    except ValueError:
        raise ValueError(f"{text!r} is not a GPU's number, a list such as 0,1, or all") from None
    return numbers if len(numbers) > 1 else numbers[0]
