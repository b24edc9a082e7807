"""The real NVRTC, through CuPy's binding. It needs no GPU."""

import os
import re
import shutil
from functools import cache
from typing import NamedTuple

import pytest

CUPY_OPTIONS = ("-ftz=true", "--device-as-default-execution-space")  # what RawModule adds

try:
    from cupy_backends.cuda.libs import nvrtc

    nvrtc.getVersion()
    MISSING = None if shutil.which("g++") else "g++ is not installed"
except Exception as error:
    MISSING = f"CuPy or NVRTC is not installed ({error}); run `make cuda-proofs`"


def require():
    if MISSING and os.environ.get("GPUSCHED_REQUIRE_CUDA_PROOFS"):
        pytest.fail(MISSING)
    if MISSING:
        pytest.skip(MISSING)


class Compiled(NamedTuple):
    log: str
    ptx: str
    cubin: bytes  # with the last byte, which CuPy strips; empty for a virtual architecture

    def number(self, pattern):
        return int(re.search(pattern, self.log)[1])

    @property
    def parameters(self):
        """(is a float, bytes) for each parameter of the kernel."""
        entry = re.search(r"\.entry \w+\((.*?)\)", self.ptx, re.DOTALL)[1]
        return [
            (kind == "f", int(bits) // 8)
            for kind, bits in re.findall(r"\.param \.([busf])(\d+)", entry)
        ]


@cache
def compile_source(source, options, architecture):
    program = nvrtc.createProgram(source, "kernel.cu", [], [])
    try:
        nvrtc.compileProgram(
            program, [*options, *CUPY_OPTIONS, f"-arch={architecture}", "--ptxas-options=-v"]
        )
    except nvrtc.NVRTCError:
        raise AssertionError(nvrtc.getProgramLog(program)) from None
    ptx = nvrtc.getPTX(program)
    compiled = Compiled(
        nvrtc.getProgramLog(program),
        ptx.decode() if isinstance(ptx, bytes) else ptx,
        nvrtc.getCUBIN(program) + b"\0" if architecture.startswith("sm_") else b"",
    )
    nvrtc.destroyProgram(program)
    return compiled
