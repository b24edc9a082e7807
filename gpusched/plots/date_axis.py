"""Dates on an axis of working time. Nights take no room there, so a line marks each new day."""

from datetime import datetime, timedelta

from matplotlib.axes import Axes

from gpusched.problems.calendar import Calendar

_HOURS = (1, 2, 4, 6, 12)  # between two ticks
_DAYS = (1, 2, 7, 14, 28, 91, 182, 364)
_INCHES_A_LABEL = 0.75


def put_dates(axes: Axes, calendar: Calendar, end: float) -> None:
    """From time 0 to this one."""
    first = calendar.date_of(0)
    last = calendar.date_of(end, is_end=True)
    room = max(2, int(0.8 * axes.bbox.width / axes.figure.dpi / _INCHES_A_LABEL))
    midnight = datetime.fromordinal(first.toordinal())
    span = (last - midnight).days + 1
    steps = [timedelta(hours=hours) for hours in _HOURS if span <= room]
    steps += [timedelta(days) for days in (*_DAYS, span // room + 1) if span <= 2 * room * days]
    for step in steps:
        since = midnight - timedelta(first.weekday() if step.days >= 7 else 0)
        dates = (since + step * number for number in range((last - since) // step + 1))
        times = sorted({max(0.0, float(calendar.time_of(date))) for date in dates})
        if len(times) <= room:
            break
    moments = {time: calendar.date_of(time) for time in times}
    firsts = {date.date(): time for time, date in reversed(moments.items())}  # of each day
    ticks: dict[float, str] = {}
    for time in [*sorted(firsts.values()), *times]:
        if any(abs(time - other) < 0.6 * end / room for other in ticks):
            continue
        date = moments[time]
        label = f"{date:%a %d %b}" if span < 300 else f"{date:%d %b %Y}"
        if not step.days:
            label = f"{date:%H:%M}\n{label}" if time == firsts[date.date()] else f"{date:%H:%M}"
        ticks[time] = label
    axes.set_xticks(sorted(ticks), [ticks[time] for time in sorted(ticks)], size=8)
    if span <= 4 * room:
        days = {float(calendar.time_of(midnight + timedelta(day))) for day in range(1, span)}
        for time in days:
            axes.axvline(time, color="grey", linewidth=0.5, linestyle=":", zorder=0)
