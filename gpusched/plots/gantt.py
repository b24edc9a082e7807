"""A schedule as bars: a row for each machine, a colour for each job."""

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


@literal_text
def gantt(schedule: Schedule | Result, axes: Axes | None = None) -> Axes:
    """The black line is a critical path: delaying any operation on it delays the makespan."""
    schedule = schedule.schedule if isinstance(schedule, Result) else schedule
    shop, starts, ends = schedule.shop, schedule.start, schedule.end
    if axes is None:
        axes = new_axes(min(18, 9 + shop.jobs / 20), min(14, 1.6 + 0.4 * shop.machines))
    # Colours go by order of appearance, so that neighbours differ.
    turns = np.argsort(np.argsort(starts[shop.offsets[:-1]], kind="stable"))
    palette = mpl.colormaps["tab20"](np.r_[1:20:2, 0:20:2])
    colours = 0.2 + 0.8 * palette[turns % len(palette)]
    tops, bottoms = shop.machine_of - _HALF_BAR, shop.machine_of + _HALF_BAR
    corners = np.array(
        [(starts, tops), (ends, tops), (ends, bottoms), (starts, bottoms)], dtype=float
    )
    bars = PolyCollection(
        list(corners.transpose(2, 0, 1)),
        facecolors=colours[shop.job_of],
        edgecolors="white",
        linewidths=0.6 if shop.jobs <= 60 else 0,
        rasterized=shop.operations > 20_000,
    )
    axes.add_collection(bars)

    path = schedule.critical_path()
    times = np.column_stack([starts[path], ends[path]]).ravel()
    (line,) = axes.plot(times, bottoms[path].repeat(2), color="black", linewidth=1.5)
    machines = range(0, shop.machines, -(-shop.machines // _MOST_MACHINE_LABELS))
    axes.set_yticks(machines, [shortened(shop.machine_label(machine)) for machine in machines])
    axes.set(
        xlim=(0, 1.005 * schedule.makespan or 1),
        ylim=(shop.machines - 0.4, -0.6),
        xlabel="time",
        ylabel="machine",
    )
    axes.set_title(
        f"{shop.name + ': ' if shop.name else ''}makespan {schedule.makespan}", loc="left"
    )

    handles: list[Line2D | Patch] = [line]
    labels = ["critical path"]
    if not _label_bars(axes, schedule) and shop.jobs <= _MOST_IN_A_LEGEND:
        for job in np.argsort(turns):
            handles.append(Patch(color=colours[job]))
            labels.append(shortened(shop.job_label(job)))
    add_legend(axes, handles, labels, rows=max(6, 2 * shop.machines + 3))
    return axes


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
            shop.machine_of[operation],
            name,
            ha="center",
            va="center",
            fontsize=8,
            in_layout=False,
        )
    return len(roomy) > 0.9 * shop.operations and len(set(shop.job_of[roomy])) == shop.jobs
