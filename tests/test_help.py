"""What `help()` shows for each public name."""

import doctest
import inspect
import pydoc

import numpy as np
import pytest

import gpusched as gs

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
