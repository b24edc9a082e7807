import os
import sys
from functools import cache

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from gpusched.backends import self_check
from gpusched.errors import BackendError
from tests.emulator import nvrtc
from tests.emulator.stand_in import StandIn
from tests.reference import DATA

os.environ["GPUSCHED_DATA"] = str(DATA)
settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def built_kernels(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base) / "kernels"
    folder.mkdir(exist_ok=True)
    return folder


@pytest.fixture
def emulate(built_kernels, monkeypatch):
    """Puts the stand-in in CuPy's place for one test."""
    nvrtc.require()
    kernels = {}

    def install(sanitizer="asan"):
        monkeypatch.setitem(sys.modules, "cupy", StandIn(sanitizer, built_kernels, kernels))
        self_check._checked.cache_clear()
        return sys.modules["cupy"]

    yield install
    self_check._checked.cache_clear()
    for kernel in kernels.values():
        kernel.close()


@cache
def has_gpu():
    try:
        return bool(self_check.import_cupy(0))
    except BackendError:
        return False


def _open(request):
    kind, _, flavour = request.param.partition("-")
    if flavour == "gpu" and not has_gpu():
        pytest.skip("there is no GPU")
    if flavour in ("asan", "tsan"):
        request.getfixturevalue("emulate")(flavour)
    return kind


CUDA = ["cuda-asan", "cuda-tsan", "cuda-gpu"]


@pytest.fixture(params=["numpy", "cpu", *CUDA])
def backend(request):
    """Every backend: CUDA emulated under the sanitizers, and for real where there is a GPU."""
    return _open(request)


@pytest.fixture(params=["cpu", *CUDA])
def fast_backend(request):
    """Those that are held to the NumPy backend."""
    return _open(request)


@pytest.fixture(params=["cuda-asan", "cuda-gpu"])
def cupy(request):
    _open(request)
    import cupy

    return cupy


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command line in an empty folder."""
    from gpusched.cli import main

    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
