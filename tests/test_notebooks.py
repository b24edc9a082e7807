"""What Jupyter shows."""

import pickle

import pytest

import gpusched as gs
from tests.reference import ROOT

NAMES = ["<b>$x$", "due"]


@pytest.mark.slow
def test_the_tour_runs_in_a_real_kernel(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    cells = [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]
    shop, result, gantt, convergence, _, front, trade_off, report = cells

    def shown(outputs, kind):
        (data,) = [each.data[kind] for each in outputs if kind in each.get("data", ())]
        return data

    assert "30 jobs, 10 machines" in shown(shop, "text/html")
    assert "<table" in shown(result, "text/html") and "<table" in shown(front, "text/html")
    bar = "".join(each.text for each in result if each.get("name") == "stdout")
    assert bar.count("%|") > 3
    assert all(shown(each, "image/png") for each in (gantt, convergence, trade_off))
    assert "Friedman" in shown(report, "text/html") and "<img" in shown(report, "text/html")
    assert not any("image/png" in each.get("data", ()) for each in report)


@pytest.mark.parametrize(
    ("shop", "cell"),
    [
        (gs.FlowShop([[5, 6.5], [8, 4]], job_names=NAMES, machine_names=NAMES, due=[9, 7]), "6.5"),
        (gs.JobShop([[{0: 3, 1: 5}, (1, 2)], [(1, 4)]], job_names=NAMES), "3 on 0 or 5 on 1"),
        (gs.OpenShop([[5, 6], [8, 4]], machine_names=NAMES, name="<b>", weights=[1, 33]), "33"),
    ],
)
def test_names_stay_text(shop, cell):
    result = gs.solve(shop, "general", max_iterations=1, backend="numpy")
    assert f"<td>{cell}</td>" in shop._repr_html_()
    for each in (shop, result, result.schedule):
        markup = each._repr_html_()
        assert "&lt;b&gt;$x$" in markup and "<b>" not in markup and "NaN" not in markup


@pytest.mark.parametrize("kind", ["flowshop", "flexible"])
def test_a_large_shop_shows_only_its_beginning(kind):
    markup = gs.generate(kind, 500, 50, choices=9, due=True)._repr_html_()
    assert markup.count("<tr") == 21 and markup.count("<td") < 500 and "500 jobs" in markup


def test_a_report_is_still_text(tmp_path):
    gs.run_experiment({"instances": ["ta001"], "algorithms": ["cds"]}, tmp_path, workers=1)
    report = gs.report(tmp_path)
    assert report.startswith("Set-up") and pickle.loads(pickle.dumps(report)) == report
