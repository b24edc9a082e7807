"""How the mock driver runs a kernel: ours under a sanitizer, and CuPy's own in this process."""

import ctypes
import json
import re
import threading
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.emulator import nvrtc
from tests.emulator.building import HERE, built, made_once
from tests.emulator.host import HostKernel

_one_at_a_time = threading.Lock()
_given = threading.local()  # the arguments of the launch that is on its way through CuPy


class Span(NamedTuple):
    """What the log keeps of an array. It must not keep the memory in use."""

    address: int
    shape: tuple
    device: int


class Launch(NamedTuple):
    kernel: str
    blocks: int
    threads: int
    arguments: dict
    pairs: bool
    shared_bytes: int
    device: int


def kernel_of(source, options, name):
    kind = OurKernel if "--fmad=false" in options else CupysKernel
    return kind(source, options, name)


def watch_raw_modules(driver):
    """A driver sees only addresses, but the sanitizers need to know where each array ends."""
    cupy = driver.cupy

    class Function:
        def __init__(self, real):
            vars(self)["real"] = real

        def __setattr__(self, name, value):
            setattr(self.real, name, value)

        def __call__(self, grid, block, args, **keywords):
            assert min(*grid, *block) >= 1, "CuPy would launch an empty grid"
            _given.arguments = args
            try:
                self.real(grid, block, args, **keywords)
            finally:
                del _given.arguments

    class RawModule(cupy.RawModule):
        def get_function(self, name):
            return Function(super().get_function(name))

    cupy.RawModule = RawModule


class CupysKernel(NamedTuple):
    """Those that we use all stride over their work, so one block can do it."""

    source: str
    options: tuple
    name: str

    def launch(self, driver, blocks, threads, shared, stream, arguments):
        launcher = _launcher(self.source, self.name, Path(driver.cupy.__file__).parent)
        launcher(ctypes.c_void_p(arguments), threads if "__syncthreads" in self.source else 1)
        driver.note_work(stream)


@cache
def _launcher(source, name, package):
    assert "CUPY_FOR" in source or "gridDim" in source, f"{name} needs all its blocks"
    options = ["-shared", "-fPIC", "-fvisibility=hidden", "-w", "-fpermissive"]
    options += ["-U_FORTIFY_SOURCE", f"-I{HERE}/include", f"-I{package}/_core/include"]
    program = f'#include "cupys_own.h"\n{source}\nLAUNCHER({name})\n'
    return ctypes.PyDLL(built(program, *options)).launch


class OurKernel:
    def __init__(self, source, options, name):
        self._source, self._options, self._name = source, options, name
        self._signature = re.search(rf"void {name}\(([^)]*)\)", source)[1]
        self._names = re.findall(r"(\w+)\s*(?:,|$)", self._signature)
        self._written = ["*" in each and "const" not in each for each in self._signature.split(",")]
        self._pairs = "-DPAIRS=1" in options

    def launch(self, driver, blocks, threads, shared, stream, packed):
        driver.before_a_launch(self._name)
        assert threads % 32 == 0, "launch limits"
        given = _given.arguments
        assert len(given) == len(self._parameters), "argument count"
        places = (ctypes.c_void_p * len(given)).from_address(packed)
        values = [self._value(driver, *each) for each in zip(range(len(given)), given, places)]
        spans = [(each.data.ptr, each.data.ptr + each.nbytes) for each in given if _is_array(each)]
        is_written = [written for each, written in zip(given, self._written) if _is_array(each)]
        driver.note_work(stream, spans, [span for span, yes in zip(spans, is_written) if yes])
        logged = {
            name: Span(each.data.ptr, each.shape, each.device.id) if _is_array(each) else each
            for name, each in zip(self._names, given)
        }
        driver.launches.append(
            Launch(self._name, blocks, threads, logged, self._pairs, shared, driver.getDevice())
        )
        far, skipped, counts, sliced = driver.far or (None, 0, (), ())
        skipped *= far == self._name
        for number, name in enumerate(self._names):
            if name in counts:
                values[number] = values[number] * (skipped + 1)
        numbers = [number for number, name in enumerate(self._names) if name in sliced]
        options = self._options
        if self._pairs:  # only these forms differ between architectures
            options += (f"-D__CUDA_ARCH__={driver.architecture}0",)
        with _one_at_a_time:
            host = _host(self._source, options, self._name, len(given), driver.sanitizer)
            host.launch(blocks, threads, shared, values, skipped, numbers)

    def _value(self, driver, number, given, place):
        """As the kernel would read it from what CuPy has packed."""
        if _is_array(given):
            assert given.flags.c_contiguous and given.device.id == driver.getDevice()
            assert ctypes.c_size_t.from_address(place).value == given.data.ptr
            value, width = driver.view(given), (False, 8)
        else:
            assert isinstance(given, np.generic), f"argument {number} is a host {type(given)}"
            value = np.frombuffer(ctypes.string_at(place, given.itemsize), given.dtype)[0]
            width = given.dtype.kind == "f", given.itemsize
        wanted = self._parameters[number]
        assert width == wanted, f"argument {number} of {self._name}: width {width}, PTX: {wanted}"
        return value

    @cached_property
    def _parameters(self):
        """Those in the PTX, which follow from the signature and the types alone."""
        types = re.findall(r"^(?:#define|using) .*", self._source, re.MULTILINE)

        def write(path):
            compiled = nvrtc.compile_source(self._source, self._options, "compute_80")
            path.write_text(json.dumps(compiled.parameters))

        path = made_once("".join([self._signature, *types]), write)
        return list(map(tuple, json.loads(path.read_text())))


_host = cache(HostKernel)


def _is_array(value):
    return hasattr(value, "__cuda_array_interface__")
