"""Plants faults one at a time in a copy of the project, and reports those that no test catches.

python -m tests.mutation.run [PART OF A FILE NAME ...]

Exits 1 if one survives that harmless.toml does not explain.
"""

import importlib
import os
import shutil
import signal
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator
from pathlib import Path

import pytest

from tests.mutation import mutants

ROOT = Path(__file__).parents[2]
PAPERS = {
    "hwa.py": "",
    "hiega.py": "test_update_rules.py",
    "gndo.py": "",
    "rivals.py": "test_update_rules.py",
    "swarm.py": "",
    "local_search.py": "test_discrete_steps.py",
    "trials.py": "test_discrete_steps.py",
    "ga_ig.py": "test_ga_ig.py",
    "mxlsga.py": "test_mxlsga.py",
}
KERNEL_TESTS = "tests/kernels/test_kernels.py", "tests/kernels/test_operator_kernels.py"
HARMLESS = tomllib.loads(Path(__file__).with_name("harmless.toml").read_text())
_SECONDS = 600  # with no fault; a mutant that takes several times as long counts as caught


def targets(root: Path) -> Iterator[tuple[Path, list[str]]]:
    """Each file, and the tests that guard it."""
    sources = {path.name: path for path in sorted(root.glob("kernels/**/*.cu*"))}

    def includes(name: str, header: str) -> bool:
        named = [other for other in sources if f'{other}"' in sources[name].read_text()]
        return name == header or any(includes(other, header) for other in named)

    for header, path in sources.items():
        users = [name[:-3] for name in sources if name.endswith(".cu") and includes(name, header)]
        yield path, [*KERNEL_TESTS, "-k", " or ".join(users)]
    for path in sorted(root.glob("gpusched/algorithms/papers/**/*.py")):
        if path.name in PAPERS:
            yield path, [f"tests/algorithms/papers/{PAPERS[path.name]}"]


def passes(root: Path, tests: list[str], seconds: float) -> bool:
    """In a forked process, which has the libraries loaded and the project not."""
    if not (child := os.fork()):
        os.setsid()
        signal.alarm(round(seconds))
        os.chdir(root)
        sys.path[0], sys.dont_write_bytecode = str(root), True
        for name in [name for name in sys.modules if name.partition(".")[0] == "tests"]:
            del sys.modules[name]
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        os._exit(pytest.main(["-x", "--tb=no", "--assert=plain", "-p", "no:cacheprovider", *tests]))
    return os.waitpid(child, 0)[1] == 0


def main(wanted: list[str]) -> int:
    for library in ("cupy", "hypothesis.strategies", "click", "loky"):
        importlib.import_module(library)
    planted = harmless = survived = 0
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder, "project")
        shutil.copytree(ROOT, root, ignore=shutil.ignore_patterns(".*", "__pycache__", "results"))
        os.environ["GPUSCHED_REQUIRE_CUDA_PROOFS"] = os.environ[
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD"
        ] = "1"
        os.environ.setdefault("GPUSCHED_BUILT_KERNELS", folder)
        for path, tests in targets(root):
            if wanted and not any(part in path.name for part in wanted):
                continue
            began = time.monotonic()
            if not passes(root, tests, _SECONDS):
                sys.exit(f"The tests of {path.name} fail with no fault planted.")
            limit = 4 * (time.monotonic() - began) + (5 if path.suffix == ".py" else 90)
            original = path.read_text()
            excused = {
                change for changes in HARMLESS.get(path.name, {}).values() for change in changes
            }
            for mutant in list(
                (mutants.of_python if path.suffix == ".py" else mutants.of_kernel)(path)
            ):
                planted += 1
                if mutant.change in excused:
                    harmless += 1
                    continue
                path.write_text(mutant.text)
                if passes(root, tests, limit):
                    survived += 1
                    print(f"SURVIVED {path.name}:{mutant.line}: {mutant.change}", flush=True)
            path.write_text(original)
            print(f"{path.name} is done", flush=True)
    caught = planted - harmless - survived
    print(f"{planted} planted: {caught} caught, {harmless} harmless, {survived} survived")
    return int(survived > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
