"""Lets the public operators take lists, or a single row, and complain clearly of anything else."""

import functools
import inspect
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar, cast

import numpy as np

from gpusched.arrays import Array, DeviceArray, on_device
from gpusched.dlpack import adopted
from gpusched.errors import InputError
from gpusched.operators.placing import beside

Answer = TypeVar("Answer")
_ARRAYS = ("Ints", "Floats", "Bools")  # annotations are left as text, which `help` shows in brief


def lenient(operator: Callable[..., Answer]) -> Callable[..., Answer]:
    """Given one row, it answers with one row. Its arguments are checked at run time alone."""
    parameters = list(inspect.signature(operator).parameters.values())
    arrays = [(at, each) for at, each in enumerate(parameters) if each.annotation in _ARRAYS]

    def convert(given: list[Any], keywords: dict[str, Any], resident: DeviceArray | None) -> bool:
        """Make rows of the arrays, in place, and say whether the first was a single row."""
        is_one_row = False
        for number, (at, parameter) in enumerate(arrays):
            name = parameter.name
            if at >= len(given) and name not in keywords:
                continue
            value = given[at] if at < len(given) else keywords[name]
            array = cast(Array, value) if on_device(value) else np.asarray(value)
            if number == 0 and name != "costs":
                is_one_row = array.ndim == 1
            rows = _rows(name, array, is_whole=parameter.annotation == "Ints" and name != "costs")
            if resident is not None:
                rows = beside(resident, rows)
            if at < len(given):
                given[at] = rows
            else:
                keywords[name] = rows
        return is_one_row

    @functools.wraps(operator)
    def checked(*arguments: object, **keywords: object) -> Any:
        given = list(map(adopted, arguments))
        keywords = {name: adopted(value) for name, value in keywords.items()}
        resident = next(filter(on_device, (*given, *keywords.values())), None)
        try:
            with nullcontext() if resident is None else resident.device:
                is_one_row = convert(given, keywords, resident)
                answer: Any = operator(*given, **keywords)
        except InputError:
            raise
        except (ValueError, IndexError, TypeError, AttributeError) as error:
            raise InputError(f"{operator.__name__} cannot use these arguments: {error}") from error
        if not is_one_row:
            return answer
        return tuple(each[0] for each in answer) if isinstance(answer, tuple) else answer[0]

    return checked


def _rows(name: str, array: Array, is_whole: bool) -> Array:
    wanted = 1 if name == "costs" else 2
    kinds = "iu" if is_whole else "iufb"
    if array.ndim not in (1, wanted) or (array.size and array.dtype.kind not in kinds):
        kind = "whole numbers" if is_whole else "numbers"
        shape = "a list of" if wanted == 1 else "rows of"
        raise InputError(f"{name} must be {shape} {kind}, not {array.dtype} of shape {array.shape}")
    return array if array.ndim == wanted else array[None]
