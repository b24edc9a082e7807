"""Plots that compare many runs. Values are in percent, of the named measure."""

import math
from collections.abc import Mapping

import matplotlib as mpl
from cycler import cycler
from matplotlib.axes import Axes

from gpusched.arrays import Floats
from gpusched.plots.figures import (
    add_legend,
    literal_text,
    log_scale,
    new_axes,
    new_panels,
    shortened,
    wrapped,
)


@literal_text
def box_plots(panels: Mapping[str, Mapping[str, Floats]], measure: str) -> Axes:
    """For each panel and label, the errors of its runs."""
    labels = list(dict.fromkeys(label for errors in panels.values() for label in errors))
    names = [wrapped(label) for label in labels]
    height = 0.8 + len(labels) * (0.1 + 0.14 * max(name.count("\n") + 1 for name in names))
    drawn = new_panels(len(panels), 3, 1.7 if len(panels) > 1 else 5, height, sharey=True)
    for axes, (title, errors) in zip(drawn, panels.items()):
        axes.boxplot(
            list(errors.values()),
            positions=[labels.index(label) for label in errors],
            orientation="horizontal",
            widths=0.6,
            showmeans=True,
            manage_ticks=False,
        )
        axes.set_title(shortened(title, 24 if len(panels) > 1 else 60), loc="left")
        axes.locator_params(axis="x", nbins=4)
    drawn[0].set_yticks(range(len(labels)), names)
    drawn[0].set_ylim(len(labels) - 0.5, -0.5)
    drawn[0].figure.supxlabel(f"{measure} (%)", size="medium")
    return drawn[0]


@literal_text
def mean_curves(curves: Mapping[str, tuple[Floats, Floats]], unit: str, measure: str) -> Axes:
    """Each curve is (what is spent, errors)."""
    names = [wrapped(label) for label in curves]
    axes = new_axes(7, max(3.5, sum(0.22 + 0.14 * name.count("\n") for name in names)))
    axes.set_prop_cycle(
        cycler(linestyle=["-", "--"]) * cycler(color=list(mpl.colormaps["tab10"](range(10))))
    )
    lines = [axes.step(spent, errors, where="post")[0] for spent, errors in curves.values()]
    log_scale(axes, unit)
    axes.set_ylabel(f"mean {measure} (%)")
    add_legend(axes, lines, names, rows=20)
    return axes


@literal_text
def critical_differences(ranks: Mapping[str, float], difference: float) -> Axes:
    """Demšar's diagram (2006), for ascending ranks. A bar joins what the test cannot tell apart."""
    values = list(ranks.values())
    names = [wrapped(label, 30) for label in ranks]
    reaches = [max(other for other in values if other - own <= difference) for own in values]
    bars = [
        (own, reach)
        for at, (own, reach) in enumerate(zip(values, reaches))
        if reach > (reaches[at - 1] if at else -1) and sum(own <= x <= reach for x in values) > 1
    ]
    half = math.ceil(len(values) / 2)
    last = max(2, math.ceil(values[-1]))
    step = 0.6 + 0.6 * max(name.count("\n") + 1 for name in names)
    top = 1 + len(bars) / 2
    axes = new_axes(7, 1 + 0.22 * (top + step * half))
    for at, (name, rank) in enumerate(zip(names, values)):
        is_left = at < half
        edge = 1 if is_left else last
        depth = top + step * min(at, len(values) - 1 - at)
        axes.plot([rank, rank, edge], [0, depth, depth], color="grey", lw=1, clip_on=False)
        side, offset = ("right", -4) if is_left else ("left", 4)
        axes.annotate(
            name, (edge, depth), (offset, 0), textcoords="offset points", ha=side, va="center"
        )
    for at, bar in enumerate(bars):
        axes.plot(bar, [0.5 + at / 2] * 2, color="black", lw=3, clip_on=False)
    axes.set(xlim=(1, last), ylim=(top + step * (half - 0.5), 0), yticks=[])
    axes.spines[:].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.xaxis.tick_top()
    axes.set_title(f"mean rank; the critical difference is {difference:.2f}", size="medium")
    return axes
