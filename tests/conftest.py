import math
import os
import signal
from functools import cache

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from gpusched import interrupts
from gpusched.evaluator import self_check
from gpusched.runtime.cuda import fast_paths, gpu
from tests.emulator import building, nvrtc
from tests.emulator.driver import driver
from tests.emulator.host import HostKernel
from tests.reference import DATA, DATA_IS_EXPECTED, MISSING_DATA

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_configure():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs ignore it
    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # as nohup does this one
    if MISSING_DATA and DATA_IS_EXPECTED:
        raise pytest.UsageError(f"the benchmark data in {DATA} lacks {', '.join(MISSING_DATA)}")
    if not MISSING_DATA:
        os.environ["GPUSCHED_DATA"] = str(DATA)
    building.folder()  # which the workers inherit
    if not nvrtc.MISSING and not has_gpu():
        driver.install()


def pytest_unconfigure():
    for kernel in HostKernel.running:
        kernel.close()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The thread sanitizer needs every kernel built a second time."""
    for item in items:
        if "tsan" in item.name:
            item.add_marker(pytest.mark.slow)


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", [])
    if count := sum("GPUSCHED_DATA" in str(report.longrepr) for report in skipped):
        terminalreporter.section("NO BENCHMARK DATA", "!", red=True, bold=True)
        terminalreporter.line(
            f"{count} tests of the published instances and bounds DID NOT RUN. "
            "Set GPUSCHED_DATA to the folder that holds them.",
            red=True,
        )


@pytest.fixture(autouse=True)
def first_press():
    """One test's Ctrl-C must not make the next one's a second press."""
    interrupts._state.pressed = -math.inf


@pytest.fixture
def emulate(monkeypatch):
    """Switches the mock driver on for one test, and gives CuPy."""
    nvrtc.require()
    if has_gpu():
        pytest.skip("CuPy uses this machine's GPU; hide it with CUDA_VISIBLE_DEVICES=")

    def install(sanitizer="asan", may_fall_back=False):
        if not may_fall_back:  # the plain kernel would hide a fault in the fast one
            monkeypatch.setattr(fast_paths, "distrust", lambda *words: pytest.fail(" ".join(words)))
        driver.reset(sanitizer)
        self_check._checked.cache_clear()
        gpu._opened.cache_clear()
        return driver.cupy

    yield install
    driver.is_on = False
    self_check._checked.cache_clear()
    gpu._opened.cache_clear()


@cache
def has_gpu():
    try:
        from cupy_backends.cuda.api import runtime

        return runtime.getDeviceCount() > 0
    except (ImportError, RuntimeError):
        return False


@pytest.fixture
def open_backend(request):
    def opened(name):
        kind, _, flavour = name.partition("-")
        if flavour == "gpu" and not has_gpu():
            pytest.skip("there is no GPU")
        if flavour in ("asan", "tsan"):
            request.getfixturevalue("emulate")(flavour)
        return kind

    return opened


CUDA = ["cuda-asan", "cuda-tsan", "cuda-gpu"]


@pytest.fixture(params=["numpy", "cpu", *CUDA])
def backend(request, open_backend):
    """Every backend: CUDA emulated under the sanitizers, and for real where there is a GPU."""
    return open_backend(request.param)


@pytest.fixture(params=["cpu", *CUDA])
def fast_backend(request, open_backend):
    """Those that are held to the NumPy backend."""
    return open_backend(request.param)


@pytest.fixture(params=["cuda-asan", "cuda-gpu"])
def cupy(request, open_backend):
    open_backend(request.param)
    import cupy

    return cupy


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command line in an empty folder."""
    from gpusched.cli import main

    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
