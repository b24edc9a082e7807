"""The examples of each page run, in order, in one folder."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gpusched as gs
from gpusched.cli import main
from tests.reference import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    shutil.copytree(ROOT / "examples", "examples")
    names = {}
    for kind, code in re.findall(
        r"^```(\w*)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE
    ):
        Path("spec.toml" if kind == "toml" else "example").write_text(code)
        if kind == "python":
            exec(compile(code, str(page), "exec"), names)
        elif kind == "sh":
            subprocess.run(["bash", "-e", "example"], check=True)
        elif kind in ("csv", "instance"):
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_and_paths_exist(page):
    text = page.read_text()
    links = [page.parent / link for link in re.findall(r"\]\(([\w./]+)[#)]", text)]
    paths = [
        ROOT / path
        for path in re.findall(r"\b(?:experiments|tests|gpusched|examples)/[\w/-]+\.\w+", text)
    ]
    assert [path for path in links + paths if not path.exists()] == []


def test_every_algorithm_parameter_and_operator_is_documented():
    from gpusched.algorithms import CATALOGUE

    text = (ROOT / "docs/algorithms.md").read_text()
    algorithms = [pair for catalogue in CATALOGUE.values() for pair in catalogue.items()]
    names = {name for own, algorithm in algorithms for name in (own, *algorithm.parameters)}
    names |= {name for name in gs.operators.__all__ if name.islower()}
    assert [name for name in names if f"`{name}`" not in text] == []
