"""Lets the public operators take lists, or a single row, and complain clearly of anything else."""

import functools
import inspect
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar, cast

import numpy as np

from gpusched.arrays import on_device
from gpusched.errors import InputError
from gpusched.operators.placing import beside

Operator = TypeVar("Operator", bound=Callable[..., Any])
_ARRAYS = ("Ints", "Floats", "Bools")  # annotations are left as text, which `help` shows in brief


def lenient(operator: Operator) -> Operator:
    """Given one row, it answers with one row."""
    parameters = list(inspect.signature(operator).parameters.values())
    arrays = {each.name: at for at, each in enumerate(parameters) if each.annotation in _ARRAYS}
    wholes = {each.name for each in parameters if each.annotation == "Ints"} - {"costs"}

    @functools.wraps(operator)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        given, is_one_row = list(arguments), False
        resident = next(filter(on_device, (*arguments, *keywords.values())), None)
        try:
            with nullcontext() if resident is None else resident.device:
                for number, (name, at) in enumerate(arrays.items()):
                    holder: Any = given if at < len(given) else keywords
                    key = at if holder is given else name
                    if holder is given or name in keywords:
                        array = holder[key] if on_device(holder[key]) else np.asarray(holder[key])
                        is_one_row |= not number and array.ndim == 1 and name != "costs"
                        holder[key] = beside(resident, _rows(name, array, name in wholes))
                answer = operator(*given, **keywords)
        except InputError:
            raise
        except (ValueError, IndexError, TypeError, AttributeError) as error:
            raise InputError(f"{operator.__name__} cannot use these arguments: {error}") from error
        if not is_one_row:
            return answer
        return tuple(each[0] for each in answer) if isinstance(answer, tuple) else answer[0]

    return cast(Operator, checked)


def _rows(name: str, array: Any, is_whole: bool) -> Any:
    wanted = 1 if name == "costs" else 2
    if array.ndim not in (1, wanted) or (
        array.size and array.dtype.kind not in ("iu" if is_whole else "iufb")
    ):
        kind = "whole numbers" if is_whole else "numbers"
        shape = "a list of" if wanted == 1 else "rows of"
        raise InputError(f"{name} must be {shape} {kind}, not {array.dtype} of shape {array.shape}")
    return array if array.ndim == wanted else array[None]
