"""Tests that compare algorithms. `scores` has instances down and labels across."""

import itertools
import math
from typing import Any

import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

LEVEL = 0.05
_MOST_FOR_ALL_PAIRS = 10


def mean_ranks(scores: Any, measure: str = "ARE") -> Any:
    ranks = scores.rank(axis=1).mean().sort_values(kind="stable")
    return pd.DataFrame(
        {
            "algorithm": ranks.index,
            "mean rank": ranks.array,
            measure: scores.mean()[ranks.index].array,
        }
    )


def friedman(scores: Any) -> str:
    if scores.shape[1] < 3:
        return "The Friedman test needs three algorithms."
    if (scores.nunique(axis=1) == 1).all():
        return "Friedman test: all algorithms tie on every instance."
    test = stats.friedmanchisquare(*scores.to_numpy().T)
    verdict = f"statistic {test.statistic:.2f}, p = {test.pvalue:.3g}"
    return f"Friedman test on {len(scores)} instances: {verdict}."


def wilcoxon(scores: Any) -> Any:
    """All pairs or, of many labels, the best ranked against each other one. Holm-corrected."""
    labels = list(mean_ranks(scores)["algorithm"])
    few = len(labels) <= _MOST_FOR_ALL_PAIRS
    rows = []
    for first, second in (
        itertools.combinations(labels, 2) if few else ((labels[0], each) for each in labels[1:])
    ):
        differences = (scores[first] - scores[second]).round(8)
        p = stats.wilcoxon(differences).pvalue if differences.any() else 1.0
        rows.append((first, second, (differences < 0).sum(), (differences > 0).sum(), p))
    table = pd.DataFrame(rows, columns=["algorithm", "rival", "wins", "losses", "p"])
    table["p (Holm)"] = multipletests(table["p"], method="holm")[1]
    return table


def critical_difference(scores: Any) -> float:
    """Nemenyi's: mean ranks that lie further apart differ significantly (Demšar, 2006)."""
    instances, labels = scores.shape
    quantile = stats.studentized_range.ppf(1 - LEVEL, labels, math.inf)
    return float(quantile * math.sqrt(labels * (labels + 1) / (12 * instances)))


def too_few(scores: Any) -> str:
    """A warning if no outcome at all could make a Wilcoxon test significant."""
    instances, labels = scores.shape
    pairs = math.comb(labels, 2) if labels <= _MOST_FOR_ALL_PAIRS else labels - 1
    needed = math.floor(math.log2(2 * pairs / LEVEL)) + 1  # the least p is 2 / 2**instances
    if instances >= needed:
        return ""
    return (
        f"Warning: with {instances} instances, no Wilcoxon test can be significant at {LEVEL}, "
        f"however large the differences. That takes {needed} instances."
    )
