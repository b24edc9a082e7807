"""A schedule as bars: a row for each machine, a colour for each job."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gpusched.plots.figures import add_legend, literal_text, new_axes, shortened
from gpusched.problems import Schedule
from gpusched.search import Result

_HALF_BAR = 0.36
_LETTER_INCHES = 0.075
_MOST_IN_A_LEGEND = 20
_MOST_MACHINE_LABELS = 60
_STYLES: dict[str, dict[str, Any]] = {
    "setup": {"facecolor": "dimgrey"},
    "blocked": {"hatch": "//////", "edgecolor": "dimgrey"},
    "downtime": {"facecolor": "gainsboro", "alpha": 0.85, "linewidth": 0},
}


@literal_text
def gantt(schedule: Schedule | Result, axes: Axes | None = None) -> Axes:
    """Setups, blocked time, downtime, release and due dates are shown where the shop has them.

    In a classic shop a black line is a critical path: delaying any operation on it delays the end.
    """
    schedule = schedule.schedule if isinstance(schedule, Result) else schedule
    shop, starts, ends = schedule.shop, schedule.start, schedule.end
    if axes is None:
        axes = new_axes(min(18, 9 + shop.jobs / 20), min(14, 1.6 + 0.4 * shop.machines))
    # Colours go by order of appearance, so that neighbours differ.
    turns = np.argsort(np.argsort(starts[shop.offsets[:-1]], kind="stable"))
    palette = mpl.colormaps["tab20"](np.r_[1:20:2, 0:20:2])
    colours = 0.2 + 0.8 * palette[turns % len(palette)]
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
    }
    machines = range(0, shop.machines, -(-shop.machines // _MOST_MACHINE_LABELS))
    axes.set_yticks(machines, [shortened(shop.machine_label(machine)) for machine in machines])
    dated = shop.release is not None, shop.due is not None
    axes.set(
        xlim=(0, 1.005 * schedule.makespan or 1),
        ylim=(shop.machines - 0.4 + 0.7 * dated[1], -0.6 - 0.3 * dated[0]),
        xlabel="time",
        ylabel="machine",
    )
    axes.set_title(f"{shop.name + ': ' if shop.name else ''}{schedule.summary}", loc="left")

    handles, labels = list(marks.values()), list(marks)
    if not _label_bars(axes, schedule) and shop.jobs <= _MOST_IN_A_LEGEND:
        for job in np.argsort(turns):
            handles.append(Patch(color=colours[job]))
            labels.append(shortened(shop.job_label(job)))
    if handles:
        add_legend(axes, handles, labels, rows=max(6, 2 * shop.machines + 3))
    return axes


def _boxes(machines: Any, starts: Any, ends: Any, half: float = _HALF_BAR) -> list[Any]:
    tops, bottoms = machines - half, machines + half
    corners = np.array(
        [(starts, tops), (ends, tops), (ends, bottoms), (starts, bottoms)], dtype=float
    )
    return list(corners.transpose(2, 0, 1))


def _critical_path(axes: Axes, schedule: Schedule) -> dict[str, Any]:
    if schedule.shop.traits:
        return {}
    path = schedule.critical_path()
    times = np.column_stack([schedule.start[path], schedule.end[path]]).ravel()
    heights = schedule.machine_of[path].repeat(2) + _HALF_BAR
    return {"critical path": axes.plot(times, heights, color="black", linewidth=1.5)[0]}


def _between_jobs(axes: Axes, schedule: Schedule, colours: Any) -> dict[str, Any]:
    shop, marks = schedule.shop, {}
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
    if (downtime := shop.rules.downtime) is None:
        return {}
    machines = np.repeat(np.arange(shop.machines), np.diff(downtime.offsets))
    shown = downtime.ticks[:, 0] < schedule.end_ticks.max()
    starts, ends = shop.in_units(downtime.ticks[shown]).T
    boxes = _boxes(machines[shown], starts, ends, 0.5)
    axes.add_collection(PolyCollection(boxes, label="downtime", **_STYLES["downtime"]))
    return {"downtime": Patch(**_STYLES["downtime"])}


def _dates(axes: Axes, schedule: Schedule, colours: Any) -> dict[str, Any]:
    """Triangles in the jobs' colours. A red line runs from a missed due date to the job's end."""
    shop, marks = schedule.shop, dict[str, Any]()
    for name, dates, height, marker in (
        ("release date", shop.release, -0.65, "v"),
        ("due date", shop.due, shop.machines - 0.35, "^"),
    ):
        if dates is not None:
            axes.scatter(
                dates,
                [height] * shop.jobs,
                c=colours,
                marker=marker,
                edgecolors="dimgrey",
                linewidths=0.5,
                label=name,
            )
            marks[name] = Line2D([], [], marker=marker, color="dimgrey", linestyle="")
    ends = schedule.end[shop.offsets[1:] - 1]
    if shop.due is not None and len(late := np.flatnonzero(ends > shop.due)):
        late = late[np.argsort(ends[late])]
        heights = shop.machines - 0.2 + 0.45 * np.arange(len(late)) / len(late)
        marks["late"] = axes.hlines(heights, shop.due[late], ends[late], color="red", linewidth=1)
    return marks


def _label_bars(axes: Axes, schedule: Schedule) -> bool:
    """Write each job's name on the bars that have room. Says whether every job got one."""
    shop, starts, ends = schedule.shop, schedule.start, schedule.end
    names = [shortened(shop.job_label(job)) for job in range(shop.jobs)]
    inches = 0.85 * axes.bbox.width / axes.figure.dpi * (ends - starts) / (schedule.makespan or 1)
    roomy = np.flatnonzero(inches >= _LETTER_INCHES * np.array(list(map(len, names)))[shop.job_of])
    for operation in roomy[:2000]:
        middle, name = (starts[operation] + ends[operation]) / 2, names[shop.job_of[operation]]
        axes.text(
            middle,
            schedule.machine_of[operation],
            name,
            ha="center",
            va="center",
            fontsize=8,
            in_layout=False,
        )
    return len(roomy) > 0.9 * shop.operations and len(set(shop.job_of[roomy])) == shop.jobs
