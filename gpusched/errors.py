"""The errors and notes that users see."""

import difflib
import logging
import math
import numbers
from collections.abc import Iterable
from typing import Any

log = logging.getLogger("gpusched")


class InputError(ValueError):
    """Bad input. The message names the cause and the place.

    Examples:
        >>> gs.FlowShop([[5, -6]])
        Traceback (most recent call last):
        gpusched.errors.InputError: job 0 step 1 (machine 1): the time -6 is negative
    """


class BackendError(InputError, RuntimeError):
    """The backend that was asked for cannot run on this machine.

    Examples:
        >>> try:
        ...     evaluator = gs.Evaluator(gs.load("ta001"), "cuda")
        ... except gs.BackendError:
        ...     evaluator = gs.Evaluator(gs.load("ta001"), "cpu")
    """


class ObjectiveError(InputError):
    """Your own objective failed, or gave something other than one finite number for each row.

    If that ended a run, `result` is the best that the run had found until then.

    Examples:
        >>> try:
        ...     gs.solve(gs.load("ta001", objective=lambda t: t.job_ends))
        ... except gs.ObjectiveError as error:
        ...     print("one number for each row" in str(error))
        True
    """

    result: Any = None


class GpuFault(BackendError):
    """A GPU is there, but does not work."""


def unknown(kind: str, name: object, known: Iterable[str], hint: str = "") -> InputError:
    """The error for a name that is not among `known`, suggesting the nearest."""
    spelled = {option.lower(): option for option in known}
    nearest = difflib.get_close_matches(str(name).lower(), spelled, n=1)
    guess = f" Did you mean {spelled[nearest[0]]!r}?" if nearest else ""
    hint = hint or (
        f"Choose from: {', '.join(spelled.values())}." if spelled else "There are none."
    )
    return InputError(f"unknown {kind} {name!r}.{guess} {hint}")


def whole_number(name: str, value: object, least: float = 0, most: float = math.inf) -> int:
    """`value` as an int, if it is one within the range."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    _check_range(name, int(value), least, most)
    return int(value)


def real_number(name: str, value: object, least: float = 0, most: float = math.inf) -> float:
    """`value` as a float, if it is a finite number within the range."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    _check_range(name, float(value), least, most)
    return float(value)


def _check_range(name: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        wanted = f"at least {least}" if most == math.inf else f"between {least} and {most}"
        raise InputError(f"{name} must be {wanted}, not {value}")


def with_article(noun: str) -> str:
    """With "a" or "an" before it."""
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"
