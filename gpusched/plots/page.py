"""A Gantt chart as one web page that needs no network, with hover, zoom, and a job to follow."""

from __future__ import annotations

import html
import os
from datetime import date
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from gpusched.formats.files import check_output, write_text
from gpusched.formats.tables.ruler import end_of
from gpusched.plots.figures import job_colours, shortened, time_label
from gpusched.plots.page_tables import tables_of
from gpusched.problems import Schedule, Shop, listing
from gpusched.problems.shifts import DAY, WEEK
from gpusched.problems.standing import OPEN, WORDS
from gpusched.search import Result

_MOST_LABELLED = 3000
_MOST_WEEKS_VEILED = 520
_RED = "#c00000"
_GREYS = {"setup": "#555555", "blocked": "#aaaaaa", "downtime": "#cccccc"}


def save_gantt_page(schedule: Schedule | Result, path: str | os.PathLike[str]) -> None:
    """Write an .html file. A click on a bar, or the list above the chart, picks out one job.

    The page shows due dates, late jobs, "now", and the hours in which nothing works. Below the
    chart, it says why jobs are late, how busy the machines are, and what has moved.

    Args:
        schedule: A schedule or a result.
        path: A file name that ends in .html.

    Raises:
        InputError: If the file cannot be written.

    Examples:
        >>> gs.plots.save_gantt_page(gs.solve(gs.load("ta001"), "neh"), "plan.html")
    """
    from plotly.io.json import to_json_plotly
    from plotly.offline import get_plotlyjs

    check_output(Path(path), [".html"])
    result = schedule if isinstance(schedule, Result) else None
    schedule = schedule.schedule if isinstance(schedule, Result) else schedule
    shop = schedule.shop
    jobs = listing.with_dates(schedule, listing.jobs(schedule))
    chart = {
        "traces": [
            _operations(schedule, jobs),
            *_pauses(schedule),
            *_nights(schedule),
            *_due_dates(schedule, jobs),
        ],
        "layout": _layout(schedule),
        "jobs": [
            {"name": str(name), "about": _about(shop, jobs, job), "due": _due(jobs, job)}
            for job, name in enumerate(jobs["job"])
        ],
        "offsets": shop.offsets.tolist(),
    }
    title = f"{shop.name + ': ' if shop.name else ''}{schedule.summary}"
    page = Template(resources.files(__package__).joinpath("page.html").read_text("utf-8"))
    data = to_json_plotly(chart).replace("<", "\\u003c")  # no name may end the script
    remarks = [f"This is {result.proof}."] if result and result.proof else []
    if "late" in jobs:
        remarks.append(f"{sum(map(bool, jobs['late']))} of {shop.jobs} jobs are late.")
    if shop.left_out:
        remarks.append(f"Left out of the file: {'; '.join(shop.left_out)}.")
    texts = {"title": html.escape(title), "remarks": html.escape(" ".join(remarks))}
    texts["tables"] = tables_of(schedule, jobs, result.changes if result else None)
    write_text(Path(path), page.substitute(texts, plotly=get_plotlyjs(), chart=data))


def _text(name: object) -> str:
    """Plotly reads tags in its labels."""
    return html.escape(str(name), quote=False)


def _moment(columns: listing.Columns, name: str, row: int) -> str:
    dates = columns.get(f"{name}_date")
    return listing.date_text(dates[row]) if dates else str(columns[name][row])


def _about(shop: Shop, jobs: listing.Columns, job: int) -> str:
    text = f"from {_moment(jobs, 'start', job)} to {_moment(jobs, 'end', job)}"
    return "; ".join(filter(None, [_order(shop, job), text, _lateness(shop, jobs, job)]))


def _order(shop: Shop, job: int) -> str:
    facts = (own[job] for own in (shop.quantities, shop.products) if own and own[job] is not None)
    return " × ".join(map(str, facts)) + (
        " pieces" if shop.quantities and not shop.products else ""
    )


def _lateness(shop: Shop, jobs: listing.Columns, job: int) -> str:
    if "due" not in jobs or jobs["due"][job] is None:
        return ""
    late = jobs["late"][job]
    verdict = f"late by {listing.amount(shop, late)}" if late else "on time"
    return f"due {_moment(jobs, 'due', job)}, {verdict}"


def _due(jobs: listing.Columns, job: int) -> str | float | None:
    """On the axis. A whole day is due at its end."""
    due = jobs.get("due_date", jobs["due"])[job] if "due" in jobs else None
    return str(end_of(due)) if isinstance(due, date) else due


def _due_dates(schedule: Schedule, jobs: listing.Columns) -> list[dict[str, Any]]:
    """In a row of their own. Those of late jobs are red."""
    if "due" not in jobs:
        return []
    shop = schedule.shop
    traces = []
    for name, colour, is_late in (("due", "#777777", False), ("due, and late", _RED, True)):
        own = [job for job, late in enumerate(jobs["late"]) if bool(late) == is_late]
        own = [job for job in own if jobs["due"][job] is not None]
        hovers = [
            f"<b>{_text(jobs['job'][job])}</b><br>{_lateness(shop, jobs, job)}" for job in own
        ]
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": name,
                "x": [_due(jobs, job) for job in own],
                "y": [shop.all_machines + (0.15 if is_late else -0.15)] * len(own),
                "marker": {"symbol": "triangle-up", "size": 10, "color": colour},
                "hovertext": hovers,
                "hoverinfo": "text",
                "customdata": own,
            }
        )
    return traces


def _nights(schedule: Schedule) -> list[dict[str, Any]]:
    """They veil the bars, which stand still beneath them."""
    calendar = schedule.shop.calendar
    if calendar is None:
        return []
    days = calendar.start, calendar.date_of(schedule.makespan, is_end=True)
    first, last = (round(calendar.moment_of(day)) for day in days)
    if last - first > _MOST_WEEKS_VEILED * WEEK:
        return []
    pauses = calendar.timeline.pauses(first, last + DAY)
    return [
        {
            "type": "bar",
            "orientation": "h",
            "name": "no work",
            "y": [(schedule.shop.all_machines - 1) / 2] * len(pauses),
            "width": schedule.shop.all_machines,
            "base": [str(calendar.date_at(moment)) for moment in pauses[:, 0].tolist()],
            "x": (1000 * np.diff(pauses)[:, 0]).tolist(),
            "marker": {"color": "#e6eaf2", "opacity": 0.62, "line": {"width": 0}},
            "hoverinfo": "skip",
        }
    ]


def _bars(schedule: Schedule, machines: Any, spans: listing.Columns) -> dict[str, Any]:
    spans = listing.with_dates(schedule, spans)
    starts, ends = (spans.get(f"{name}_date", spans[name]) for name in ("start", "end"))
    lengths = [end - start for start, end in zip(starts, ends)]
    if schedule.shop.calendar:
        starts = list(map(str, starts))
        lengths = [1000 * each.total_seconds() for each in lengths]
    return {"type": "bar", "orientation": "h", "y": machines.tolist(), "base": starts, "x": lengths}


def _operations(schedule: Schedule, jobs: listing.Columns) -> dict[str, Any]:
    shop = schedule.shop
    found = listing.with_dates(schedule, listing.operations(schedule))
    colours = np.array(list(map(to_hex, job_colours(schedule))))[shop.job_of]
    steps = listing.step_labels(shop)
    states = schedule.standing.states.tolist() if schedule.standing else [OPEN] * len(schedule)
    of_jobs = [[_text(_order(shop, job)), _lateness(shop, jobs, job)] for job in range(shop.jobs)]
    hovers = []
    for at, job in enumerate(shop.job_of.tolist()):
        lines = [
            f"<b>{_text(found['job'][at])}</b>, step {_text(steps[at])}",
            f"on {_text(found['machine'][at])}",
            f"{_moment(found, 'start', at)} to {_moment(found, 'end', at)}",
        ]
        hovers.append("<br>".join(filter(None, [*lines, WORDS[states[at]], *of_jobs[job]])))
    is_late = np.array(jobs.get("late", [0] * shop.jobs), dtype=bool)[shop.job_of]
    frames = np.where(is_late, 2 if shop.jobs <= 60 else 1, int(shop.jobs <= 60))
    labels = (
        [_text(shortened(job)) for job in found["job"]] if len(schedule) <= _MOST_LABELLED else []
    )
    return _bars(schedule, schedule.machine_of, {key: found[key] for key in ("start", "end")}) | {
        "width": 0.72,
        "marker": {
            "color": colours.tolist(),
            "line": {"color": np.where(is_late, _RED, "white").tolist(), "width": frames.tolist()},
        },
        "text": labels,
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "insidetextfont": {"color": "black"},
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
            | {"marker": {"color": _GREYS[name], "opacity": 0.7}}
        )
    return traces


def _layout(schedule: Schedule) -> dict[str, Any]:
    shop = schedule.shop
    names = [_text(shortened(shop.machine_label(machine))) for machine in range(shop.all_machines)]
    names += ["due"] if shop.rules.due else []
    last = max(schedule.end_ticks.max(), schedule.now_tick)
    time: dict[str, Any] = {
        "title": {"text": time_label(shop)},
        "range": [0, 1.02 * shop.in_units(last)],
    }
    now: str | float | None = schedule.now
    if shop.calendar:
        first = shop.calendar.start
        end = shop.calendar.date_of(shop.in_units(last), is_end=True)
        time = {"type": "date", "range": [str(first), str(end + (end - first) / 50)]}
        time["tickformatstops"] = [
            {"dtickrange": [None, 1000 * DAY - 1], "value": "%H:%M<br>%a %d %b"},
            {"dtickrange": [1000 * DAY - 1, None], "value": "%a %d %b<br>%Y"},
        ]
        if schedule.standing and schedule.standing.date:
            now = str(schedule.standing.date)
    line: dict[str, Any] = {"type": "line", "x0": now, "x1": now, "yref": "paper", "y0": 0, "y1": 1}
    line |= {"name": "now", "showlegend": True, "line": {"color": "black", "width": 2}}
    return {
        "shapes": [] if now is None else [line],
        "barmode": "overlay",
        "hovermode": "closest",
        "height": min(3000, 140 + (44 if shop.all_machines < 15 else 28) * len(names)),
        "margin": {"t": 30, "r": 20, "b": 50},
        "uniformtext": {"minsize": 10, "mode": "hide"},
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
        "xaxis": time | {"showgrid": True},
        "yaxis": {
            "tickvals": list(range(len(names))),
            "ticktext": names,
            "range": [len(names) - 0.4, -0.6],
            "automargin": True,
            "zeroline": False,
            "showgrid": False,
        },
    }
