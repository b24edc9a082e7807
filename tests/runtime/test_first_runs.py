"""What a run loads and compiles before it can search."""

import subprocess
import sys

import pytest

from tests.reference import ROOT

HELPED = """
import os, pathlib, sys, time
from gpusched.runtime import ahead

def task():
    pathlib.Path("part").write_text(str(os.getpid()))
    pathlib.Path("part").rename("helper")
    time.sleep(60)

ahead.usable_cores = lambda: 2
with ahead.compiling_ahead([task]):
    pass
assert not os.path.exists("helper"), "nothing had to be compiled"
with ahead.compiling_ahead([task]):
    ahead.start()
    while not os.path.exists("helper"):
        time.sleep(0.01)
    helper = pathlib.Path("/proc", pathlib.Path("helper").read_text())
    assert helper.exists() and helper.name != str(os.getpid())
assert not helper.exists(), "it outlived the run"
"""


def python(code, folder):
    subprocess.run([sys.executable, "-c", code], cwd=folder, check=True, timeout=60)


@pytest.mark.parametrize(
    "shop", ["gs.load('examples/bakery.csv')", "gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])"]
)
def test_a_tiny_shop_is_proved_without_numba(shop):
    solved = f"import sys, gpusched as gs; assert gs.solve({shop}).optimal"
    python(f"{solved}; assert 'numba' not in sys.modules", ROOT)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks to compile")
def test_a_helper_runs_only_while_something_is_compiled(tmp_path):
    python(HELPED, tmp_path)


def test_the_progress_bar_starts_no_thread_that_would_rule_out_a_helper(tmp_path):
    solved = "gs.solve(gs.load('ta001'), 'cds', backend='numpy', progress=True)"
    python(
        f"import threading, gpusched as gs; {solved}; assert threading.active_count() == 1",
        tmp_path,
    )
