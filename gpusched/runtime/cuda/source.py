"""The source and options that go to NVRTC, and the parameters that each kernel declares."""

import re
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import DTypeLike

_PACKAGE = Path(__file__).parents[2]
FOLDER = next(
    folder for folder in (_PACKAGE / "kernels", _PACKAGE.parent / "kernels") if folder.is_dir()
)

_C_TYPES = {
    "signed char": np.int8,
    "unsigned char": np.uint8,
    "short": np.int16,
    "unsigned short": np.uint16,
    "int": np.int32,
    "unsigned": np.uint32,
    "long long": np.int64,
    "unsigned long long": np.uint64,
    "float": np.float32,
    "double": np.float64,
}
_C_NAMES = {np.dtype(kind): name for name, kind in _C_TYPES.items()}

_DEFAULT_TYPES: dict[str, np.dtype[Any]] = {
    "time": np.dtype(np.int32),
    "gene": np.dtype(np.int32),
    "key": np.dtype(np.float64),
}


class Variant:
    """A specialisation of a kernel: a macro for each keyword, whose value is a type or a number.

    `Variant(time=np.int64, pairs=True)` defines TIME as `long long`, and PAIRS as 1. Each header
    lists the macros that it reads, and gives those that are left out their defaults.
    """

    def __init__(self, **macros: DTypeLike | int) -> None:
        self.types: dict[str, np.dtype[Any]] = dict(_DEFAULT_TYPES)
        self.numbers: dict[str, int] = {}
        for name, value in sorted(macros.items()):
            if name in self.types:
                self.types[name] = np.dtype(cast(DTypeLike, value))
            else:
                self.numbers[name] = int(cast(int, value))
        self._key = (*self.types.items(), *self.numbers.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Variant) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"Variant({', '.join(f'{name}={value}' for name, value in self._key)})"

    def replace(self, **macros: DTypeLike | int) -> "Variant":
        """With these macros added or changed."""
        return Variant(**{**self.types, **self.numbers, **macros})

    def options(self) -> tuple[str, ...]:
        """For NVRTC."""
        numbers = [f"-D{name.upper()}={value}" for name, value in self.numbers.items()]
        # Fused multiply-add would round otherwise than the host does.
        return ("--std=c++17", "--fmad=false", *numbers)

    def source(self, kernel: str) -> str:
        """The type macros, then the kernel. Their names hold spaces, which options may not."""
        lines = [f"#define {name.upper()} {_C_NAMES[kind]}\n" for name, kind in self.types.items()]
        return "".join(lines) + _inlined(kernel)


class Parameter(NamedTuple):
    """Of a kernel."""

    name: str
    dtype: np.dtype[Any]
    is_array: bool
    is_written: bool


@cache
def parameters(kernel: str, variant: Variant) -> list[Parameter]:
    """As the kernel's source declares them."""
    types: dict[str, Any] = {**_C_TYPES, "Index": np.int64}
    types |= {name.capitalize(): kind for name, kind in variant.types.items()}
    signature = re.search(rf"__global__ void {kernel}\(([^)]*)\)", _inlined(kernel))
    assert signature
    found = re.findall(r"(const )?(\w[\w ]*?)(\*?) (\w+)(?:,|$)", " ".join(signature[1].split()))
    return [
        Parameter(name, np.dtype(types[kind]), bool(star), not const)
        for const, kind, star, name in found
    ]


@cache
def _inlined(kernel: str) -> str:
    """With its headers pasted in, since CuPy's cache ignores changes in included files."""
    seen = set()

    def paste(path: Path) -> str:
        if path.name in seen:
            return ""
        seen.add(path.name)
        text = path.read_text("utf-8").replace("#pragma once\n", "")
        return re.sub(r'#include "(.+)"', lambda header: paste(path.parent / header[1]), text)

    return paste(next(FOLDER.rglob(f"{kernel}.cu")))
