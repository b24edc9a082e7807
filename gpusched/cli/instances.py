"""The commands that tell what there is: info, list, fetch, template and convert."""

import shlex
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import click

from gpusched.algorithms import CATALOGUE
from gpusched.algorithms.algorithm import Algorithm
from gpusched.cli.answer import understanding
from gpusched.cli.options import as_json, check_outputs, print_fields, takes_instance
from gpusched.datasets import download
from gpusched.datasets.catalogue import Entry, entries, identify
from gpusched.datasets.folders import find_file
from gpusched.errors import InputError
from gpusched.formats import Reading, converting
from gpusched.formats.files import check_output
from gpusched.formats.schedules.results import known, to_json
from gpusched.formats.template import write_template


@click.command(short_help="Describe an instance.")
@takes_instance
@as_json
def info(reading: Reading, /, as_json: bool) -> None:
    """Say how INSTANCE was read, and what it holds."""
    shop = reading.shop
    entry = identify(reading.shop)
    facts: dict[str, Any] = {
        "instance": shop.name,
        "format": reading.format,
        "problem": shop.problem,
        "objective": shop.objective_name,
        "flow": shop.flow,
        "rules": list(shop.rules.given()),
        "jobs": shop.jobs,
        "machines": shop.machines,
        "factories": shop.factories,
        "operations": shop.operations,
        "total_time": shop.in_units(int(shop.ticks.sum())),
        "lower_bound": known(shop.lower_bound),
        "best_known": entry and entry.best_known,
        "best_known_from": entry and entry.source,
        "checksum": shop.checksum,
        "job_names": shop.job_names,
        "machine_names": shop.machine_names,
    }
    if as_json:
        how = {"unit": shop.unit, "understood": understanding(reading), "left_out": shop.left_out}
        click.echo(to_json(facts | how))
        return
    for key in ("rules", "job_names", "machine_names"):
        facts[key] = (facts[key] or None) and ", ".join(facts[key][:12]) + (
            ", ..." if len(facts[key]) > 12 else ""
        )
    facts |= {
        key: text
        for key, text in understanding(reading).items()
        if key not in ("read as", "machines")
    }
    print_fields({key.replace("_", " "): value for key, value in facts.items()})


@click.command("list", short_help="List the algorithms or the named instances.")
@click.argument("what", type=click.Choice(["algorithms", "instances"]))
@as_json
def list_names(what: str, as_json: bool) -> None:
    """List the algorithms with their parameters, or the instances that load by name."""
    if what == "algorithms":
        rows = [
            {
                "name": name,
                "problem": problem,
                "summary": _summary(each),
                "parameters": each.parameters,
            }
            for problem, algorithms in CATALOGUE.items()
            for name, each in algorithms.items()
        ]
    else:
        rows = list(map(_instance_row, entries().values()))
    if as_json:
        click.echo(to_json(rows))
        return
    for problem, group in groupby(
        sorted(rows, key=itemgetter("problem")), key=lambda row: row["problem"]
    ):
        click.echo(f"{problem}:")
        click.echo(
            "\n".join(map(_algorithm_line if what == "algorithms" else _instance_line, group))
        )


@click.command(short_help="Download a set of benchmark instances.")
@click.argument("collection", type=click.Choice(download.COLLECTIONS))
@click.option(
    "--mirror",
    envvar="GPUSCHED_MIRROR",
    metavar="URL",
    help="Another source, laid out like a data folder.",
)
def fetch(collection: str, mirror: str | None) -> None:
    """Download a set of instances to your cache, and print the folder."""
    click.echo(download.fetch(collection, mirror))


@click.command(short_help="Write an example workbook to fill in.")
@click.argument("path", type=click.Path(path_type=Path))
def template(path: Path) -> None:
    """Write PATH, an .xlsx workbook with a small plant that shows every sheet that is read."""
    check_output(path, [".xlsx"])
    if path.exists():
        raise InputError(f"{path} exists already; give a new name")
    write_template(path)
    click.echo(f"Wrote {path}. Try: gpusched solve {shlex.quote(str(path))} --objective tardiness")


@click.command(short_help="Write a shop as it was understood.")
@takes_instance
@click.argument("out", type=click.Path(path_type=Path))
def convert(reading: Reading, /, out: Path) -> None:
    """Write INSTANCE to OUT: an .xlsx workbook in the template's layout, or .json.

    Either is read strictly, so you can check a reading, mend it once, and trust it from then on.
    """
    check_outputs(reading, (out, converting.SUFFIXES))
    converting.convert(reading, out)
    print_fields(understanding(reading) | {"wrote": out})


def _summary(algorithm: Algorithm) -> str:
    limits = [need.limit for need in algorithm.needs if need.is_listed()]
    return "; ".join([algorithm.summary, *limits])


def _instance_row(entry: Entry) -> dict[str, Any]:
    names = (
        "name",
        "problem",
        "jobs",
        "machines",
        "lower_bound",
        "best_known",
        "collection",
        "objective",
    )
    return {name: getattr(entry, name) for name in names} | {
        "available": bool(entry.seeds or find_file(entry))
    }


def _instance_line(row: dict[str, Any]) -> str:
    can_be_fetched = not row["available"] and row["collection"] in download.COLLECTIONS
    advice = f"  (gpusched fetch {row['collection']})" if can_be_fetched else ""
    return (
        "  {name:<20}{jobs:>4}×{machines:<4}best known {objective} {best_known}".format(**row)
        + advice
    )


def _algorithm_line(row: dict[str, Any]) -> str:
    values = (
        f"{name}={'(automatic)' if value is None else value}"
        for name, value in row["parameters"].items()
    )
    indent = " " * 14
    defaults = click.wrap_text(", ".join(values), 100, indent, indent)
    return f"  {row['name']:<12}{row['summary']}\n{defaults}".rstrip()
