"""A schedule as bars: a row for each machine, a colour for each job."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gpusched.plots import bar_labels
from gpusched.plots.date_axis import put_dates
from gpusched.plots.figures import (
    add_legend,
    job_colours,
    literal_text,
    new_axes,
    shortened,
    time_label,
)
from gpusched.plots.fonts import families_for, without_glyph_warnings
from gpusched.problems import Schedule, listing
from gpusched.search import Result

_HALF_BAR = 0.36
_MOST_IN_A_LEGEND = 100
_MOST_MACHINE_LABELS = 60
_STYLES: dict[str, dict[str, Any]] = {
    "setup": {"facecolor": "dimgrey"},
    "blocked": {"hatch": "//////", "edgecolor": "dimgrey"},
    "downtime": {"facecolor": "gainsboro", "alpha": 0.85, "linewidth": 0},
}


@literal_text
def gantt(
    schedule: Schedule | Result, axes: Axes | None = None, *, label_steps: bool = False
) -> Axes:
    """Draw a schedule as a Gantt chart.

    Setups, blocked time, downtime, release and due dates are shown where the shop has them. In a
    classic shop the framed bars are a critical path: delaying any of them delays the end. A shop
    with a calendar gets dates on its axis.

    Args:
        schedule: A schedule or a result.
        axes: The matplotlib axes to draw on. By default, there is a new figure.
        label_steps: Whether a bar that has room for that also names its step.

    Returns:
        The axes, which `save_figure` can write to a file.

    Examples:
        >>> axes = gs.plots.gantt(gs.solve(gs.load("ta001"), "neh"))
        >>> gs.plots.save_figure(axes, "plan.png")
    """
    schedule = schedule.schedule if isinstance(schedule, Result) else schedule
    shop = schedule.shop
    starts = schedule.start
    ends = schedule.end
    if axes is None:
        has_legend = bool(shop.job_names) and shop.jobs <= _MOST_IN_A_LEGEND
        height = min(14, 1.6 + 0.4 * shop.all_machines)
        if has_legend:
            height = max(height, 0.8 + shop.jobs / 18)
        axes = new_axes(min(18, 9 + shop.jobs / (6 if has_legend else 20)), height, inline=True)
    colours = job_colours(schedule)
    bars = PolyCollection(
        _boxes(schedule.machine_of, starts, ends),
        facecolors=colours[shop.job_of],
        edgecolors="white",
        linewidths=0.6 if shop.jobs <= 60 else 0,
        rasterized=shop.operations > 20_000,
    )
    axes.add_collection(bars)

    marks = {
        **_critical_path(axes, schedule),
        **_between_jobs(axes, schedule, colours),
        **_downtime(axes, schedule),
        **_dates(axes, schedule, colours),
        **_now(axes, schedule),
    }
    machines = range(0, shop.all_machines, -(-shop.all_machines // _MOST_MACHINE_LABELS))
    families = families_for(
        map(
            shortened,
            [
                shop.name or "",
                *(shop.job_names or ()),
                *(shop.machine_names or ()),
                *set(shop.step_names or () if label_steps else ()),
            ],
        )
    )
    axes.set_yticks(
        machines, [shortened(shop.machine_label(machine)) for machine in machines], family=families
    )
    dated = shop.release is not None, shop.due is not None
    axes.set(
        xlim=(0, 1.005 * max(schedule.makespan, schedule.now or 0) or 1),
        ylim=(shop.all_machines - 0.4 + 0.7 * dated[1], -0.6 - 0.3 * dated[0]),
        xlabel=time_label(shop),
        ylabel="machine",
    )
    axes.set_title(
        f"{shop.name + ': ' if shop.name else ''}{schedule.summary}", loc="left", family=families
    )

    if shop.calendar:
        axes.set_xlabel(f"working time since {listing.date_text(shop.calendar.start)}")
        put_dates(axes, shop.calendar, schedule.makespan)
    with without_glyph_warnings():
        choices = _name_the_jobs(axes, schedule, marks, colours, families)
        steps = list(map(shortened, listing.step_labels(shop))) if label_steps else None
        bar_labels.write(axes, schedule, choices, families, steps)
    return axes


def _boxes(machines: Any, starts: Any, ends: Any, half: float = _HALF_BAR) -> list[Any]:
    tops = machines - half
    bottoms = machines + half
    corners = np.array(
        [(starts, tops), (ends, tops), (ends, bottoms), (starts, bottoms)], dtype=float
    )
    return list(corners.transpose(2, 0, 1))


def _critical_path(axes: Axes, schedule: Schedule) -> dict[str, Any]:
    if not schedule.shop.is_classic:
        return {}
    path = schedule.critical_path()
    style: Any = {
        "facecolor": "none",
        "edgecolor": "black",
        "linewidth": 1.2 if schedule.shop.jobs <= 60 else 0.4,
    }
    boxes = _boxes(schedule.machine_of[path], schedule.start[path], schedule.end[path])
    axes.add_collection(PolyCollection(boxes, label="critical path", **style))
    return {"critical path": Patch(**style)}


def _between_jobs(axes: Axes, schedule: Schedule, colours: Any) -> dict[str, Any]:
    shop = schedule.shop
    marks = {}
    for name, (starts, ends) in shop.interludes(schedule).items():
        shown = ends > starts
        boxes = _boxes(
            schedule.machine_of[shown],
            shop.in_units(starts[shown]),
            shop.in_units(ends[shown]),
            _HALF_BAR / 2,
        )
        style = {"facecolor": colours[shop.job_of[shown]], "linewidth": 0, **_STYLES[name]}
        axes.add_collection(PolyCollection(boxes, label=name, **style))
        marks[name] = Patch(**{"facecolor": "lightgrey", **_STYLES[name]})
    return marks


def _downtime(axes: Axes, schedule: Schedule) -> dict[str, Any]:
    """It lies over the bars, which pause beneath it."""
    shop = schedule.shop
    downtime = shop.rules.downtime
    if downtime is None:
        return {}
    shown = downtime.ticks[:, 0] < schedule.end_ticks.max()
    starts, ends = shop.in_units(downtime.ticks[shown]).T
    boxes = _boxes(downtime.machines[shown], starts, ends, 0.5)
    axes.add_collection(PolyCollection(boxes, label="downtime", **_STYLES["downtime"]))
    return {"downtime": Patch(**_STYLES["downtime"])}


def _dates(axes: Axes, schedule: Schedule, colours: Any) -> dict[str, Any]:
    """Triangles in the jobs' colours. A red line runs from a missed due date to the job's end."""
    shop = schedule.shop
    marks = dict[str, Any]()
    for name, dates, height, marker in (
        ("release date", shop.release, -0.65, "v"),
        ("due date", shop.due, shop.all_machines - 0.35, "^"),
    ):
        if dates is not None:
            axes.scatter(
                np.maximum(dates, 0),
                [height] * shop.jobs,
                c=colours,
                marker=marker,
                edgecolors="dimgrey",
                linewidths=0.5,
                label=name,
            )
            marks[name] = Line2D([], [], marker=marker, color="dimgrey", linestyle="")
    ends = shop.job_ends(schedule.end)
    if shop.due is not None and len(late := np.flatnonzero(ends > shop.due)):
        late = late[np.argsort(ends[late])]
        heights = shop.all_machines - 0.2 + 0.45 * np.arange(len(late)) / len(late)
        marks["late"] = axes.hlines(
            heights, np.maximum(shop.due[late], 0), ends[late], color="red", linewidth=1
        )
    return marks


def _now(axes: Axes, schedule: Schedule) -> dict[str, Any]:
    if schedule.now is None:
        return {}
    return {"now": axes.axvline(schedule.now, color="black", linewidth=1.2, label="now")}


def _name_the_jobs(
    axes: Axes, schedule: Schedule, marks: dict[str, Any], colours: Any, families: list[str]
) -> list[list[str]]:
    """What may stand on the bars: the names, or short tags which the legend explains."""
    shop = schedule.shop
    names = [shortened(shop.job_label(job)) for job in range(shop.jobs)]
    tags = bar_labels.tags_for(names)
    handles = list(marks.values())
    labels = list(marks)
    _lay_out(axes)
    are_named = bar_labels.fits(axes, schedule, names, families).mean() > 0.95
    has_legend = not are_named and shop.jobs <= (_MOST_IN_A_LEGEND if tags != names else 20)
    if has_legend:
        handles += [Patch(color=colour) for colour in colours]
        labels += [
            name if name.endswith(tag) and len(name) < 16 else f"{tag}  {name}"
            for tag, name in zip(tags, names)
        ]
    if handles:
        rows = max(6, int(5.5 * (axes.bbox.height / axes.figure.dpi + 0.4)), -(-len(labels) // 4))
        add_legend(axes, handles, labels, rows=rows, prop={"family": families, "size": 8})
        _lay_out(axes)
    return [names, tags] if has_legend else [names]


def _lay_out(axes: Axes) -> None:
    """So that the bars' widths on paper are known."""
    figure = axes.get_figure(root=True)
    if figure and (engine := figure.get_layout_engine()):
        engine.execute(figure)
