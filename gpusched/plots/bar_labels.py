"""Jobs' names on their bars, as far as there is room."""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from gpusched.arrays import Floats
from gpusched.problems import Schedule

SIZE = 7.5  # points
_MOST_LABELS = 2000
_LONGEST_TAG = 3


def tags_for(names: list[str]) -> list[str]:
    """A few letters for each name: its end where only that differs, and else its number."""
    shared = next((at for at, own in enumerate(zip(*names)) if len(set(own)) > 1), 0)
    ends = [name[shared:] for name in names]
    if max(map(len, names)) <= _LONGEST_TAG:
        return names
    if all(re.fullmatch(rf"\w{{1,{_LONGEST_TAG}}}", end) for end in ends):
        return ends
    return [str(number) for number in range(1, len(names) + 1)]


def fits(axes: Axes, schedule: Schedule, texts: list[str], families: list[str]) -> np.ndarray:
    """For each operation, whether its job's text has room on its bar."""
    if schedule.shop.jobs > _MOST_LABELS // 4:
        return np.zeros(len(schedule), dtype=bool)
    return _points(axes, schedule) >= _widths(texts, families)[schedule.shop.job_of] + 2


def write(
    axes: Axes,
    schedule: Schedule,
    choices: list[list[str]],
    families: list[str],
    steps: list[str] | None = None,
) -> None:
    """Each bar gets the first of the choices of text that it has room for, and its step below."""
    is_bare = np.ones(len(schedule), dtype=bool)
    middles = (schedule.start + schedule.end) / 2
    room = _points(axes, schedule)
    labels: dict[int, list[str]] = {}
    for texts in choices:
        roomy = np.flatnonzero(is_bare & fits(axes, schedule, texts, families))
        is_bare[roomy] = False
        labels |= {at: [texts[schedule.shop.job_of[at]]] for at in roomy[:_MOST_LABELS].tolist()}
    if steps:
        different = list(set(steps))[:_MOST_LABELS]
        widths = dict(zip(different, _widths(different, families)))
        roomy = np.flatnonzero(room >= [widths.get(step, np.inf) + 2 for step in steps])
        for at in roomy[:_MOST_LABELS].tolist():
            labels.setdefault(at, []).append(steps[at])
    for at, lines in labels.items():
        place = middles[at], schedule.machine_of[at]
        style: dict[str, Any] = {"size": SIZE, "family": families, "linespacing": 1.0}
        axes.text(*place, "\n".join(lines), ha="center", va="center", in_layout=False, **style)


def _widths(texts: list[str], families: list[str]) -> Floats:
    font = FontProperties(family=families, size=SIZE)
    return np.array(
        [text_to_path.get_text_width_height_descent(own, font, False)[0] for own in texts]
    )


def _points(axes: Axes, schedule: Schedule) -> Floats:
    width = 72 * axes.bbox.width / axes.figure.dpi
    return width * (schedule.end - schedule.start) / axes.get_xlim()[1]
