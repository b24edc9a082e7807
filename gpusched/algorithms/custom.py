"""A user's function as an algorithm."""

import dataclasses
import inspect
import re
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeVar

from gpusched.algorithms.algorithm import KEYWORDS_OF_SOLVE, Algorithm
from gpusched.errors import InputError
from gpusched.importing import imported
from gpusched.search import Search

_SUMMARY = "a function of your own"
_USES_GPU = "gpusched_uses_gpu"
_GPU_IMPORT = re.compile(r"\b(import|from)\b[^\n#]*\b(cupyx?|cuda|pycuda|torch|jax)\b")

Function = TypeVar("Function", bound=Callable[..., object])


def uses_gpu(algorithm: Function) -> Function:
    """Declare that your own algorithm gains from a GPU, and also runs without one.

    An experiment then gives its runs a GPU on the same terms as those of our own algorithms.

    Args:
        algorithm: A function of a `Search`.

    Returns:
        The same function, marked.

    Examples:
        >>> @gs.uses_gpu
        ... def sampling(search):
        ...     search.evaluate(search.place(search.random_population(2000)))
        >>> gs.solve(gs.load("ta001"), sampling).evaluations
        2000
    """
    if not callable(algorithm):
        raise InputError(f"write @uses_gpu above a function; it cannot take {algorithm!r:.60}")
    setattr(algorithm, _USES_GPU, True)
    return algorithm


def own_algorithm(algorithm: str | Callable[..., Any]) -> Algorithm:
    """From a function, or from its "module:function"."""
    return from_function(algorithm if callable(algorithm) else imported(algorithm, "algorithm"))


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
    is_declared = getattr(function, _USES_GPU, False)
    needs_a_gpu = not is_declared and _imports_a_gpu_library(function)
    algorithm = partial(
        Algorithm,
        _SUMMARY,
        is_ours=False,
        fills_a_gpu=lambda *_: is_declared or needs_a_gpu,
        needs_a_gpu=needs_a_gpu,
    )
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return algorithm(function, (kind(),))
    named = [each for each in rest if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]
    fields = [(each.name, each.annotation) for each in named]
    defaults = dataclasses.make_dataclass("Keywords", fields)(*(each.default for each in named))

    def loop(search: Search, keywords: object) -> object:
        for name, value in vars(keywords).items():
            if value is inspect.Parameter.empty:
                how = f" with settings={{{name!r}: ...}}" if name in KEYWORDS_OF_SOLVE else ""
                raise InputError(f"the algorithm's parameter {name!r} has no default; set it{how}")
        return function(search, **vars(keywords))

    return algorithm(loop, (defaults,))


def _imports_a_gpu_library(function: Callable[..., Any]) -> bool:
    """Whether its file does or, if there is no file, whether one has been imported."""
    try:
        return _has_a_gpu_import(inspect.getsource(inspect.getmodule(function) or function))
    except (OSError, TypeError):
        return any(name in sys.modules for name in ("cupy", "torch", "jax"))


@cache
def _has_a_gpu_import(source: str) -> bool:
    return bool(_GPU_IMPORT.search(source))
