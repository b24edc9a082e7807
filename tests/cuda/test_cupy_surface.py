"""The backend uses only what the stand-in has. Here: the stand-in has only what CuPy has."""

import inspect
import re
from functools import reduce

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
        assert callable(real(name))


def test_every_call_and_keyword_of_the_stand_in_exists():
    nvrtc.require()
    for name, function in vars(StandIn).items():
        if not name.startswith("_"):
            assert set(inspect.signature(function).parameters) - {"self"} <= accepted(real(name)), (
                name
            )
    assert "shared_mem" in inspect.signature(Kernel.__call__).parameters
    assert "shared_mem" in real("RawKernel.__call__").__doc__
    members = {
        "ndarray": [
            *DeviceArray.METHODS,
            *DeviceArray.ATTRIBUTES,
            "get",
            "device",
            "__array_function__",
            "__array_ufunc__",
        ],
        "RawModule": ["get_function"],
        "RawKernel": ["max_dynamic_shared_size_bytes"],
        "cuda.Device": ["attributes", "id", "__enter__"],
        "cuda.Event": [name for name in vars(Event) if not name.startswith("_")],
        "cuda.MemoryPool": ["free_bytes"],
        "cuda.runtime": [f"cudaDevAttr{limit}" for limit in StandIn("", None, {})._limits],
    }
    for owner, names in members.items():
        assert [name for name in names if not hasattr(real(owner), name)] == []
