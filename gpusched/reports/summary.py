"""Tables and curves of the runs, by instance and by size."""

import math
from typing import Any

import numpy as np
import pandas as pd

from gpusched.reports.runs import TRACE

_MEASURES = ["best", "mean", "worst", "sd", "seconds", "BRE", "ARE", "WRE", "RDI"]
_UNITS = {
    "time_limit": "seconds",
    "max_schedules": "schedules",
    "max_evaluations": "evaluations",
    "max_iterations": "iterations",
}
_DECIMALS = 9  # of a score; what differs beyond them is the rounding of floats


def by_instance(runs: Any) -> Any:
    table = runs.groupby(["size", "instance", "label"], sort=False).agg(
        runs=("run", "size"),
        proved=("optimal", "sum"),
        best=("cost", "min"),
        mean=("cost", "mean"),
        worst=("cost", "max"),
        sd=("cost", "std"),
        seconds=("seconds", "mean"),
        BRE=("error", "min"),
        ARE=("error", "mean"),
        WRE=("error", "max"),
        **({"RDI": ("RDI", "mean")} if "RDI" in runs else {}),
        reference=("reference", "first"),
        against=("against", "first"),
        hits=("hit", "sum"),
    )
    return table.reset_index().rename(columns={"label": "algorithm"})


def by_size(instances: Any) -> Any:
    """Means over the instances of each size, then over all."""
    rules = {
        "instances": ("instance", "size"),
        "runs": ("runs", "sum"),
        "proved": ("proved", "sum"),
    }
    rules |= {name: (name, "mean") for name in _MEASURES if name in instances}
    rules["hits"] = "hits", "sum"
    parts = (
        [instances]
        if instances["size"].nunique() == 1
        else [instances, instances.assign(size="all")]
    )
    return pd.concat(parts).groupby(["size", "algorithm"], sort=False).agg(**rules).reset_index()


def mean_scores(runs: Any) -> Any:
    """Instances down, labels across. Equal mean costs give equal scores, in any order of runs."""
    groups = runs.groupby(["instance", "label"], sort=False)
    means = groups["cost"].agg(math.fsum) / groups.size()
    scores = 100 * (means - groups["origin"].first()) / groups["unit"].first()
    table = scores.round(_DECIMALS).unstack()
    return table.reindex(index=runs["instance"].unique(), columns=runs["label"].unique())


def scores_by_size(runs: Any) -> Any:
    """A size has a mean only for the labels that have run all its instances."""
    scores = mean_scores(runs)
    sizes = runs.groupby("instance")["size"].first()[scores.index]
    parts = dict(iter(scores.groupby(sizes, sort=False)))
    parts |= {"all": scores} if len(parts) > 1 else {}
    means = {size: part.mean(skipna=False) for size, part in parts.items()}
    return pd.DataFrame(means).T.round(_DECIMALS).rename_axis("size")


def hits(runs: Any) -> Any:
    """Instances down and labels across, as text such as "3/10"."""
    known = runs[runs["against"] == "best known"]
    groups = pd.concat([known, known.assign(instance="all")]).groupby(["instance", "label"])["hit"]
    table = (groups.sum().astype(str) + "/" + groups.size().astype(str)).unstack()
    rows = [*known["instance"].unique(), "all"]
    return table.reindex(index=rows, columns=runs["label"].unique()).astype(object).fillna("-")


def unit_of_the_budget(runs: Any) -> str:
    """One that all these runs are limited by, or else the one that compares them best."""
    limits = pd.DataFrame(list(runs["budget"]), columns=list(_UNITS)).notna()
    unit = next((unit for name, unit in _UNITS.items() if limits[name].all()), None)
    if unit is None or any(np.isnan(each[:, TRACE.index(unit)]).any() for each in runs["trace"]):
        return "seconds" if limits["time_limit"].any() else "evaluations"
    return unit


def mean_curves(runs: Any, unit: str) -> dict[str, tuple[Any, Any]]:
    """For each label, the mean score as the budget is spent, once all its runs have a solution."""
    curves = {}
    column = TRACE.index(unit)
    for label, group in runs.groupby("label", sort=False):
        first = max(1e-6 if unit == "seconds" else 1, *(each[0, column] for each in group["trace"]))
        spent = np.geomspace(first, max(1.5 * first, group[unit].max()), 100)
        scores = [
            100 * (trace[trace[1:, column].searchsorted(spent, side="right"), -1] - origin) / size
            for trace, origin, size in zip(group["trace"], group["origin"], group["unit"])
        ]
        curves[label] = spent, np.mean(scores, axis=0)
    return curves
