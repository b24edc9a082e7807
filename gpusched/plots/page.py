"""A Gantt chart as one web page that needs no network, with hover, zoom, and a job to follow."""

from __future__ import annotations

import html
import os
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from gpusched.formats.files import check_output, write_text
from gpusched.plots.figures import job_colours, shortened, time_label
from gpusched.problems import Schedule, listing
from gpusched.search import Result

_MOST_LABELLED = 3000
_GREYS = {"setup": "#555555", "blocked": "#aaaaaa", "downtime": "#dddddd"}


def save_gantt_page(schedule: Schedule | Result, path: str | os.PathLike[str]) -> None:
    """Write an .html file. A click on a bar, or the list above the chart, picks out one job.

    >>> gs.plots.save_gantt_page(gs.solve(gs.load("ta001"), "neh"), "plan.html")
    """
    from plotly.io.json import to_json_plotly
    from plotly.offline import get_plotlyjs

    check_output(Path(path), [".html"])
    proof = schedule.proof if isinstance(schedule, Result) else ""
    schedule = schedule.schedule if isinstance(schedule, Result) else schedule
    shop = schedule.shop
    jobs = listing.with_dates(schedule, listing.jobs(schedule))
    chart = {
        "traces": [_operations(schedule), *_pauses(schedule)],
        "layout": _layout(schedule),
        "jobs": [
            {"name": str(name), "about": _about(jobs, job)} for job, name in enumerate(jobs["job"])
        ],
        "offsets": shop.offsets.tolist(),
    }
    title = f"{shop.name + ': ' if shop.name else ''}{schedule.summary}"
    page = Template(resources.files(__package__).joinpath("page.html").read_text("utf-8"))
    data = to_json_plotly(chart).replace("<", "\\u003c")  # no name may end the script
    remarks = [f"This is {proof}."] if proof else []
    if shop.left_out:
        remarks.append(f"Left out of the file: {'; '.join(shop.left_out)}.")
    texts = {"title": html.escape(title), "remarks": html.escape(" ".join(remarks))}
    write_text(Path(path), page.substitute(texts, plotly=get_plotlyjs(), chart=data))


def _text(name: object) -> str:
    """Plotly reads tags in its labels."""
    return html.escape(str(name), quote=False)


def _moment(columns: listing.Columns, name: str, row: int) -> str:
    dates = columns.get(f"{name}_date")
    return listing.date_text(dates[row]) if dates else str(columns[name][row])


def _about(jobs: listing.Columns, job: int) -> str:
    text = f"from {_moment(jobs, 'start', job)} to {_moment(jobs, 'end', job)}"
    if "due" in jobs and jobs["due"][job] is not None:
        late = jobs["late"][job]
        text += f"; due {_moment(jobs, 'due', job)}, {f'late by {late}' if late else 'on time'}"
    return text


def _bars(schedule: Schedule, machines: Any, spans: listing.Columns) -> dict[str, Any]:
    spans = listing.with_dates(schedule, spans)
    starts, ends = (spans.get(f"{name}_date", spans[name]) for name in ("start", "end"))
    lengths = [end - start for start, end in zip(starts, ends)]
    if schedule.shop.calendar:
        starts = list(map(str, starts))
        lengths = [1000 * each.total_seconds() for each in lengths]
    return {"type": "bar", "orientation": "h", "y": machines.tolist(), "base": starts, "x": lengths}


def _operations(schedule: Schedule) -> dict[str, Any]:
    shop = schedule.shop
    found = listing.with_dates(schedule, listing.operations(schedule))
    colours = np.array(list(map(to_hex, job_colours(schedule))))[shop.job_of]
    steps = found["step"] if shop.step_names else [step + 1 for step in found["step"]]
    hovers = [
        f"<b>{_text(job)}</b>, step {_text(step)}<br>on {_text(machine)}<br>"
        f"{_moment(found, 'start', at)} to {_moment(found, 'end', at)}"
        for at, (job, step, machine) in enumerate(zip(found["job"], steps, found["machine"]))
    ]
    labels = (
        [_text(shortened(job)) for job in found["job"]] if len(schedule) <= _MOST_LABELLED else []
    )
    return _bars(schedule, schedule.machine_of, {key: found[key] for key in ("start", "end")}) | {
        "width": 0.72,
        "marker": {
            "color": colours.tolist(),
            "line": {"color": "white", "width": int(shop.jobs <= 60)},
        },
        "text": labels,
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "hovertext": hovers,
        "hoverinfo": "text",
        "customdata": shop.job_of.tolist(),
        "showlegend": False,
    }


def _pauses(schedule: Schedule) -> list[dict[str, Any]]:
    shop = schedule.shop
    traces = []
    found: dict[str, Any] = {
        name: (schedule.machine_of, *span) for name, span in shop.interludes(schedule).items()
    }
    if downtime := shop.rules.downtime:
        found["downtime"] = (
            downtime.machines,
            *np.minimum(downtime.ticks, schedule.end_ticks.max()).T,
        )
    for name, (machines, starts, ends) in found.items():
        shown = ends > starts
        spans = {
            "start": shop.in_units(starts[shown]).tolist(),
            "end": shop.in_units(ends[shown]).tolist(),
        }
        style = {"name": name, "hoverinfo": "name", "width": 0.9 if name == "downtime" else 0.3}
        traces.append(
            _bars(schedule, machines[shown], spans)
            | style
            | {"marker": {"color": _GREYS[name], "opacity": 0.85}}
        )
    return traces


def _layout(schedule: Schedule) -> dict[str, Any]:
    shop = schedule.shop
    names = [_text(shortened(shop.machine_label(machine))) for machine in range(shop.all_machines)]
    time = (
        {"type": "date"}
        if shop.calendar
        else {"title": {"text": time_label(shop)}, "rangemode": "tozero"}
    )
    return {
        "barmode": "overlay",
        "hovermode": "closest",
        "height": min(3000, 140 + (44 if shop.all_machines < 15 else 28) * shop.all_machines),
        "margin": {"t": 30, "r": 20, "b": 50},
        "uniformtext": {"minsize": 10, "mode": "hide"},
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
        "xaxis": time | {"showgrid": True},
        "yaxis": {
            "tickvals": list(range(shop.all_machines)),
            "ticktext": names,
            "range": [shop.all_machines - 0.4, -0.6],
            "automargin": True,
            "zeroline": False,
            "showgrid": False,
        },
    }
