"""The borders that import-linter cannot see."""

import pkgutil
import re
from importlib import import_module
from itertools import permutations

import numpy as np
import pytest

from gpusched import algorithms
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


def test_no_state_of_a_chain_begins_like_another():
    """Numba would take one for a subtype of the other, and warn whoever runs both methods."""
    found = pkgutil.walk_packages(algorithms.__path__, f"{algorithms.__name__}.")
    states = {
        value.names
        for module in found
        for value in vars(import_module(module.name)).values()
        if isinstance(value, np.dtype) and "random" in (value.names or ())
    }
    assert len(states) > 8
    assert [short for short, long in permutations(states, 2) if long[: len(short)] == short] == []
