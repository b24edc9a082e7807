"""What only a new process can show."""

import os
import subprocess
import sys
import zipfile

import pytest

from tests.reference import ROOT

NEH = "import gpusched as gs; print(gs.__file__, gs.solve(gs.load('ta001'), 'neh').makespan)"


def python(*words, cwd=ROOT, **environment):
    done = subprocess.run(
        [sys.executable, *words],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture
def installed(tmp_path):
    """The wheel, unpacked away from the checkout."""
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path)
    (wheel,) = tmp_path.glob("gpusched_shop-*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    return tmp_path / "site"


def test_help_and_the_numpy_backend_import_nothing_heavy():
    code = """
import sys, gpusched as gs, gpusched.cli
gpusched.cli.main(["--help"], standalone_mode=False)
gs.solve(gs.load("ta021"), backend="numpy", max_iterations=1)
print({"numba", "cupy", "matplotlib", "pandas", "scipy"} & set(sys.modules))"""
    assert python("-c", code).stdout.endswith("set()\n")


def test_the_wheel_carries_the_kernels_and_never_loads_stale_code(installed, tmp_path):
    assert {path.name for path in (installed / "gpusched/kernels").iterdir()} == {
        path.name for path in (ROOT / "kernels").iterdir()
    }
    where = {"cwd": installed, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert (
        str(installed)
        in python(
            "-c", "from gpusched.backends.cuda.source import FOLDER; print(FOLDER)", **where
        ).stdout
    )
    first, second = python("-c", NEH, **where), python("-c", NEH, **where)
    assert first.stdout == second.stdout == f"{installed / 'gpusched/__init__.py'} 1286\n"
    assert "Compiling" in first.stderr and second.stderr == ""
    for path in tmp_path.glob("cache/**/*.nb[ci]"):
        path.write_bytes(b"damaged")
    assert python("-c", NEH, **where).stdout == first.stdout
    with (installed / "gpusched/backends/cpu/lanes.py").open("a") as file:
        file.write("# an upgrade that changes only a file that the kernels call into\n")
    assert "Compiling" in python("-c", NEH, **where).stderr


def test_it_runs_where_nothing_can_be_written(installed):
    (installed / "gpusched/backends/cpu/__pycache__").touch()  # a file in the way stops root too
    done = python(
        "-c",
        NEH,
        cwd=installed,
        HOME=os.devnull,
        XDG_CACHE_HOME=os.devnull,
        NUMBA_CACHE_DIR=os.devnull,
    )
    assert done.stdout.endswith("1286\n") and "no cache folder is writable" in done.stderr


def test_the_lanes_are_right_on_a_generic_cpu():
    chosen = "cpu and (edge or random or (99 and (steps or keys or first_best or descent)))"
    words = ["-m", "pytest", "-q", "-p", "no:cacheprovider", "tests/backends", "-k", chosen]
    assert " passed" in python(*words, NUMBA_CPU_NAME="generic").stdout


def test_threads_work_after_a_fork():
    code = """
import os, numpy as np, gpusched as gs
evaluator, rows = gs.Evaluator(gs.load("ta081"), "cpu", 2), np.tile(np.arange(100), (5000, 1))
before = evaluator.makespans(rows)
if os.fork() == 0:
    os._exit(int(not np.array_equal(evaluator.makespans(rows), before)))
print(os.wait()[1])"""
    assert python("-c", code).stdout == "0\n"
