"""The methods, a folder for each, and the algorithms that users call by name.

A method's folder holds its loop, its parameters, its arrays, its compiled code and its `SCOPE`.
Methods do not import each other: `default`, `exact` and `pareto` combine them, and `catalogue`
names them.
"""

from collections.abc import Callable, Mapping
from typing import Any

from gpusched.algorithms.algorithm import Algorithm
from gpusched.algorithms.catalogue import CATALOGUE
from gpusched.algorithms.custom import own_algorithm
from gpusched.errors import InputError, unknown, with_article

__all__ = ["CATALOGUE", "departures", "find"]


def find(algorithm: str | Callable[..., Any], problem: str) -> tuple[str, Algorithm]:
    """The name and the algorithm for one of our names, a "module:function" or a function."""
    if callable(algorithm):
        return getattr(algorithm, "__name__", type(algorithm).__name__), own_algorithm(algorithm)
    if not isinstance(algorithm, str):
        raise InputError(f"algorithm must be a name or a function, not {algorithm!r}")
    if ":" in algorithm:
        return algorithm, own_algorithm(algorithm)
    name = algorithm.lower()
    if name in CATALOGUE[problem]:
        return name, CATALOGUE[problem][name]
    choices = f"For {with_article(problem)}, choose from: {', '.join(CATALOGUE[problem])}."
    for other, algorithms in CATALOGUE.items():
        if name in algorithms:
            raise InputError(f"{name!r} is {with_article(other)} algorithm. {choices}")
    raise unknown("algorithm", algorithm, CATALOGUE[problem], choices)


def departures(problem: str, name: str, parameters: Mapping[str, Any]) -> str:
    """How a run differs from its paper's text. Empty if it does not, or if there is no paper."""
    algorithm = CATALOGUE[problem].get(name)
    if algorithm is None or not parameters or not parameters.keys() <= algorithm.parameters.keys():
        return ""  # a user's own, which may have one of our names
    return "; ".join(algorithm.departures(parameters))
