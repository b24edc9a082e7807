"""A user's function as the objective: how it is named, called and checked."""

import functools
import inspect
import math
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

from gpusched.arrays import Array, Rows, on_device, to_host
from gpusched.dlpack import adopted
from gpusched.errors import ObjectiveError
from gpusched.importing import imported
from gpusched.problems.objectives import OBJECTIVES, OWN, Objective
from gpusched.problems.timetables import Timetables

ObjectiveFunction: TypeAlias = Callable[[Timetables], Rows]
GivenObjective: TypeAlias = str | ObjectiveFunction  # one of our names, "module:function", or that

ADVICE = "It should depend on nothing but its own row, so draw any random numbers beforehand."
_ROUNDING = 1e-6  # enough for single precision
_ON_A_GPU = (
    " It was given CuPy arrays: pass your own arrays through the timetables' asarray(), "
    "or use backend 'cpu'."
)


@dataclass(frozen=True, kw_only=True)
class OwnObjective(Objective):
    """Nothing is known of it but its values, so it has no bounds."""

    name: str  # "module:function"
    function: ObjectiveFunction
    source: str  # without white space; empty if there is no file

    def costs(self, timetables: Timetables, rows: int, *, on_a_gpu: bool = False) -> Array:
        """The function's checked answer, as int64 or float64, where the timetables lie."""
        try:
            answer = adopted(self.function(timetables))
            costs: Array = answer if on_device(answer) else np.asarray(answer)  # type: ignore[assignment]
        except MemoryError:
            raise
        except Exception as error:
            hint = _ON_A_GPU if on_a_gpu else ""
            if vars(timetables).get("due", ()) is None:
                hint = " It read the due dates, but this shop has none."
            raise self._error(f"failed{self._line(error)}: {error!r}.{hint}") from error
        if costs.dtype.kind not in "biuf":
            raise self._error(f"must return numbers, not {answer!r:.60}")
        if costs.shape != (rows,):
            raise self._error(
                f"must return one number for each row, in the shape ({rows},), not {costs.shape}. "
                "Sum or take the largest with axis=1."
            )
        if costs.dtype.kind == "f" and not abs(costs).max() < np.inf:
            wrong = to_host(costs)[~np.isfinite(to_host(costs))][0]
            raise self._error(
                f"returned {wrong}, but costs must be finite. To forbid a schedule, add a penalty."
            )
        costs = costs.astype(np.float64 if costs.dtype.kind == "f" else np.int64)
        return costs if on_device(costs) == on_a_gpu else timetables.asarray(to_host(costs))

    def _error(self, complaint: str) -> ObjectiveError:
        return ObjectiveError(f"the objective {self.name} {complaint}")

    def _line(self, error: Exception) -> str:
        """Where in the function itself it was."""
        _, *frames = traceback.extract_tb(error.__traceback__)
        return f" at line {frames[0].lineno} of {Path(frames[0].filename).name}" if frames else ""


def is_same_cost(first: float, second: float) -> bool:
    """Sums of floats may round differently in another batch, or on another machine."""
    return math.isclose(first, second, rel_tol=_ROUNDING, abs_tol=_ROUNDING**2)


def own_objective(given: GivenObjective) -> OwnObjective:
    """From a function, or from its "module:function"."""
    function = imported(given, "objective") if isinstance(given, str) else given
    code: object = function
    while isinstance(code, functools.partial):
        code = code.func
    if not hasattr(code, "__name__"):
        code = type(code)  # an object that can be called
    name = given if isinstance(given, str) else f"{code.__module__}:{code.__name__}"
    label = name.partition(":")[2].replace("<lambda>", "cost")
    if label in OBJECTIVES:
        label = f"own {label}"
    source = ""
    with suppress(OSError, TypeError):
        source = "".join(inspect.getsource(code).split())  # type: ignore[arg-type]
    return OwnObjective(label, OWN, is_sum=False, name=name, function=function, source=source)
