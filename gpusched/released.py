"""The names of release 0.1.0, when the only cost was the makespan. They keep working for good.

Nothing else in the package uses them.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

from gpusched.arrays import Ints

Function = TypeVar("Function", bound=Callable[..., Any])


class MakespanPoint(NamedTuple):
    """A point of a trace whose cost is the makespan. A data frame takes its columns from these."""

    seconds: float
    evaluations: int
    makespan: float

    @property
    def cost(self) -> float:
        return self.makespan


class MakespanImprovement(NamedTuple):
    """What a callback gets if the cost is the makespan."""

    seconds: float
    evaluations: int
    makespan: float
    sequence: Ints

    @property
    def cost(self) -> float:
        return self.makespan


def with_makespan(point: tuple[Any, ...], objective: str) -> Any:
    """A trace point or an improvement that also answers to `makespan`, where that is true."""
    if objective != "makespan":
        return point
    return (MakespanImprovement if hasattr(point, "sequence") else MakespanPoint)(*point)


class SearchNames:
    """An algorithm that was written for the makespan minimises any cost."""

    @property
    def best_makespan(self) -> int:
        return int(cast(Any, self).best_cost)


def makespan_keywords(function: Function) -> Function:
    """Lets `makespan=` and `makespans=` stand for `cost=` and `costs=`."""
    renamed = {"makespan": "cost", "makespans": "costs"}

    @functools.wraps(function)
    def accepting(*arguments: object, **keywords: object) -> Any:
        if not keywords:
            return function(*arguments)
        return function(*arguments, **{renamed.get(key, key): keywords[key] for key in keywords})

    accepting.released_keywords = renamed  # type: ignore[attr-defined]
    return cast(Function, accepting)


def upgraded_run(run: dict[str, Any]) -> dict[str, Any]:
    """A stored run with the fields that it may predate."""
    return {"objective": "makespan", "traits": [], "cost": run.get("makespan")} | run
