"""The commands for experiments: run and report."""

import datetime
import re
from pathlib import Path
from typing import Any

import click

from gpusched import batch, reports
from gpusched.batch.store import FAILURES
from gpusched.errors import InputError

_PATH = click.Path(path_type=Path)


@click.command(short_help="Run an experiment.")
@click.argument("spec", type=_PATH)
@click.option(
    "--out", type=_PATH, required=True, metavar="DIR", help="The folder that keeps the runs."
)
@click.option("--workers", type=int, help="Local processes.  [default: as many as fill the cores]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "--wait", type=float, default=30, show_default=True, help="Seconds to wait for a Dask worker."
)
@click.option("--shard", default="0/1", metavar="I/N", help="Run only part I of N, counted from 0.")
@click.option("--dry-run", is_flag=True, help="Only check SPEC, and say how long it will take.")
def run(spec: Path, out: Path, shard: str, **options: Any) -> None:
    """Run the experiment in SPEC, a TOML file. Repeat the command to go on where it stopped."""
    parts = re.fullmatch(r"(\d{1,9})/(\d{1,9})", shard)
    if not parts:
        raise InputError(f"--shard takes I/N, such as 0/4, not {shard!r}")
    outcome = batch.run_experiment(
        spec, out, shard=(int(parts[1]), int(parts[2])), progress=True, **options
    )
    counts = f"{outcome.planned} runs: {outcome.stored_before} stored before"
    if options["dry_run"]:
        seconds = outcome.estimated_seconds
        left = outcome.planned - outcome.stored_before
        time = "depends on your own algorithm" if seconds is None else f"about {_duration(seconds)}"
        click.echo(f"{counts}, {left} to do. Time with {outcome.workers} at once: {time}.")
        return
    click.echo(f"{counts}, {outcome.finished} finished now, {outcome.failed} failed.")
    if outcome.failed:
        raise click.ClickException(
            f"see {out / FAILURES}. Repeating the command tries the failed runs again."
        )


@click.command(short_help="Summarise experiments.")
@click.argument("folders", type=_PATH, nargs=-1, required=True, metavar="DIR...")
@click.option(
    "--out", type=_PATH, metavar="DIR", help="Where the files go.  [default: the first DIR/report]"
)
def report(folders: tuple[Path, ...], out: Path | None) -> None:
    """Print the tables and tests of the runs in each DIR, merged.

    Also writes them as CSV, Markdown, LaTeX, and one HTML page with plots.
    """
    out = out or folders[0] / "report"
    click.echo(reports.report(*folders, out=out))
    click.echo(f"\nWritten to {out}: open report.html.", err=True)


def _duration(seconds: float) -> str:
    return (
        f"{seconds:.1f} s"
        if seconds < 600
        else f"{datetime.timedelta(seconds=round(seconds))} (h:mm:ss)"
    )
