"""The analysis of a grid: of parameters, and just as well of budgets, threads or backends."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd
from scipy import stats

from gpusched.reports.least_squares import BlockedFit
from gpusched.reports.statistics import LEVEL

_MOST_INTERACTIONS = 6


class Grid(NamedTuple):
    algorithm: str
    levels: Any  # a row for each run, and a column for each factor
    scores: Any
    table: Any  # like the model, None if the runs cannot separate the effects
    model: BlockedFit | None

    def effects(self) -> dict[str, Any]:
        """For each factor and level, the mean and half its confidence interval."""
        margin = math.nan
        if self.model is not None:
            margin = stats.t.isf(LEVEL / 2, self.model.freedom) * math.sqrt(self.model.variance)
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
        levels = _factors(group)
        if len(levels.columns):
            yield Grid(name, levels, group["score"], *_fit(levels, group))


def _factors(runs: Any) -> Any:
    """What varies on some instance. Factors that only vary together count as one."""
    backends = runs.groupby("label")["backend"].transform(lambda own: own.mode()[0])
    rows = [
        parameters | design["limits"] | {"threads": design["threads"], "backend": backend}
        for parameters, design, backend in zip(runs["parameters"], runs["design"], backends)
    ]
    settings = pd.DataFrame(rows, runs.index, dtype=object).map(_level)
    varies = settings.groupby(runs["instance"]).nunique().max() > 1
    alike: dict[bytes, list[str]] = {}
    for name in settings.columns[varies]:
        alike.setdefault(settings[name].factorize()[0].tobytes(), []).append(name)
    joined = {
        ", ".join(own): list(map(", ".join, zip(*(settings[name] for name in own))))
        for own in alike.values()
    }
    return pd.DataFrame(joined, runs.index)


def _level(value: object) -> str:
    is_missing = value is None or (isinstance(value, float) and math.isnan(value))
    return "none" if is_missing else str(value)


def _fit(levels: Any, runs: Any) -> tuple[Any, BlockedFit | None]:
    """Instances are blocks. Interactions of two are fitted if the grid is full and replicated."""
    cells = len(levels.drop_duplicates())
    is_full = cells == math.prod(levels.nunique()) and len(levels) >= 2 * cells
    factors = {name: own.factorize()[0] for name, own in levels.items()}
    blocks = runs["instance"].factorize()[0]
    model = BlockedFit(runs["score"].to_numpy(float), factors, blocks, interactions=is_full)
    if not model.is_identified:
        return None, None
    effects = {" × ".join(term): model.effect(term) for term in model.terms if len(term) == 1}
    if blocks.any():
        effects["instance"] = model.effect_of_the_blocks()
    effects |= {" × ".join(term): model.effect(term) for term in model.terms if len(term) == 2}
    rows = []
    for source, (squares, freedom) in effects.items():
        f = squares / freedom / model.variance
        rows.append((source, squares, freedom, f, stats.f.sf(f, freedom, model.freedom)))
    rows.append(("Residual", model.variance * model.freedom, model.freedom, math.nan, math.nan))
    return pd.DataFrame(rows, columns=["source", "sum of squares", "df", "F", "p"]), model
