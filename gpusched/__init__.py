"""Schedule permutation flow shops, job shops and open shops.

The examples in this package's help begin with these imports:

>>> import numpy as np
>>> import gpusched as gs
>>> gs.solve(gs.FlowShop([[5, 6], [8, 4], [2, 7]])).makespan
19
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gpusched import operators
from gpusched.algorithms.custom import uses_gpu
from gpusched.api import solve
from gpusched.datasets import best_known, generate, load
from gpusched.errors import BackendError, InputError, ObjectiveError
from gpusched.evaluator import Evaluator
from gpusched.formats import read_schedule, save, verify
from gpusched.problems import FlowShop, JobShop, OpenShop, Operation, Schedule, Shop, Timetables
from gpusched.search import Front, Result, Search
from gpusched.version import __version__

if TYPE_CHECKING:
    from gpusched import plots
    from gpusched.batch import run_experiment
    from gpusched.comparison import compare
    from gpusched.explanation import explain
    from gpusched.fronts import pareto
    from gpusched.replanning import replan
    from gpusched.reports import read_runs, report

# What a plain solve does not need is imported when it is first wanted.
_MODULES = {
    "compare": "comparison",
    "explain": "explanation",
    "pareto": "fronts",
    "read_runs": "reports",
    "replan": "replanning",
    "report": "reports",
    "run_experiment": "batch",
}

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
    if name in ("plots", *_MODULES.values()):
        return import_module(f"gpusched.{name}")
    if name not in _MODULES:
        raise AttributeError(f"module 'gpusched' has no attribute {name!r}")
    return getattr(import_module(f"gpusched.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__} - {"plots"})  # which would load matplotlib
