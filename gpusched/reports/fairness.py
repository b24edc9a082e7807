"""Says when the algorithms of an experiment did not get comparable budgets."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from gpusched.algorithms import CATALOGUE

if TYPE_CHECKING:
    import pandas as pd

_ALIKE = 1.25  # the largest ratio of two counts of schedules that still counts as equal
_UNITS = {"max_evaluations": "evaluations", "max_iterations": "iterations"}
_ADVICE = "For a fair contest, give all one time limit, or one max_schedules."


def unfairness(runs: "pd.DataFrame") -> Iterator[str]:
    """Sentences for the report. A grid over one algorithm's budget is unequal on purpose."""
    if runs["label"].nunique() < 2:
        return
    limits = runs["budget"].map(
        lambda budget: frozenset(pair for pair in budget.items() if pair[1] is not None)
    )
    offered = limits.groupby([runs["instance"], runs["algorithm"]]).agg(frozenset)
    if (offered.groupby("instance").nunique() > 1).any():
        yield f"The budgets are not comparable: the algorithms had different limits. {_ADVICE}"
        return
    for limit, unit in _UNITS.items():
        yield from _unlike_counts(runs[runs["stopped"] == limit], unit)
    rough = {
        run.label: None
        for run in runs[runs["stopped"] == "max_schedules"].itertuples()
        if (algorithm := CATALOGUE[run.problem].get(run.algorithm)) and algorithm.counts_roughly
    }
    if rough:
        yield (
            f"The count of schedules is only roughly comparable for {', '.join(rough)}, where many "
            "moves are judged by estimates or bounds. A time limit is fairer."
        )


def _unlike_counts(runs: "pd.DataFrame", unit: str) -> Iterator[str]:
    """For runs that a limit in this unit has ended. It names the most unlike pair."""
    if runs["label"].nunique() < 2:
        return
    if runs["schedules"].isna().any():
        if runs["algorithm"].nunique() > 1:
            yield (
                f"A budget in {unit} may not be comparable between algorithms, and these runs "
                f"are too old to have counted their schedules. {_ADVICE}"
            )
        return
    contests = runs.groupby(["instance", runs["budget"].map(str)])
    tried = [contest.groupby("label")["schedules"].mean() for _, contest in contests]
    widest = max(tried, key=lambda each: each.max() / max(1, each.min()))
    if widest.max() > _ALIKE * widest.min():
        yield (
            f"The budget in {unit} is not comparable: on one instance, {widest.idxmax()} tried "
            f"{widest.max():,.0f} schedules where {widest.idxmin()} tried {widest.min():,.0f}. "
            f"{_ADVICE}"
        )
