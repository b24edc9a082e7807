"""What was run: the part of a report that a paper's reader needs in order to repeat it."""

from typing import Any

import pandas as pd

from gpusched.algorithms import departures

_LIMITS = {
    "ms_per_operation": "{} ms an operation",
    "time_limit": "{} s",
    "max_iterations": "{} iterations",
    "max_evaluations": "{} evaluations",
    "max_schedules": "{} schedules",
}


def circumstances(runs: Any) -> str:
    count = runs["instance"].nunique()
    versions = " and ".join(runs["package_version"].unique())
    machines = "; ".join(runs["hardware"].unique())
    instances = f"{count} instances" if count > 1 else "1 instance"
    return f"They cover {instances}, with version {versions} of gpusched, on {machines}."


def table(runs: Any) -> Any:
    rows = []
    is_counted = runs["stopped"].str.startswith("max_").any() and runs["schedules"].notna().all()
    for label, group in runs.groupby("label", sort=False):
        design = group["design"].iloc[0]
        rows.append(
            {
                "algorithm": label,
                "budget": _budget(design["limits"], list(group["budget"])),
                "runs": _span(group["instance"].value_counts().tolist()),
                **(_schedules_tried(group) if is_counted else {}),
                "seed": design["seed"],
                "threads": design["threads"],
                "backend": ", ".join(group["backend"].unique()),
            }
        )
    return pd.DataFrame(rows)


def departures_from_papers(runs: Any) -> Any:
    """A row for each way in which some labels depart from their papers."""
    found: dict[str, dict[str, None]] = {}
    for run in runs.drop_duplicates(["label", "problem"]).itertuples():
        for clause in filter(
            None, departures(run.problem, run.algorithm, run.parameters).split("; ")
        ):
            found.setdefault(clause, {})[run.label] = None
    rows = [(clause, ", ".join(labels)) for clause, labels in found.items()]
    return pd.DataFrame(rows, columns=["unlike in its paper", "algorithms"])


def _schedules_tried(runs: Any) -> dict[str, str]:
    return {"schedules": f"{runs['schedules'].mean():,.0f}"}


def _budget(limits: dict[str, Any], budgets: list[dict[str, Any]]) -> str:
    """The spec's limits, or else the algorithm's own, which may vary with the instance."""
    given = {
        name: [
            each[name] for each in ([limits] if limits else budgets) if each.get(name) is not None
        ]
        for name in _LIMITS
    }
    return " or ".join(_LIMITS[name].format(_span(own)) for name, own in given.items() if own)


def _span(numbers: list[float]) -> str:
    return " to ".join(dict.fromkeys(f"{each:,.12g}" for each in (min(numbers), max(numbers))))
