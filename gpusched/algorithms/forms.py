"""A method may be written once for each backend. These *forms* give the same answers.

Each lies in the method's folder, in a module with the backend's name: numpy, cpu or cuda.
"""

from functools import cache
from importlib import import_module
from types import ModuleType

from gpusched.evaluator.protocol import Backend
from gpusched.runtime.clock import compiling


def form_for(backend: Backend, method: str) -> ModuleType:
    """The form of the method in the package `method`. It is imported only now, off the clock."""
    return _imported(f"{method}.{backend.name}")


@cache
def _imported(name: str) -> ModuleType:
    with compiling():
        return import_module(name)
