"""The backend uses only what the stand-in has. Here: the stand-in has only what CuPy has."""

import inspect
import re
import time
from functools import reduce

from gpusched.runtime.clock import clock
from gpusched.runtime.cuda.gpu import _leave_out_cupys_compiling
from tests.emulator import nvrtc
from tests.emulator.arrays import DeviceArray
from tests.emulator.stand_in import Event, Kernel, StandIn
from tests.reference import ROOT


def real(path):
    return reduce(getattr, path.split("."), nvrtc.real_cupy)


def accepted(function):
    """Compiled callables state their signature in the first line of their documentation."""
    try:
        return set(inspect.signature(function).parameters)
    except ValueError:
        return set(re.findall(r"\w+", function.__doc__.splitlines()[0]))


def test_every_name_in_the_source_exists():
    nvrtc.require()
    files = [*ROOT.glob("gpusched/**/*.py"), *ROOT.glob("experiments/**/*.py")]
    text = "".join(path.read_text() for path in files).replace("import_cupy(0)", "cupy")
    names = set(re.findall(r"\bcupy\.([\w.]+)", text))
    assert {"RawModule", "cuda.runtime.memGetInfo", "cuda.Event"} <= names
    for name in names:
        assert callable(real(name)) or inspect.ismodule(real(name))


def test_every_call_and_keyword_of_the_stand_in_exists():
    nvrtc.require()
    for name, function in vars(StandIn).items():
        if not name.startswith("_"):
            assert set(inspect.signature(function).parameters) - {"self"} <= accepted(real(name)), (
                name
            )
    assert all(callable(real(function.__name__)) for function in DeviceArray.FUNCTIONS)
    assert "shared_mem" in inspect.signature(Kernel.__call__).parameters
    assert "shared_mem" in real("RawKernel.__call__").__doc__
    members = {
        "ndarray": [
            *DeviceArray.METHODS,
            *DeviceArray.ATTRIBUTES,
            "get",
            "set",
            "device",
            "__array_function__",
            "__array_ufunc__",
        ],
        "RawModule": ["get_function"],
        "RawKernel": ["max_dynamic_shared_size_bytes"],
        "cuda.Device": ["attributes", "compute_capability", "id", "__enter__"],
        "cuda.Event": [name for name in vars(Event) if not name.startswith("_")],
        "cuda.MemoryPool": ["free_bytes", "used_bytes", "get_limit", "free_all_blocks"],
        "cuda.PinnedMemoryPool": ["free_all_blocks"],
        "cuda.Stream": ["done", "synchronize", "__enter__"],
        "cuda.runtime": [f"cudaDevAttr{limit}" for limit in StandIn("", None, {})._limits],
    }
    for owner, names in members.items():
        assert [name for name in names if not hasattr(real(owner), name)] == []


def test_cupys_own_compiling_goes_through_the_function_that_stops_our_clock(monkeypatch):
    nvrtc.require()

    def slow(*_, **__):
        time.sleep(0.3)

    monkeypatch.setattr(real("cuda.compiler"), "_compile_module_with_cache", slow)
    _leave_out_cupys_compiling(nvrtc.real_cupy)
    began, really = clock(), time.perf_counter()
    real("_core.core.compile_with_cache")("")  # what its ufuncs and reductions call
    assert clock() - began <= time.perf_counter() - really - 0.3
