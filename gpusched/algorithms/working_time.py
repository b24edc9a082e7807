"""A job shop's time with the nights and holidays taken out."""

import numpy as np

from gpusched.arrays import Ints
from gpusched.evaluator.job_tables import DATE, FIRST_WINDOW, RELEASE, JobTables


class WorkingTime:
    """A clock that stops while every machine stands still."""

    def __init__(self, tables: JobTables) -> None:
        used = np.unique(tables.choices[:, 0])
        is_last = tables.windows[:, 0] == tables.never
        windows = tables.windows[~is_last & np.isin(is_last.cumsum(), used)]
        order = np.argsort(windows.ravel(), kind="stable")
        self._edges = np.append(0, windows.ravel()[order])
        self._is_still = np.append(0, np.tile([1, -1], len(windows))[order].cumsum()) == len(used)
        self._lost = np.append(0, (np.diff(self._edges) * self._is_still[:-1]).cumsum())

    def __call__(self, ticks: Ints | int) -> Ints:
        """Its reading at these ticks."""
        at = np.searchsorted(self._edges, np.maximum(ticks, 0), side="right") - 1
        return (
            np.where(self._is_still[at], np.minimum(self._edges[at], ticks), ticks) - self._lost[at]
        )

    def tables(self, real: JobTables) -> JobTables:
        """The shop by this clock. Its sequences have nearly the same merit, and fewer windows."""
        jobs = real.jobs.copy()
        machines = real.machines.copy()
        windows = self(real.windows)
        jobs[:, [RELEASE, DATE]] = self(jobs[:, [RELEASE, DATE]])
        is_kept = (windows[:, 0] < windows[:, 1]) | (real.windows[:, 0] == real.never)
        machines[:, FIRST_WINDOW] = np.append(0, is_kept.cumsum())[machines[:, FIRST_WINDOW]]
        never = int(self(real.never))
        tables = real._replace(jobs=jobs, machines=machines, windows=windows[is_kept])
        if real.links is None:
            return tables._replace(never=never)
        # A lag may outlast the windows that are left out, so the horizon stays.
        tables.windows[real.windows[is_kept, 0] == real.never] = real.never
        breaks = real.links.breaks.copy()
        breaks[:-1, 0] = self(breaks[:-1, 0])
        return tables._replace(links=real.links._replace(breaks=breaks))


def usual_lags(tables: JobTables) -> Ints:
    """[operation]: about how much working time passes after it. This only guides a search."""
    links = tables.links
    if links is None:
        return np.zeros(tables.offsets[-1], dtype=np.int64)
    lags = links.waits + (links.travel.mean() if links.travel.size else 0.0)
    lags[tables.offsets[1:] - 1] = 0
    if len(links.breaks) > 1:
        worked = links.breaks[-2, 0]
        lags *= worked / (worked + links.breaks[:, 1].sum(dtype=float))
    return lags.astype(np.int64)
