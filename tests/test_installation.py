"""What only a new process can show."""

import doctest
import io
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from gpusched.runtime.threads import usable_cores
from tests.reference import ROOT
from tests.test_help import PUBLIC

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


@pytest.mark.slow
def test_every_example_passes_mypy_against_the_wheel(installed, tmp_path):
    (folder := tmp_path / "examples").mkdir()
    sources = {path.stem: path.read_text() for path in ROOT.glob("examples/*.py")}
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        blocks = re.findall(r"^```python\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
        sources[f"page_{page.stem}"] = "".join(blocks)
    cells = json.loads((ROOT / "examples/tour.ipynb").read_text())["cells"]
    sources["tour"] = "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "code")
    imports = "import numpy as np\nimport gpusched as gs\nfrom gpusched.operators import *\n"
    for name, public in PUBLIC.items():
        examples = doctest.DocTestParser().get_examples(public.__doc__)
        sources[f"help_{name}"] = imports + "".join(each.source for each in examples)
    for name, source in sources.items():
        (folder / re.sub(r"\W", "_", name)).with_suffix(".py").write_text(source)
    words = ["-m", "mypy", "--check-untyped-defs", "--disable-error-code=import-untyped", "."]
    checked = python(*words, cwd=folder, PYTHONPATH=str(installed))
    assert f"no issues found in {len(sources)} source files" in checked.stdout


@pytest.mark.slow
def test_the_wheel_carries_the_kernels_and_never_loads_stale_code(installed, tmp_path):
    assert {path.name for path in (installed / "gpusched/kernels").rglob("*")} == {
        path.name for path in (ROOT / "kernels").rglob("*")
    }
    where = {"cwd": installed, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert (
        str(installed)
        in python(
            "-c", "from gpusched.runtime.cuda.source import FOLDER; print(FOLDER)", **where
        ).stdout
    )
    first, second = python("-c", NEH, **where), python("-c", NEH, **where)
    assert first.stdout == second.stdout == f"{installed / 'gpusched/__init__.py'} 1286\n"
    assert "Compiling" in first.stderr and second.stderr == ""
    entries = sorted(tmp_path.glob("cache/**/*.nbc"))
    contents = [path.read_bytes() for path in entries]
    for path, content in zip(entries, [contents[-1], *(each[:-9] for each in contents[1:])]):
        path.write_bytes(content)  # another function's code, and code that is cut off
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999)); "
    assert python("-c", full_disk + NEH, **where).stdout == first.stdout
    assert sorted(path for path in tmp_path.glob("cache/**/*") if path.is_file()) == entries
    with (installed / "gpusched/runtime/simd/lanes.py").open("a") as file:
        file.write("# an upgrade that changes only a file that the kernels call into\n")
    assert "Compiling" in python("-c", NEH, **where).stderr


@pytest.mark.slow
def test_it_runs_where_nothing_can_be_written(installed):
    (installed / "gpusched/__pycache__").touch()  # a file in the way stops root too
    done = python(
        "-c",
        NEH,
        cwd=installed,
        HOME=os.devnull,
        XDG_CACHE_HOME=os.devnull,
        NUMBA_CACHE_DIR=os.devnull,
    )
    assert done.stdout.endswith("1286\n") and "no cache folder is writable" in done.stderr


@pytest.mark.slow
def test_the_lanes_are_right_on_a_generic_cpu():
    chosen = "cpu and (edge or random or (99 and (steps or keys or first_best or descent)))"
    words = ["-m", "pytest", "-q", "-p", "no:cacheprovider", "tests/evaluator", "-k", chosen]
    words += ["-m", "not slow"]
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


BOTH_KINDS = """
import gpusched as gs
flow, job = (gs.solve(gs.load(name), max_iterations=2, threads=1) for name in ("ta021", "ta01"))
print(flow.backend, flow.gap < 6, job.backend, job.gap < 25)"""


def test_it_solves_without_the_jit():
    done = python("-c", BOTH_KINDS, NUMBA_DISABLE_JIT="1")
    assert done.stdout == "numpy True numpy True\n" and "NUMBA_DISABLE_JIT is set" in done.stderr
    with pytest.raises(
        AssertionError, match="Error: the cpu backend cannot run: NUMBA_DISABLE_JIT"
    ):
        python(*"-m gpusched solve ta001 --backend cpu".split(), NUMBA_DISABLE_JIT="1")  # noqa: SIM905


@pytest.mark.parametrize(
    ("gone", "backend"),
    [
        ("core.caching.NullCache", "cpu"),
        ("core.compiler.CompileResult._rebuild", "cpu"),
        ("extending.lower_builtin", "numpy"),
    ],
)
@pytest.mark.slow
def test_it_solves_with_a_numba_that_has_changed(gone, backend):
    code = f"""
import numba.extending, gpusched as gs
numba.njit(lambda: 0)()  # Numba's own modules import what they need
del numba.{gone}
result = gs.solve(gs.load("ta001"), "neh")
print(result.backend, result.makespan)"""
    assert python("-c", code).stdout == f"{backend} 1286\n"


def test_a_cgroup_v1_quota_limits_the_cores(monkeypatch):
    files = {
        "/sys/fs/cgroup/cpu/cpu.cfs_quota_us": "50000",
        "/sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000",
    }
    usable_cores()
    with monkeypatch.context() as patch:
        patch.setattr("os.path.exists", files.__contains__)
        patch.setattr("builtins.open", lambda path, *_: io.StringIO(files[path]))
        cores = usable_cores()
    assert cores == 1


@pytest.mark.slow
def test_missing_data_is_loud_and_an_error_where_it_is_expected(tmp_path):
    shutil.copytree(ROOT / "tests", tmp_path / "clone/tests")
    shutil.copy(ROOT / "pyproject.toml", tmp_path / "clone")
    words = ["-m", "pytest", "tests/problems/test_classic_shops.py", "-k", "checksums"]
    assert (
        "2 tests of the published"
        in python(*words, cwd=tmp_path / "clone", GPUSCHED_DATA="").stdout
    )
    with pytest.raises(AssertionError, match=r"the benchmark data in .* lacks .*bounds"):
        python(*words, cwd=tmp_path / "clone", GPUSCHED_DATA=str(tmp_path))
