"""Tests that compare algorithms, and the analysis of a parameter grid."""

import itertools
import math
import warnings
from collections.abc import Iterator
from typing import Any

import pandas as pd
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.multitest import multipletests

_MOST_FOR_ALL_PAIRS = 10


def paired_errors(runs: Any) -> Any:
    """Mean errors, a column for each label, on the instances that all labels have."""
    return runs.pivot_table(index="instance", columns="label", values="score", sort=False).dropna()


def mean_ranks(errors: Any, measure: str = "ARE") -> Any:
    ranks = errors.rank(axis=1).mean().sort_values(kind="stable")
    return pd.DataFrame(
        {
            "algorithm": ranks.index,
            "mean rank": ranks.array,
            measure: errors.mean()[ranks.index].array,
        }
    )


def friedman(errors: Any) -> str:
    if errors.shape[1] < 3:
        return "The Friedman test needs three algorithms."
    if (errors.nunique(axis=1) == 1).all():
        return "Friedman test: all algorithms tie on every instance."
    test = stats.friedmanchisquare(*errors.to_numpy().T)
    verdict = f"statistic {test.statistic:.2f}, p = {test.pvalue:.3g}"
    return f"Friedman test on {len(errors)} instances: {verdict}."


def wilcoxon(errors: Any) -> Any:
    """All pairs or, of many labels, the best ranked against each other one. Holm-corrected."""
    labels = list(mean_ranks(errors)["algorithm"])
    few = len(labels) <= _MOST_FOR_ALL_PAIRS
    rows = []
    for first, second in (
        itertools.combinations(labels, 2) if few else ((labels[0], each) for each in labels[1:])
    ):
        differences = (errors[first] - errors[second]).round(12)
        p = stats.wilcoxon(differences).pvalue if differences.any() else 1.0
        rows.append((first, second, (differences < 0).sum(), (differences > 0).sum(), p))
    table = pd.DataFrame(rows, columns=["algorithm", "rival", "wins", "losses", "p"])
    table["p (Holm)"] = multipletests(table["p"], method="holm")[1]
    return table


def grids(runs: Any) -> Iterator[tuple[str, Any, dict[str, dict[Any, float]]]]:
    """For each algorithm whose parameters vary: its name, ANOVA table or None, and main effects."""
    for name, group in runs.groupby("algorithm", sort=False):
        settings = pd.DataFrame(
            [{k: str(v) for k, v in each.items()} for each in group["parameters"]], group.index
        )
        varies = (
            settings.groupby(group["instance"]).nunique().max() > 1 if len(settings.columns) else {}
        )
        if factors := [parameter for parameter in settings if varies[parameter]]:
            effects = {
                f: group["score"].groupby(settings[f], sort=False).mean().to_dict() for f in factors
            }
            yield name, _anova(settings[factors], group), effects


def _anova(settings: Any, runs: Any) -> Any:
    """Instances are blocks. Interactions of two are fitted if the grid is full and replicated."""
    names = {
        f"f{number}": parameter for number, parameter in enumerate(settings)
    }  # safe in a formula
    data = settings.set_axis(list(names), axis=1).assign(
        error=runs["score"], instance=runs["instance"]
    )
    cells = len(settings.drop_duplicates())
    is_full = cells == math.prod(settings.nunique()) and len(data) >= 2 * cells
    blocks = " + instance" if runs["instance"].nunique() > 1 else ""
    model = ols(f"error ~ ({' + '.join(names)}) ** {1 + is_full}{blocks}", data).fit()
    if model.df_resid < 1 or model.ssr < 1e-18 or model.model.rank < model.model.exog.shape[1]:
        return None
    with warnings.catch_warnings(action="ignore"):
        table = anova_lm(model, typ=2)
    terms = [" × ".join(names.get(part, part) for part in term.split(":")) for term in table.index]
    table = table.set_axis(["sum of squares", "df", "F", "p"], axis=1).astype({"df": int})
    return table.set_axis(pd.Index(terms, name="source")).reset_index()
