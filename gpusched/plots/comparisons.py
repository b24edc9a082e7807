"""Plots that compare many runs. Values are in percent, of the named measure."""

from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpusched.arrays import Floats
from gpusched.plots.figures import add_legend, literal_text, log_seconds, new_axes, shortened


@literal_text
def box_plot(errors: Mapping[str, Floats], measure: str, axes: Axes | None = None) -> Axes:
    axes = axes or new_axes(8, 0.9 + 0.3 * len(errors))
    labels = [shortened(label, 60) for label in errors]
    axes.boxplot(
        list(errors.values()),
        tick_labels=labels,
        orientation="horizontal",
        widths=0.6,
        showmeans=True,
    )
    axes.invert_yaxis()
    axes.set_xlabel(f"{measure} (%)")
    return axes


@literal_text
def mean_curves(
    curves: Mapping[str, tuple[Floats, Floats]], measure: str, axes: Axes | None = None
) -> Axes:
    """Each curve is (seconds, errors)."""
    axes = axes or new_axes(8, 3.5)
    axes.set_prop_cycle(
        cycler(linestyle=["-", "--"]) * cycler(color=list(mpl.colormaps["tab10"](range(10))))
    )
    lines = [axes.step(seconds, errors, where="post")[0] for seconds, errors in curves.values()]
    log_seconds(axes)
    axes.set_ylabel(f"mean {measure} (%)")
    add_legend(axes, lines, [shortened(label, 44) for label in curves], rows=20)
    return axes


@literal_text
def main_effects(means: Mapping[str, Mapping[Any, float]], measure: str) -> Axes:
    """A panel for each parameter: the mean error at each of its levels."""
    figure = Figure(figsize=(min(12, 1 + 2.4 * len(means)), 2.8), layout="constrained")
    panels = figure.subplots(1, len(means), sharey=True, squeeze=False)[0]
    for axes, (parameter, levels) in zip(panels, means.items()):
        axes.plot([str(level) for level in levels], list(levels.values()), marker="o")
        axes.set_xlabel(shortened(parameter))
        axes.margins(x=0.2)
    panels[0].set_ylabel(f"mean {measure} (%)")
    return panels[0]
