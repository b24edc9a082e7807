"""The examples of each page run, in order, in one folder."""

import doctest
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest

import gpusched as gs
from gpusched.cli import main
from tests.reference import ROOT

README, PAGES = ROOT / "README.md", sorted(ROOT.glob("docs/**/*.md"))
BLOCKS = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# What depends on the machine or the clock.
VARYING = re.compile(
    r"^(search|python|numpy|cpu|cuda|cores|system) .*|gpusched, on .*| (?:cpu|cuda\S*)$", re.M
)


def run(kind, code, names):
    """What it prints."""
    Path("spec.toml" if kind == "toml" else "example").write_text(code)
    if kind == "python":
        with redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        return printed.getvalue()
    if kind == "sh":
        return subprocess.check_output(["bash", "-e", "example"], text=True)
    if kind in ("csv", "instance"):
        assert gs.load("example").jobs == 2
    elif kind == "schedule":
        assert gs.verify(gs.JobShop([[(0, 3), (1, 2)], [(1, 4)]]), "example") == []
    elif kind == "console":
        for words in (shlex.split(line, comments=True) for line in code.splitlines()):
            if words[0] == "gpusched":
                main.commands[words[1]].make_context(words[1], words[2:])
            elif words[0] == "make":
                assert f"\n{words[1]}:" in (ROOT / "Makefile").read_text()
    else:
        assert kind == "toml"
    return ""


def is_shown(printed, shown):
    shown, printed = (VARYING.sub(r"\1", text) for text in (shown, printed))
    options = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    wanted = re.sub(r"\s*\.\.\.\s*", "...", shown)
    return doctest.OutputChecker().check_output(wanted, printed, options)


@pytest.mark.parametrize(
    "page",
    [README, *(pytest.param(page, marks=pytest.mark.slow) for page in PAGES)],
    ids=lambda page: page.stem,
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    shutil.copytree(ROOT / "examples", "examples")
    names, printed = {}, ""
    for kind, code in BLOCKS.findall(page.read_text()):
        if kind == "output":
            assert is_shown(printed, code), printed
        else:
            printed = run(kind, code, names)
    for picture in re.findall(r"pictures/([\w-]+)\.png", page.read_text()):
        assert any(tmp_path.rglob(f"{picture}.*"))


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.stem)
def test_links_and_paths_exist(page):
    text = page.read_text()
    for path in re.findall(r"\b(?:experiments|tests|gpusched|examples)/[\w/-]+\.\w+", text):
        assert (ROOT / path).exists()
    for link, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", text):
        goal = page.parent / link if link else page
        assert goal.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", goal.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_readme_shows_the_table_that_it_solves():
    rows = (ROOT / "examples/bakery.csv").read_text().splitlines()
    assert all(f"| {row.replace(',', ' | ')} |" in README.read_text() for row in rows)


def test_the_citation_has_this_version():
    assert f"\nversion: {gs.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_tutorials_population_never_leaves_the_device(emulate, monkeypatch):
    cupy, names = emulate(), {}
    monkeypatch.setattr("gpusched.evaluator.selection.ROWS_TO_STAY_ON_A_GPU", 5)
    code = dict(BLOCKS.findall((ROOT / "docs/tutorials/gpu-node.md").read_text()))["python"]
    exec(code.partition("result =")[0], names)
    shop, seen, evaluate = gs.load("ta001"), [], gs.Search.evaluate
    wanted = gs.solve(shop, names["evolution"], size=20, max_iterations=3, backend="numpy")
    monkeypatch.setattr(
        gs.Search, "evaluate", lambda *given: seen.append(type(given[1])) or evaluate(*given)
    )
    found = gs.solve(shop, names["evolution"], size=20, max_iterations=3, backend="cuda")
    assert found.sequence == wanted.sequence and seen == [type(cupy.zeros(1, int))] * 4


def test_every_algorithm_parameter_and_operator_is_documented():
    from gpusched.algorithms import CATALOGUE

    text = (ROOT / "docs/algorithms.md").read_text()
    algorithms = [pair for catalogue in CATALOGUE.values() for pair in catalogue.items()]
    names = {name for own, algorithm in algorithms for name in (own, *algorithm.parameters)}
    names |= {name for name in gs.operators.__all__ if name.islower()}
    assert [name for name in names if f"`{name}`" not in text] == []
