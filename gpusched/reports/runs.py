"""Stored runs as a data frame."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gpusched.batch import store
from gpusched.errors import InputError
from gpusched.formats.files import about
from gpusched.reports.fairness import unfairness

TRACE = ["seconds", "evaluations", "iterations", "schedules", "cost"]
_KEPT = ["instance", "label", "run", "algorithm", "parameters", "package_version"]
_KEPT += ["cost", "best_known", "optimal", "seconds", "evaluations", "iterations"]
_KEPT += ["problem", "design", "budget", "backend", "stopped"]
_KEPT += ["objective", "jobs", "machines", "seed", "threads", "makespan", "lower_bound"]


def load_runs(folders: Sequence[Path]) -> tuple[pd.DataFrame, list[str], bool]:
    """A row for each run, what a reader must know about them, and whether none is missing.

    A run's `score` is what is compared: its cost above `origin`, in percent of `unit`.
    """
    if not folders:
        raise InputError("name at least one experiment folder")
    rows: dict[tuple[str, str, int], dict[str, Any]] = {}
    wanted: dict[tuple[str, str, int], None] = {}
    failed = set()
    consistency = store.Consistency()
    for folder in folders:
        plan = store.planned(folder)
        if not plan and not (folder / store.RUNS).exists():
            raise InputError(f"{folder}: there is no experiment here; make one with `gpusched run`")
        if plan:
            wanted |= dict.fromkeys(
                itertools.product(plan["instances"], plan["labels"], range(plan["runs"]))
            )
        for record in store.records(folder / store.RUNS):
            with about(f"{folder} cannot be merged"):
                consistency.add(
                    record["instance"], record["checksum"], record["label"], record["design"]
                )
            row = {name: record[name] for name in _KEPT}
            row["schedules"] = record.get("schedules", np.nan)  # counted from release 0.3.0 on
            size = f"{record['problem']} {record['jobs']}×{record['machines']}"
            row["size"] = ", ".join([size, *record["traits"]])
            machine = record["hardware"]
            row["hardware"] = " and ".join(filter(None, [machine["cpu"], machine.get("gpu")]))
            row["trace"] = _trace(record)
            rows.setdefault(_key(record), row)
        failed |= set(map(_key, store.records(folder / store.FAILURES)))
    missing = wanted.keys() - rows.keys()
    notes = []
    if missing:
        notes.append(
            f"Unfinished: {len(wanted) - len(missing)} of {len(wanted)} runs are done, "
            f"and {len(missing & failed)} of the {len(missing)} missing ones failed."
        )
    else:
        notes.append(f"All {len(rows)} runs are done.")
    if not rows:
        raise InputError(f"no run has finished yet. {' '.join(notes)}")
    runs = pd.DataFrame(
        [rows[key] for key in {**wanted, **dict.fromkeys(sorted(rows))} if key in rows]
    )
    found = runs.groupby("instance")["cost"].transform("min")
    known = runs.groupby("instance")["best_known"].transform("first")
    runs["reference"] = known.where(known.notna(), found).astype(runs["cost"].dtype)
    runs["against"] = np.where(known.notna(), "best known", "best found")
    runs["hit"] = (runs["cost"] <= runs["reference"]) & known.notna()
    positive = runs["reference"].where(runs["reference"] > 0)
    runs["error"] = 100 * (runs["cost"] - runs["reference"]) / positive
    runs["score"] = runs["error"]
    runs["origin"] = runs["reference"]
    runs["unit"] = runs["reference"]
    if runs["error"].isna().any():
        runs["origin"] = np.minimum(runs["reference"], found)
        spread = runs.groupby("instance")["cost"].transform("max") - runs["origin"]
        runs["unit"] = spread.replace(0, 1)
        runs["RDI"] = 100 * (runs["cost"] - runs["origin"]) / runs["unit"]
        runs["score"] = runs["RDI"]
        notes.append(
            "A reference of 0 or less has no relative error, so tests and plots use the relative "
            "deviation index (RDI): 0 for an instance's reference, and 100 for its worst run."
        )
    notes += unfairness(runs)
    kinds = runs["hardware"].nunique()
    if kinds > 1:
        notes.append(f"The runs used {kinds} kinds of hardware, so compare timed ones with care.")
    versions = sorted(runs["package_version"].unique())
    if len(versions) > 1:
        notes.append(
            f"The runs come from gpusched {' and '.join(versions)}, whose algorithms may differ."
        )
    records = runs.loc[runs["error"] < 0, "instance"].unique()
    if len(records):
        notes.append(f"Checked schedules beat the best known value on: {', '.join(records)}.")
    return runs, notes, not missing


def _trace(record: dict[str, Any]) -> Any:
    """A row for each improvement, with the columns of TRACE. Earlier releases kept fewer counts."""
    seconds, evaluations, costs = np.array(record["trace"], dtype=float).T
    unknown = np.full(len(costs), np.nan)
    counts = [record.get(f"trace_{name}", ()) for name in ("iterations", "schedules")]
    counts = [each if len(each) == len(costs) else unknown for each in counts]
    return np.column_stack([seconds, evaluations, *counts, costs])


def _key(record: dict[str, Any]) -> tuple[str, str, int]:
    return record["instance"], record["label"], record["run"]
