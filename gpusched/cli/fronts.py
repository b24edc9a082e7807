"""The command for several objectives at once."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click
import numpy as np

from gpusched import formats, fronts
from gpusched.cli.answer import understanding
from gpusched.cli.options import (
    as_json,
    check_outputs,
    print_fields,
    takes_backend,
    takes_budget,
    takes_instance_and_objectives,
)
from gpusched.cli.outcome import kept
from gpusched.formats import Reading
from gpusched.formats.files import PICTURES
from gpusched.formats.schedules.fronts import SUFFIXES, front_document
from gpusched.formats.schedules.results import to_json
from gpusched.search import Front

_FILE = click.Path(path_type=Path)
_MOST_SHOWN = 40


@click.command(short_help="Find the best compromises between objectives.")
@takes_instance_and_objectives
@takes_budget
@takes_backend
@as_json
@click.option("--out", type=_FILE, help="Write the front with its sequences (.json or .csv).")
@click.option("--plot", type=_FILE, help="Draw the front (.png, .svg or .pdf).")
def pareto(
    reading: Reading, /, as_json: bool, out: Path | None, plot: Path | None, **arguments: Any
) -> None:
    """Find schedules for INSTANCE of which none beats another in all objectives."""
    check_outputs(reading, (out, SUFFIXES), (plot, PICTURES))
    with (
        kept(lambda: fronts.pareto(reading.shop, progress=True, **arguments)) as front,
        ExitStack() as outputs,
    ):
        # These run last to first, and each does even if another fails.
        if plot:
            outputs.callback(_draw, front, plot)
        outputs.callback(_print_json if as_json else _print_front, reading, front)
        if out:
            outputs.callback(formats.save, front, out)


def _print_front(reading: Reading, front: Front) -> None:
    print_fields(
        {
            "instance": front.shop.name,
            **understanding(reading),
            "points": f"{len(front)}{' (all solutions were tried)' if front.optimal else ''}",
            "hypervolume": _hypervolume(front),
            "search": f"on {front.backend}, {front.evaluations:,} evaluations "
            f"in {front.seconds:.2f} s (stopped: {front.stopped.replace('_', ' ')})",
        }
    )
    shown = np.unique(np.linspace(0, len(front) - 1, _MOST_SHOWN).round().astype(int))
    rows = [["point", *front.objectives]]
    rows += [[str(at), *(f"{cost:.15g}" for cost in front.costs[at])] for at in shown]
    widths = [max(map(len, column)) for column in zip(*rows)]
    click.echo("\n".join(["", *("  ".join(map(str.rjust, row, widths)) for row in rows)]))
    which = "their" if len(shown) == len(front) else "all points, with their"
    click.echo(f"For {which} sequences, pass --out front.csv.")


def _hypervolume(front: Front) -> str | None:
    if not front.has_hypervolume:
        return None
    reference = ", ".join(f"{each:.10g}" for each in front.reference_point)
    return f"{front.hypervolume():.6g}, up to the point ({reference})"


def _print_json(reading: Reading, front: Front) -> None:
    if understood := understanding(reading):
        print_fields(understood, err=True)
    click.echo(to_json(front_document(front)))


def _draw(front: Front, path: Path) -> None:
    from gpusched import plots

    plots.save_figure(plots.front(front), path)
