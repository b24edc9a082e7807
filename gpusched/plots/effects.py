"""Plots of an analysis of variance. Tables are data frames with named axes."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from scipy.stats import probplot

from gpusched.arrays import Floats
from gpusched.plots.figures import literal_text, new_panels, wrapped


@literal_text
def main_effects(effects: Mapping[str, Any], measure: str) -> Axes:
    """A panel for each factor: each level's mean, with its margin."""
    panels = new_panels(len(effects), 3, 1.7, 2.4, sharey=True)
    for axes, (factor, levels) in zip(panels, effects.items()):
        axes.errorbar(_names(levels), levels["mean"], levels["margin"], marker="o", capsize=3)
        _label(axes, factor, measure)
    return panels[0]


@literal_text
def interactions(tables: Sequence[Any], measure: str) -> Axes:
    """A panel for each pair of factors. Lines that are not parallel show an interaction."""
    panels = new_panels(len(tables), 2, 2.5, 2.6, sharey=True)
    for axes, means in zip(panels, tables):
        lines = axes.plot(_names(means), means.to_numpy(), marker="o")
        axes.legend(lines, _names(means.T), title=wrapped(means.columns.name, 24))
        _label(axes, means.index.name, measure)
    return panels[0]


@literal_text
def residuals(fitted: Floats, errors: Floats) -> Axes:
    """The F tests assume an even spread on the left, and a straight line on the right."""
    left, right = new_panels(2, 2, 2.5, 2.6, sharey=True)
    left.plot(fitted, errors, ".", alpha=0.5, rasterized=True)
    left.axhline(0, color="grey", lw=1)
    left.set(xlabel="fitted value", ylabel="residual")
    points, (slope, intercept, _) = probplot(errors)
    right.plot(*points, ".", alpha=0.5, rasterized=True)
    right.axline((0, intercept), slope=slope, color="grey", lw=1)
    right.set_xlabel("normal quantile")
    return left


def _names(table: Any) -> list[str]:
    return [wrapped(level, 12) for level in table.index]


def _label(axes: Any, factor: str, measure: str) -> None:
    axes.set_xlabel(wrapped(factor, 24))
    axes.margins(x=0.2)
    if axes.get_subplotspec().is_first_col():
        axes.set_ylabel(f"mean {measure} (%)")
