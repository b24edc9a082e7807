"""Schedule permutation flow shops, job shops and open shops.

The examples in this package's help begin with these imports:

>>> import numpy as np
>>> import gpusched as gs
>>> gs.solve(gs.FlowShop([[5, 6], [8, 4], [2, 7]])).makespan
19
"""

from importlib import import_module
from typing import Any

from gpusched import operators
from gpusched.algorithms.custom import uses_gpu
from gpusched.api import solve
from gpusched.batch import run_experiment
from gpusched.comparison import compare
from gpusched.datasets import best_known, generate, load
from gpusched.errors import BackendError, InputError, ObjectiveError
from gpusched.evaluator import Evaluator
from gpusched.explanation import explain
from gpusched.formats import read_schedule, save, verify
from gpusched.fronts import pareto
from gpusched.problems import FlowShop, JobShop, OpenShop, Operation, Schedule, Shop, Timetables
from gpusched.replanning import replan
from gpusched.reports import read_runs, report
from gpusched.search import Front, Result, Search
from gpusched.version import __version__

__all__ = [
    "BackendError",
    "Evaluator",
    "FlowShop",
    "Front",
    "InputError",
    "JobShop",
    "ObjectiveError",
    "OpenShop",
    "Operation",
    "Result",
    "Schedule",
    "Search",
    "Shop",
    "Timetables",
    "__version__",
    "best_known",
    "compare",
    "explain",
    "generate",
    "load",
    "operators",
    "pareto",
    "plots",
    "read_runs",
    "read_schedule",
    "replan",
    "report",
    "run_experiment",
    "save",
    "solve",
    "uses_gpu",
    "verify",
]


def __getattr__(name: str) -> Any:
    """`plots` loads matplotlib, so it waits until it is wanted."""
    if name != "plots":
        raise AttributeError(f"module 'gpusched' has no attribute {name!r}")
    return import_module("gpusched.plots")
