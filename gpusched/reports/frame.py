"""An experiment's runs, for your own analysis."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = (
    "instance label algorithm run seed problem objective jobs machines cost makespan lower_bound "
    "optimal best_known reference error seconds iterations evaluations schedules stopped backend "
    "threads"
)


def read_runs(*folders: str | os.PathLike[str]) -> pd.DataFrame:
    """Read the finished runs of experiments.

    Args:
        *folders: One or more that `run_experiment` has written.

    Returns:
        A pandas frame with a row for each run. Its `error` is in percent above `reference`: the
        best known value, or else the best found there. Each parameter has a column too, whose name
        starts with "settings.".

    Raises:
        InputError: If a folder holds no experiment, or the folders contradict each other.

    Examples:
        >>> _ = gs.run_experiment(
        ...     {"instances": ["ta001"], "algorithms": ["neh"]}, "runs", workers=1
        ... )
        >>> gs.read_runs("runs")[["instance", "label", "cost", "best_known"]].values.tolist()
        [['ta001', 'neh', 1286, 1278]]
    """
    import pandas as pd

    from gpusched.reports.runs import load_runs

    runs, _, _ = load_runs([Path(folder) for folder in folders])
    settings = pd.DataFrame(list(runs["parameters"])).add_prefix("settings.")
    return pd.concat([runs[_COLUMNS.split()], settings], axis=1)
