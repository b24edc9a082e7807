"""The analysis of a grid: of parameters, and just as well of budgets, threads or backends."""

import itertools
import math
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from gpusched.reports.statistics import LEVEL

_MOST_INTERACTIONS = 6


class Grid(NamedTuple):
    algorithm: str
    levels: Any  # a row for each run, and a column for each factor
    scores: Any
    table: Any  # like the model, None if the runs cannot separate the effects
    model: Any

    def effects(self) -> dict[str, Any]:
        """For each factor and level, the mean and half its confidence interval."""
        margin = math.nan
        if self.model is not None:
            margin = stats.t.isf(LEVEL / 2, self.model.df_resid) * math.sqrt(self.model.scale)
        groups = {name: self.scores.groupby(own, sort=False) for name, own in self.levels.items()}
        return {
            name: pd.DataFrame({"mean": own.mean(), "margin": margin / own.size() ** 0.5})
            for name, own in groups.items()
        }

    def interactions(self) -> list[Any]:
        """The means for the levels of two factors, down and across. The strongest come first."""
        p = dict(zip(self.table["source"], self.table["p"]))
        pairs = [pair for pair in itertools.combinations(self.levels, 2) if " × ".join(pair) in p]
        return [
            self.scores.groupby([self.levels[name] for name in pair], sort=False).mean().unstack()
            for pair in sorted(pairs, key=lambda pair: p[" × ".join(pair)])[:_MOST_INTERACTIONS]
        ]


def grids(runs: Any) -> Iterator[Grid]:
    for name, group in runs.groupby("algorithm", sort=False):
        if len((levels := _factors(group)).columns):
            yield Grid(name, levels, group["score"], *_fit(levels, group))


def _factors(runs: Any) -> Any:
    """What varies on some instance. Factors that only vary together count as one."""
    backends = runs.groupby("label")["backend"].transform(lambda own: own.mode()[0])
    rows = [
        parameters | design["limits"] | {"threads": design["threads"], "backend": backend}
        for parameters, design, backend in zip(runs["parameters"], runs["design"], backends)
    ]
    settings = pd.DataFrame(rows, runs.index, dtype=object).fillna("none").astype(str)
    varies = settings.groupby(runs["instance"]).nunique().max() > 1
    alike: dict[bytes, list[str]] = {}
    for name in settings.columns[varies]:
        alike.setdefault(settings[name].factorize()[0].tobytes(), []).append(name)
    joined = {", ".join(own): settings[own].agg(", ".join, axis=1) for own in alike.values()}
    return pd.DataFrame(joined, runs.index)


def _fit(levels: Any, runs: Any) -> tuple[Any, Any]:
    """Instances are blocks. Interactions of two are fitted if the grid is full and replicated."""
    names = {f"f{number}": name for number, name in enumerate(levels)}  # safe in a formula
    data = levels.set_axis(list(names), axis=1).assign(
        error=runs["score"], instance=runs["instance"]
    )
    cells = len(levels.drop_duplicates())
    is_full = cells == math.prod(levels.nunique()) and len(data) >= 2 * cells
    blocks = " + instance" if runs["instance"].nunique() > 1 else ""
    model = ols(f"error ~ ({' + '.join(names)}) ** {1 + is_full}{blocks}", data).fit()
    if model.df_resid < 1 or model.ssr < 1e-18 or model.model.rank < model.model.exog.shape[1]:
        return None, None
    with warnings.catch_warnings(action="ignore"):
        table = anova_lm(model, typ=2)
    terms = [" × ".join(names.get(part, part) for part in term.split(":")) for term in table.index]
    table = table.set_axis(["sum of squares", "df", "F", "p"], axis=1).astype({"df": int})
    return table.set_axis(pd.Index(terms, name="source")).reset_index(), model
