"""A user's function, named as "module:function"."""

import importlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gpusched.errors import InputError


def is_a_function(given: object) -> bool:
    """Whether it is a function or a "module:function", and not one of our names."""
    return callable(given) or (isinstance(given, str) and ":" in given)


def imported(path: str, role: str) -> Callable[..., Any]:
    """The module is installed, or lies in the working folder. `role` is for the messages."""
    module, _, name = path.partition(":")
    folder = str(Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        function = getattr(importlib.import_module(module), name)
    except Exception as error:
        raise InputError(f"cannot load {role} {path!r}: {type(error).__name__}: {error}") from error
    if not callable(function):
        raise InputError(f"{role} {path!r} is not a function")
    return function
