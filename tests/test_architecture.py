"""The borders that import-linter cannot see."""

import re

import pytest

from tests.reference import ROOT


@pytest.mark.parametrize(
    ("files", "pattern"),
    [
        ("algorithms/**/*.py", r"search\.(evaluations|iteration|lower_bound) [-+]?= "),
        ("**/*.py", r"shop\.problem (==|!=|in) |if (not )?isinstance\(\S+, (Flow|Job)Shop\)"),
        ("*/**/*.py", r"best_makespan"),
        ("algorithms/papers/**/*.py", r"makespan"),
        ("operators/*.py", r"makespans|_makespan\b|\.makespan"),
    ],
)
def test_nothing_goes_past(files, pattern):
    paths = list((ROOT / "gpusched").glob(files))
    assert paths and [path.name for path in paths if re.search(pattern, path.read_text())] == []
