"""The tables under the page's chart: the late jobs, the load, and what has moved."""

import html
from collections.abc import Iterable, Sequence
from itertools import islice

from gpusched.problems import Schedule, listing
from gpusched.problems.changes import Changes
from gpusched.problems.delays import late_jobs
from gpusched.problems.load import load_of

_MOST_ROWS = 500


def tables_of(schedule: Schedule, jobs: listing.Columns, changes: Changes | None) -> str:
    """As HTML."""
    tables = [_late(schedule, jobs), _load(schedule), _moved(changes) if changes else ""]
    return "\n".join(tables)


def _late(schedule: Schedule, jobs: listing.Columns) -> str:
    shop = schedule.shop
    numbers = {name: job for job, name in enumerate(jobs["job"])}
    rows = []
    for late in islice(late_jobs(schedule), _MOST_ROWS):
        job = numbers[late.job]
        dates = (listing.text_of(jobs.get(f"{key}_date", jobs[key])[job]) for key in ("due", "end"))
        cells = _cells([*dates, listing.amount(shop, late.late)]) + _cells([f"It {late}."], "why")
        rows.append(f'<td><button onclick="show({job})">{_text(late.job)}</button>{cells}')
    count = sum(map(bool, jobs.get("late", ())))
    return _table("Late jobs", ["Job", "Due", "Done", "Late by", "Why"], rows, count)


def _load(schedule: Schedule) -> str:
    if schedule.shop.all_machines > _MOST_ROWS:
        return ""
    load = load_of(schedule)
    rows = [
        _cells([machine]) + "".join(map(_share, shares))
        for machine, shares in zip(load.machines, load.percentages())
    ]
    title = f"Load in percent. The bottleneck is {load.verdict}"
    return _table(title, ["Machine", *load.periods], rows, len(rows))


def _share(percent: int | None) -> str:
    if percent is None:
        return "<td>"
    shade = min(1.0, percent / 100) ** 3 * 0.55
    return f'<td class="share" style="background: rgba(230, 110, 40, {shade:.2f})">{percent}'


def _moved(changes: Changes) -> str:
    rows = [_cells(map(listing.text_of, move)) for move in changes.moved[:_MOST_ROWS]]
    header = ["Job", "Step", "Was on", "Is on", "Was to begin", "Begins"]
    return _table("Operations that have moved", header, rows, len(changes.moved))


def _table(title: str, header: Sequence[str], rows: list[str], count: int) -> str:
    if not rows:
        return ""
    more = f"<p>And {count - len(rows)} more.</p>" if count > len(rows) else ""
    head = "".join(f"<th>{_text(each)}" for each in header)
    body = "".join(f"<tr>{row}" for row in rows)
    return f"<h2>{_text(title)}</h2><div class=rows><table><tr>{head}{body}</table></div>{more}"


def _cells(values: Iterable[object], kind: str = "plain") -> str:
    return "".join(f'<td class="{kind}">{_text(value)}' for value in values)


def _text(value: object) -> str:
    return html.escape(str(value))
