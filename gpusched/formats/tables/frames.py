"""A pandas frame as a sheet."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpusched.formats.tables.headings import heading
from gpusched.formats.tables.sheet import Sheet, Source, sheet_of
from gpusched.formats.tables.workbook import cell_value

if TYPE_CHECKING:
    import pandas as pd


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """Row 1 holds the labels of the columns. The index comes first, unless it only counts."""
    labels = list(map(_label, frame.columns))
    index = frame.index
    if any(index.names) or index.dtype.kind not in "iu":
        levels = [
            level
            for level, name in enumerate(index.names)
            if name not in labels or list(frame[name]) != list(index.get_level_values(level))
        ]
        names = _level_names([index.names[level] for level in levels], labels)
        frame = frame.set_axis(range(len(labels)), axis=1).reset_index(drop=True)
        for at, level in enumerate(levels):
            frame.insert(at, -1 - at, index.get_level_values(level))
        labels = names + labels
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    rows = [labels, *(list(map(cell_value, row)) for row in values)]
    return sheet_of(enumerate(rows, 1), Source("data frame", "row"))


def _label(label: object) -> str:
    if isinstance(label, tuple):
        return " ".join(map(str, label)).strip()
    return label if isinstance(label, str) else f"machine {label}"


def _level_names(names: list[object], labels: list[str]) -> list[str]:
    """The first level names the jobs, unless a column does. The others go by what they hold."""
    found = [f"level {at}" if name is None else str(name) for at, name in enumerate(names)]
    if names[:1] == [None]:
        has_jobs = any(heading(label).sure_role == "job" for label in [*labels, *found])
        found[0] = "index" if has_jobs else "job"
    return found
