"""What `help()` shows for each public name."""

import doctest
import inspect
import pydoc
import re

import numpy as np
import pytest

import gpusched as gs
from tests.reference import ROOT

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (gs, gs.operators, gs.plots)
    for name in module.__all__
    if callable(getattr(module, name))
}


@pytest.mark.parametrize("name", ["gpusched", *PUBLIC])
def test_it_has_an_example_that_holds(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"gs": gs, "np": np, **vars(gs.operators)}
    example = doctest.DocTestParser().get_doctest(PUBLIC.get(name, gs).__doc__, names, name, "", 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


@pytest.mark.parametrize("name", PUBLIC)
def test_no_type_is_spelt_out_at_length(name):
    shown = pydoc.render_doc(PUBLIC[name], renderer=pydoc.plaintext)
    assert "numpy._typing" not in shown and "numpy.dtype[" not in shown
    if inspect.isfunction(PUBLIC[name]):
        assert "*arguments" not in shown


REFERENCE = "".join(page.read_text() for page in ROOT.glob("docs/reference/*.md"))
METHODS = {
    f"gpusched.{owner}.{name}": member
    for owner, names in re.findall(r"::: gpusched\.(\w+)\n.*\n +members: \[(.+)\]", REFERENCE)
    for name in names.split(", ")
    if callable(member := getattr(getattr(gs, owner), name))
}
MADE_BY_US = ("Front", "Operation", "Result", "Schedule", "Search", "Shop", "Timetables")
CALLED = METHODS | {
    name: public
    for name, public in PUBLIC.items()
    if public.__name__ not in MADE_BY_US and not name.endswith("Error")
}


@pytest.mark.parametrize("name", PUBLIC)
def test_it_is_in_the_reference(name):
    assert f"::: {name}\n" in REFERENCE.replace(".plain.", ".")


@pytest.mark.parametrize("name", CALLED)
def test_its_arguments_and_its_answer_are_described(name):
    public = CALLED[name]
    signature = inspect.signature(public)
    wanted = [each for each in signature.parameters if each != "self"]
    section = inspect.getdoc(public).partition("Args:\n")[2].partition("\n\n")[0]
    assert re.findall(r"^    \**(\w+):", section, re.MULTILINE) == wanted
    if wanted and not inspect.isclass(public) and signature.return_annotation not in (None, "None"):
        assert "Returns:" in public.__doc__
