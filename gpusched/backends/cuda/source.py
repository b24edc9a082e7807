"""The source and options that go to NVRTC, and the parameters that each kernel declares."""

import re
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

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


class Variant(NamedTuple):
    """A specialisation: each field is the macro of that name. See kernels/common.cuh."""

    time: Any = np.int32
    gene: Any = np.int32
    key: Any = np.float64
    machines: int = 0
    cell_bytes: int = 4
    in_shared: bool = False
    pairs: bool = False
    flow: int = 0
    setups: int = 0
    sums: bool = False

    def spill_bytes(self, machines: int) -> int:
        """The memory that a thread needs for one front."""
        return 0 if self.machines else machines * np.dtype(self.time).itemsize

    def options(self) -> tuple[str, ...]:
        # Fused multiply-add would round the beam's guide differently from the host.
        numbers = (f"-D{name.upper()}={int(getattr(self, name))}" for name in self._fields[3:])
        return ("--std=c++17", "--fmad=false", *numbers)

    def source(self, kernel: str) -> str:
        """The type macros, then the kernel. Their names hold spaces, which options may not."""
        types = (
            f"#define {name.upper()} {_C_NAMES[np.dtype(getattr(self, name))]}\n"
            for name in self._fields[:3]
        )
        return "".join(types) + _inlined(kernel)


class Parameter(NamedTuple):
    name: str
    dtype: np.dtype[Any]
    is_array: bool
    is_written: bool


@cache
def parameters(kernel: str, variant: Variant) -> list[Parameter]:
    types = _C_TYPES | {
        "Time": variant.time,
        "Gene": variant.gene,
        "Key": variant.key,
        "Index": np.int64,
    }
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
