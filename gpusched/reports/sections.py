"""What a report holds, in its order."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from gpusched.plots import comparisons, effects
from gpusched.reports import design, summary
from gpusched.reports.layout import Section

_MOST_PLOTTED = 20
_INSTANCES_IN_A_FIGURE = 12
_ERRORS = (
    "BRE, ARE and WRE are the best, average and worst relative errors, in percent above the "
    "reference. Proved counts the runs that proved their result optimal, and hits those that "
    "reached the best known value."
)


def sections_of(runs: Any, notes: list[str]) -> Iterator[Section]:
    text = " ".join([notes[0], design.circumstances(runs), *notes[1:]])
    yield Section("Set-up", text, design.table(runs))
    scores = summary.mean_scores(runs).dropna()
    is_contest = runs["label"].nunique() > 1
    if is_contest:
        yield _ranking(runs, scores)
    departures = design.departures_from_papers(runs)
    if len(departures):
        yield Section("Departures from the papers", "", departures)
    yield from _side_by_side(runs)
    if is_contest and len(scores) > 1:
        from gpusched.reports.statistics import wilcoxon

        text = f"On each instance's mean {_measure(runs)}."
        yield Section("Wilcoxon signed-rank tests", text, wilcoxon(scores), keys=2)
    instances = summary.by_instance(runs)
    yield Section("By size", f"Means over the instances. {_ERRORS}", summary.by_size(instances), 2)
    yield Section("By instance", "", instances.drop(columns="size"), keys=2)
    if is_contest:
        yield from _grids(runs)
    yield from _pictures(runs)


def _ranking(runs: Any, scores: Any) -> Section:
    from gpusched.reports import statistics

    ranks = statistics.mean_ranks(scores, "RDI" if "RDI" in runs else "ARE")
    if len(scores) < 2:
        text = "The Friedman and Wilcoxon tests need two instances that all algorithms have run."
        return Section("Ranking", text, ranks if len(scores) else None)
    difference = statistics.critical_difference(scores)
    sentences = [
        statistics.friedman(scores),
        f"Mean ranks differ significantly by Nemenyi's test if they are {difference:.2f} apart.",
        statistics.too_few(scores),
    ]
    shown = dict(zip(ranks["algorithm"][:_MOST_PLOTTED], ranks["mean rank"]))
    diagram = partial(comparisons.critical_differences, shown, difference)
    return Section("Ranking", " ".join(sentences).strip(), ranks, plots={"ranks": diagram})


def _side_by_side(runs: Any) -> Iterator[Section]:
    """The tables that papers print."""

    def headed(table: Any) -> Any:
        return table.reset_index(allow_duplicates=True)

    text = "In percent. The best in each row is marked."
    for rows, table in (("size", summary.scores_by_size), ("instance", summary.mean_scores)):
        yield Section(f"Mean {_measure(runs)} by {rows}", text, headed(table(runs)), compares=True)
    if (runs["against"] == "best known").any():
        yield Section("Runs that reached the best known value", "", headed(summary.hits(runs)))


def _grids(runs: Any) -> Iterator[Section]:
    from gpusched.reports.anova import grids

    measure = _measure(runs)
    for number, grid in enumerate(grids(runs), 1):
        text = "These runs cannot separate the effects."
        name = _file_name(number, grid.algorithm)
        plots = {f"effects-{name}": partial(effects.main_effects, grid.effects(), measure)}
        if grid.model is not None:
            text = f"Of the {measure}, type II. The plots' bars are 95% confidence intervals."
            if means := grid.interactions():
                plots[f"interactions-{name}"] = partial(effects.interactions, means, measure)
            fit = grid.model.fitted, grid.model.residuals
            plots[f"residuals-{name}"] = partial(effects.residuals, *fit)
        yield Section(f"ANOVA for {grid.algorithm}", text, grid.table, plots=plots)


def _pictures(runs: Any) -> Iterator[Section]:
    measure = _measure(runs)
    for number, (size, group) in enumerate(runs.groupby("size", sort=False), 1):
        means = group.groupby("label", sort=False)["score"].mean()
        shown = group[group["label"].isin(means.nsmallest(_MOST_PLOTTED).index)]
        name = _file_name(number, size)
        unit = summary.unit_of_the_budget(shown)
        curves = summary.mean_curves(shown, unit)
        plots: dict[str, Callable[[], Any]] = {
            f"errors-{name}": partial(comparisons.box_plots, {size: _scores(shown)}, measure),
            f"convergence-{name}": partial(comparisons.mean_curves, curves, unit, measure),
        }
        each = [(key, _scores(own)) for key, own in shown.groupby("instance", sort=False)]
        if len(each) == 1:
            each = []  # the plot of the whole size shows it already
        for first in range(0, len(each), _INSTANCES_IN_A_FIGURE):
            panels = dict(each[first : first + _INSTANCES_IN_A_FIGURE])
            plots[f"instances-{name}-{first + 1}"] = partial(comparisons.box_plots, panels, measure)
        text = f"The best {_MOST_PLOTTED} of {len(means)}." if len(means) > _MOST_PLOTTED else ""
        yield Section(f"Errors and convergence: {size}", text, plots=plots)


def _scores(runs: Any) -> dict[str, Any]:
    return {label: own.to_numpy() for label, own in runs.groupby("label", sort=False)["score"]}


def _measure(runs: Any) -> str:
    return "relative deviation index" if "RDI" in runs else "relative error"


def _file_name(number: int, text: str) -> str:
    return "-".join([str(number), *re.findall("[a-z0-9]+", text.lower().replace("×", "x"))])[:60]
