"""Compiles a helper only as far as its callers need.

Numba optimises every function twice, and makes machine code of it. A helper is only ever linked
into a kernel, where all that is done again. This needs Numba's private classes.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _ForLinking(JITCodeLibrary):
    """Its module never reaches the execution engine."""

    @property
    def codegen(self) -> Any:
        return self  # which Numba asks only for `set_env`

    def set_env(self, name: str, environment: object) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class HelperCompiler(Compiler):
    """For the option `pipeline_class`."""

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, _ForLinking(target.codegen(), "helper"), *others)
