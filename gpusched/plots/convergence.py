"""The best cost over time."""

from __future__ import annotations

import math
from collections.abc import Iterable

from matplotlib.axes import Axes

from gpusched.errors import InputError
from gpusched.plots.figures import add_legend, literal_text, log_scale, new_axes, shortened
from gpusched.search import Result


@literal_text
def convergence(results: Result | Iterable[Result], axes: Axes | None = None) -> Axes:
    """Draw how the best cost fell during each run, with the best known value and the bound.

    Args:
        results: One result, or several of the same shop.
        axes: The matplotlib axes to draw on. By default, there is a new figure.

    Returns:
        The axes, which `save_figure` can write to a file.

    Raises:
        InputError: If there are no results.

    Examples:
        >>> result = gs.solve(gs.load("ta021"), "hiega", max_iterations=5)
        >>> gs.plots.save_figure(gs.plots.convergence(result), "run.png")
    """
    results = [results] if isinstance(results, Result) else list(results)
    if not results:
        raise InputError("give at least one result")
    axes = axes or new_axes(8, 4, inline=True)
    lines = []
    labels = []
    for result in results:
        seconds = [point.seconds for point in result.trace] + [result.seconds]
        costs = [point.cost for point in result.trace] + [result.cost]
        lines += axes.step(seconds, costs, where="post")
        labels.append(shortened(result.algorithm))
    best_known = results[0].best_known
    if best_known is not None:
        lines.append(axes.axhline(best_known, color="black", linestyle="--", linewidth=1))
        labels.append("best known")
    bound = max(result.lower_bound for result in results)
    if bound > -math.inf:
        lines.append(axes.axhline(bound, color="grey", linestyle=":"))
        labels.append("lower bound")
    log_scale(axes, "seconds")
    axes.set_ylabel(results[0].shop.cost_function.label)
    axes.set_title(results[0].shop.name or "", loc="left")
    add_legend(axes, lines, labels)
    return axes
