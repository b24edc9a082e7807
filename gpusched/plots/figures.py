"""New figures, and saving them. Nothing here needs a screen, and only a notebook needs pyplot."""

from __future__ import annotations

import os
import textwrap
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from gpusched.formats.files import PICTURES, check_output, write_atomically
from gpusched.notebooks import in_a_notebook
from gpusched.plots.fonts import without_glyph_warnings
from gpusched.problems import Schedule, Shop

if in_a_notebook():
    from matplotlib import pyplot

    # The first figure switches inline drawing on, which `literal_text` would undo.
    pyplot.close(pyplot.figure())

_TRUETYPE = 42  # publishers refuse matplotlib's default, Type 3

# Users' names are text, never mathematics.
literal_text = mpl.rc_context({"text.parse_math": False, "text.usetex": False, "font.size": 9})


def new_axes(width: float, height: float, *, inline: bool = False) -> Axes:
    """With `inline`, a notebook shows the figure below the cell."""
    if inline and in_a_notebook():
        figure = pyplot.figure(figsize=(width, height), layout="constrained")
    else:
        figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def new_panels(count: int, across: int, width: float, height: float, *, sharey: bool) -> list[Axes]:
    """Each is about so many inches wide and high."""
    down = -(-count // across)
    across = min(count, across)
    figure = Figure(figsize=(2 + width * across, height * down), layout="constrained")
    panels = list(figure.subplots(down, across, squeeze=False, sharey=sharey).flat)
    for axes in panels[count:]:
        axes.remove()
    return panels[:count]


def wrapped(name: object, width: int = 40) -> str:
    """Labels of a grid differ only towards their ends, so they are broken, and rarely cut."""
    return textwrap.fill(shortened(name, 160), width)


def shortened(name: object, length: int = 32) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    return text if len(text) <= length else text[: length - 1] + "…"


def job_colours(schedule: Schedule) -> Any:
    """RGBA by job. They go by order of appearance, so that neighbours differ."""
    turns = np.argsort(np.argsort(schedule.shop.job_starts(schedule.start_ticks), kind="stable"))
    palette = mpl.colormaps["tab20"](np.r_[1:20:2, 0:20:2])
    return 0.2 + 0.8 * palette[turns % len(palette)]


def time_label(shop: Shop) -> str:
    if shop.calendar:
        return f"working {shop.unit} since {shop.calendar.start:%a %Y-%m-%d %H:%M}"
    return shop.unit or "time"


def log_scale(axes: Axes, unit: str) -> None:
    axes.set(xscale="log", xlabel=unit)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())


def add_legend(
    axes: Axes, handles: list[Any], labels: list[str], rows: int = 24, **style: Any
) -> None:
    """Beside the plot."""
    columns = -(-len(labels) // rows)
    axes.legend(
        handles,
        labels,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        ncols=columns,
        **style,
    )


def save_figure(axes: Axes, path: str | os.PathLike[str]) -> None:
    """Write a figure to a file, which appears in one step, complete.

    Args:
        axes: Any axes of the figure.
        path: A file name that ends in .png, .svg or .pdf. A PDF embeds TrueType fonts.

    Raises:
        InputError: If the ending is not one of those, or the file cannot be written.

    Examples:
        >>> gs.plots.save_figure(gs.plots.gantt(gs.solve(gs.load("ta001"), "neh")), "plan.pdf")
    """
    path = Path(path)
    figure = axes.get_figure(root=True)
    check_output(path, PICTURES)
    assert figure
    with (
        mpl.rc_context(
            {"svg.fonttype": "none", "pdf.fonttype": _TRUETYPE, "text.parse_math": False}
        ),
        without_glyph_warnings(),
    ):
        write_atomically(
            path, lambda file: figure.savefig(file, format=path.suffix[1:].lower(), dpi=130)
        )
