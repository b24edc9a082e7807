"""The compromises between several objectives."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from gpusched.errors import InputError
from gpusched.plots.figures import add_legend, literal_text, new_axes, shortened
from gpusched.search import Front


@literal_text
def front(fronts: Front | Iterable[Front], axes: Axes | None = None) -> Axes:
    """Draw the trade-off between the objectives.

    Two objectives give a staircase. With more, each point is a line across an axis for each.

    Args:
        fronts: One front, or several with the same objectives.
        axes: The matplotlib axes to draw on. By default, there is a new figure.

    Returns:
        The axes, which `save_figure` can write to a file.

    Raises:
        InputError: If the fronts have different objectives.

    Examples:
        >>> found = gs.pareto(gs.load("ta021"), ["makespan", "flowtime"], max_evaluations=100_000)
        >>> gs.plots.save_figure(gs.plots.front(found), "front.png")
    """
    fronts = [fronts] if isinstance(fronts, Front) else list(fronts)
    if not fronts or any(each.objectives != fronts[0].objectives for each in fronts):
        raise InputError("give one front, or several that have the same objectives")
    axes = axes or new_axes(7, 4.5, inline=True)
    labels = [shortened(shop.cost_function.label) for shop in fronts[0].shops]
    draw = _staircases if len(labels) == 2 else _parallel_axes
    lines = draw(axes, fronts, labels)
    axes.set_title(fronts[0].shop.name or "", loc="left")
    if len(fronts) > 1:
        names = [f"seed {each.seed}, {each.seconds:.2g} s" for each in fronts]
        add_legend(axes, lines, names)
    return axes


def _staircases(axes: Axes, fronts: list[Front], labels: list[str]) -> list[Line2D]:
    axes.set(xlabel=labels[0], ylabel=labels[1])
    return [axes.step(*each.costs.T, ".-", where="post", linewidth=0.8)[0] for each in fronts]


def _parallel_axes(axes: Axes, fronts: list[Front], labels: list[str]) -> list[Line2D]:
    costs = np.concatenate([each.costs for each in fronts])
    best = costs.min(axis=0)
    worst = costs.max(axis=0)
    lines = []
    for number, each in enumerate(fronts):
        shares = (each.costs - best) / np.where(worst > best, worst - best, 1)
        opacity = min(1, max(0.05, 20 / len(each)))
        lines.append(axes.plot(shares.T, color=f"C{number}", linewidth=0.8, alpha=opacity)[0])
    ranges = [f"{name}\n{low:.6g} to {high:.6g}" for name, low, high in zip(labels, best, worst)]
    axes.set_xticks(range(len(labels)), ranges)
    axes.set_yticks([0, 1], ["best", "worst"])
    axes.grid(axis="x", color="black")
    return lines
