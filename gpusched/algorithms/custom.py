"""A user's function as an algorithm."""

import dataclasses
import importlib
import inspect
import re
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from gpusched.algorithms.algorithm import Algorithm
from gpusched.errors import InputError
from gpusched.search import Search

_SUMMARY = "a function of your own"


def from_function(function: Callable[..., Any]) -> Algorithm:
    """`function(search, name=default, ...)`, or `function(search, params: SomeDataclass)`."""
    try:
        signature = inspect.signature(function, eval_str=True)
    except NameError:
        signature = inspect.signature(function)
    if not signature.parameters:
        raise InputError("an algorithm must take the search as its first argument")
    rest = list(signature.parameters.values())[1:]
    kind: Any = rest[0].annotation if len(rest) == 1 else None
    algorithm = partial(
        Algorithm, _SUMMARY, is_ours=False, fills_a_gpu=lambda *_: _mentions_a_gpu(function)
    )
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return algorithm(function, (kind(),))
    named = [each for each in rest if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]
    fields = [(each.name, each.annotation) for each in named]
    defaults = dataclasses.make_dataclass("Keywords", fields)(*(each.default for each in named))

    def loop(search: Search, keywords: Any) -> object:
        for name, value in vars(keywords).items():
            if value is inspect.Parameter.empty:
                raise InputError(f"the algorithm's parameter {name!r} has no default; set it")
        return function(search, **vars(keywords))

    return algorithm(loop, (defaults,))


def imported(path: str) -> Callable[..., Any]:
    """The function at module:function. The module is installed, or lies in the working folder."""
    module, _, name = path.partition(":")
    if (folder := str(Path.cwd())) not in sys.path:
        sys.path.append(folder)
    try:
        function = getattr(importlib.import_module(module), name)
    except Exception as error:
        raise InputError(
            f"cannot load algorithm {path!r}: {type(error).__name__}: {error}"
        ) from error
    if not callable(function):
        raise InputError(f"algorithm {path!r} is not a function")
    return function


def _mentions_a_gpu(function: Callable[..., Any]) -> bool:
    """Whether its file speaks of a GPU library or, if there is no file, one has been imported."""
    try:
        text = inspect.getsource(inspect.getmodule(function) or function)
    except (OSError, TypeError):
        text = " ".join(name for name in sys.modules if "." not in name)
    return bool(re.search(r"\b(cupy|cuda|torch|jax)\b", text))
