"""Stale machine code would give wrong answers, so any change of a compiled file must be seen."""

import re
import shutil

import pytest

from gpusched.runtime.simd import cache
from tests.reference import ROOT


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """A copy of the package, which `cache_folder` takes for the real one."""
    package = tmp_path / "gpusched"
    shutil.copytree(ROOT / "gpusched", package, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(cache, "__file__", str(package / "runtime" / "simd" / "cache.py"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return package


def test_a_change_in_any_file_with_compiled_code_gives_a_new_folder(copy):
    uses_numba = re.compile(r"^from gpusched\.runtime\.simd\.|^import numba", re.MULTILINE)
    compiled = [path for path in copy.rglob("*.py") if uses_numba.search(path.read_text())]
    assert len(compiled) > 30
    folders = {cache.cache_folder.__wrapped__()}
    for path in [*compiled, copy / "problems" / "objectives.py", copy / "arrays.py"]:
        path.write_text(path.read_text() + "\n")
        folder = cache.cache_folder.__wrapped__()
        assert folder not in folders, path
        folders.add(folder)


def test_a_change_in_the_commands_keeps_the_folder(copy):
    before = cache.cache_folder.__wrapped__()
    (copy / "cli" / "answer.py").write_text("")
    assert cache.cache_folder.__wrapped__() == before
