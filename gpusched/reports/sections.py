"""What a report holds, and where it goes."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from gpusched.errors import InputError
from gpusched.formats.files import about, write_text
from gpusched.formats.schedules.results import to_csv
from gpusched.reports import render
from gpusched.reports.render import Section

_MOST_PLOTTED = 20
_ERRORS = (
    "BRE, ARE and WRE are the best, average and worst relative errors, in percent above the "
    "reference. "
    "Proved counts the runs that proved their result optimal."
)


def report(*folders: str | os.PathLike[str], out: str | os.PathLike[str] | None = None) -> str:
    """The report on one or more experiment folders, as text.

    With `out`, that folder also gets it as CSV, Markdown, LaTeX and one HTML page with plots.
    """
    from gpusched.reports import summary

    if not folders:
        raise InputError("name at least one experiment folder")
    runs, notes = summary.load_runs([Path(folder) for folder in folders])
    instances = summary.by_instance(runs)
    sizes = summary.by_size(instances)
    sections = [
        Section("Runs", " ".join(notes)),
        Section("By instance", _ERRORS, instances),
        Section("By size", "Means over the instances.", sizes),
        *_comparisons(runs),
    ]
    if out is not None:
        with about(out):
            Path(out).mkdir(parents=True, exist_ok=True)
        status = {"finished": not any(note.startswith("Unfinished") for note in notes)}
        files = {
            "instances.csv": _as_csv(instances.assign(**status)),
            "sizes.csv": _as_csv(sizes.assign(**status)),
            "report.md": render.as_markdown(sections),
            "report.tex": render.as_latex(sections),
            "report.html": render.as_html([*sections, *_pictures(runs)]),
        }
        for name, text in files.items():
            write_text(Path(out, name), text)
    return render.as_text(sections)


def _comparisons(runs: Any) -> Iterator[Section]:
    if runs["label"].nunique() < 2:
        return
    from gpusched.plots.comparisons import main_effects
    from gpusched.reports import statistics

    errors = statistics.paired_errors(runs)
    if len(errors) < 2:
        yield Section(
            "Comparison",
            "The Friedman and Wilcoxon tests need two instances that all algorithms have run.",
        )
    else:
        yield Section(
            "Ranks",
            statistics.friedman(errors),
            statistics.mean_ranks(errors, "RDI" if "RDI" in runs else "ARE"),
        )
        yield Section(
            "Wilcoxon signed-rank tests",
            f"On each instance's mean {_measure(runs)}.",
            statistics.wilcoxon(errors),
        )
    for name, anova, effects in statistics.grids(runs):
        text = (
            f"Of the {_measure(runs)}, type II."
            if anova is not None
            else "These runs cannot separate the effects."
        )
        yield Section(
            f"ANOVA for {name}", text, anova, [partial(main_effects, effects, _measure(runs))]
        )


def _pictures(runs: Any) -> Iterator[Section]:
    from gpusched.plots import comparisons
    from gpusched.reports.summary import mean_curves

    for size, group in runs.groupby("size", sort=False):
        means = group.groupby("label", sort=False)["score"].mean()
        shown = group[group["label"].isin(means.nsmallest(_MOST_PLOTTED).index)]
        errors = {
            label: part["score"].to_numpy() for label, part in shown.groupby("label", sort=False)
        }
        plots = [
            partial(comparisons.box_plot, errors, _measure(runs)),
            partial(comparisons.mean_curves, mean_curves(shown), _measure(runs)),
        ]
        text = f"The best {_MOST_PLOTTED} of {len(means)}." if len(means) > _MOST_PLOTTED else ""
        yield Section(f"Errors and convergence: {size}", text, None, plots)


def _measure(runs: Any) -> str:
    return "relative deviation index" if "RDI" in runs else "relative error"


def _as_csv(table: Any) -> str:
    return to_csv(
        [table.columns, *table.astype(object).where(table.notna(), "").itertuples(index=False)]
    )
