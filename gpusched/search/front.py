"""What a search for several objectives found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gpusched.arrays import Array, Floats, Ints
from gpusched.errors import InputError, whole_number
from gpusched.notebooks import captioned_table
from gpusched.problems import Schedule, Shop
from gpusched.search.budget import Budget

if TYPE_CHECKING:
    import pandas as pd

_FEW_OBJECTIVES = 5
_FEW_POINTS = 100
_MARGIN = 0.2  # of each objective's range, by which the default reference lies past the worst


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Front:
    """Schedules of which none beats another in all objectives, in the order of the first.

    Attributes:
        costs: By [point, objective], in the shop's unit.
        sequences: A solution for each point.
        optimal: Whether all solutions were tried, so that this is the whole front.
        shops: The shop under each objective.
        stopped: Why the run ended. This, the counts, `budget`, `seed`, `backend`, `threads` and
            `seconds` are as in a `Result`.

    Examples:
        >>> front = gs.pareto(
        ...     gs.FlowShop([[1, 1], [2, 9], [8, 2], [7, 3]]), ["makespan", "flowtime"]
        ... )
        >>> front.costs.tolist(), front.optimal
        ([[20, 49]], True)
    """

    shops: tuple[Shop, ...]
    costs: Array
    sequences: Ints
    optimal: bool
    budget: Budget
    seed: int
    backend: str
    threads: int
    evaluations: int
    schedules: int
    seconds: float
    stopped: str

    def __repr__(self) -> str:
        name = f" for {self.shop.name}" if self.shop.name else ""
        return f"<Front{name}: {len(self)} points of {', '.join(self.objectives)}>"

    def _repr_html_(self) -> str:
        return captioned_table(self, self.to_frame(), index=True)

    def __len__(self) -> int:
        return len(self.costs)

    @property
    def shop(self) -> Shop:
        """Under the first objective."""
        return self.shops[0]

    @property
    def objectives(self) -> list[str]:
        """Their names. Where two functions have the same, their places follow it."""
        names = [
            shop.cost_function.label if shop.own_objective else shop.objective_name
            for shop in self.shops
        ]
        taken = [*names, "sequence"]
        return [name if taken.count(name) == 1 else f"{name} {at}" for at, name in enumerate(names)]

    def schedule(self, point: int) -> Schedule:
        """Make one point's schedule.

        Args:
            point: Its row in `costs`.

        Returns:
            The schedule, whose `cost` is that of the first objective.

        Raises:
            InputError: If there is no such point.
        """
        point = whole_number("the point", point, -len(self), len(self) - 1)
        return Schedule.from_sequence(self.shop, self.sequences[point])

    def to_frame(self) -> pd.DataFrame:
        """A pandas frame with a row for each point: its costs, and its sequence."""
        import pandas as pd

        return pd.DataFrame(self.costs, columns=self.objectives).assign(
            sequence=self.sequences.tolist()
        )

    def hypervolume(self, reference: ArrayLike | None = None) -> float:
        """Measure the volume of the costs that the front beats. More is better.

        Args:
            reference: The point up to which the volume counts; by default `reference_point`. To
                compare fronts, give all of them the same one.

        Returns:
            The exact volume.

        Raises:
            InputError: If the reference is not a number for each objective, or there are over five
                objectives and over 100 points.
        """
        import moocore

        if not self.has_hypervolume:
            raise InputError(
                f"the exact hypervolume of {len(self)} points in {len(self.shops)} objectives "
                "would take too long. moocore.hv_approx estimates it from the front's costs."
            )
        point = self.reference_point if reference is None else self._checked(reference)
        return float(moocore.hypervolume(self.costs, point))

    @property
    def has_hypervolume(self) -> bool:
        """Whether that can be computed: its time grows exponentially with the objectives."""
        return len(self.shops) <= _FEW_OBJECTIVES or len(self) <= _FEW_POINTS

    @property
    def reference_point(self) -> Floats:
        """Each objective's worst value, plus a fifth of its range, or plus 1 if it has none."""
        ranges = np.ptp(self.costs, axis=0)
        return self.costs.max(axis=0) + np.where(ranges, _MARGIN * ranges, 1.0)

    def _checked(self, reference: ArrayLike) -> Floats:
        try:
            point = np.asarray(reference, dtype=float)
        except (TypeError, ValueError):
            point = np.empty(0)
        if point.shape != (len(self.shops),) or not np.isfinite(point).all():
            raise InputError(
                f"the reference must be {len(self.shops)} finite numbers, one for each objective, "
                f"not {reference!r:.60}"
            )
        return point
