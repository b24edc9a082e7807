import csv
import json
import re
import shutil
import subprocess
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import gpusched as gs
from gpusched.reports import summary
from gpusched.reports.anova import grids
from gpusched.reports.runs import load_runs
from gpusched.reports.statistics import critical_difference
from tests.batch.helpers import stored
from tests.reference import ROOT, program

SAMPLE = ROOT / "tests/samples/experiment-v1"
NASTY = "=<b>a_b|$x$%"


def folder_of(tmp_path, runs):
    """Each run is (instance, label, makespan, other fields)."""
    template, lines = stored(SAMPLE)[0] | {"best_known": None, "parameters": {}}, []
    for number, (instance, label, makespan, more) in enumerate(runs):
        own = {
            "instance": instance,
            "label": label,
            "run": number,
            "cost": makespan,
            "trace": [[0.1, 1, makespan]],
        }
        lines.append(json.dumps(template | own | more) + "\n")
    (tmp_path / "runs.jsonl").write_text("".join(lines))
    return tmp_path


def test_errors_worked_by_hand(tmp_path):
    runs = [("known", "a", value, {"best_known": 100}) for value in (101, 103, 108)]
    runs += [("own", "a", 55, {}), ("own", "b", 50, {})]
    gs.report(folder_of(tmp_path, runs), out=tmp_path)
    with (tmp_path / "instances.csv").open() as file:
        rows = {(row["instance"], row["algorithm"]): row for row in csv.DictReader(file)}
    known, own = rows["known", "a"], rows["own", "a"]
    assert [
        float(known[key]) for key in ("best", "mean", "worst", "sd", "BRE", "ARE", "WRE")
    ] == pytest.approx([101, 104, 108, 13**0.5, 1, 4, 8])
    assert (known["against"], own["against"], own["reference"], own["ARE"]) == (
        "best known",
        "best found",
        "50",
        "10",
    )


def test_a_best_known_value_of_0_gives_the_relative_deviation_index(tmp_path):
    runs = [
        ("zero", label, value, {"best_known": 0}) for label, value in zip("aabc", (0, 10, 40, 20))
    ]
    runs += [
        ("other", label, value, {"best_known": 100}) for label, value in zip("abc", (110, 120, 100))
    ]
    runs += [("tied", label, 0, {"best_known": 0}) for label in "abc"]
    text = gs.report(folder_of(tmp_path, runs), out=tmp_path)
    with (tmp_path / "instances.csv").open() as file:
        found = [(row["RDI"], row["ARE"]) for row in csv.DictReader(file)]
    wanted = {
        ("12.5", ""),
        ("100", ""),
        ("50", ""),
        ("50", "10"),
        ("100", "20"),
        ("0", "0"),
        ("0", ""),
    }
    assert set(found) == wanted
    assert "Friedman test on 3 instances" in text and not re.search(r"\b(inf|nan)\b", text)


def test_friedman_and_holm_corrected_wilcoxon(tmp_path):
    values = 1000 + np.arange(3)[:, None] * (20 + np.arange(8))
    text = gs.report(
        folder_of(
            tmp_path, [(f"i{i}", "abc"[a], int(v), {}) for (a, i), v in np.ndenumerate(values)]
        )
    )
    assert f"statistic 16.00, p = {stats.friedmanchisquare(*values).pvalue:.3g}" in text
    assert re.search(r"a +b +8 +0 +0.00781 +0.0234", text)  # 2 / 2**8, and three times that


def test_anova_finds_the_parameter_that_matters(tmp_path):
    rng, runs = np.random.default_rng(1), []
    for instance, size, rate, _ in np.ndindex(3, 2, 3, 4):
        settings = {"parameters": {"size": size, "rate": rate, "fixed": 1}, "best_known": 1000}
        runs.append(
            (f"i{instance}", f"ga {size} {rate}", int(1010 + 30 * size + rng.integers(9)), settings)
        )
    anova = gs.report(folder_of(tmp_path, runs), out=tmp_path).split("ANOVA")[1]
    p = {line[:12].strip(): line.split()[-1] for line in anova.splitlines()[3:]}
    assert (
        float(p["size"]) < 1e-9
        and float(p["rate"]) > 0.01
        and "size × rate" in p
        and "fixed" not in p
    )
    assert (tmp_path / "report.html").read_text().count("<img") == 7


@pytest.mark.parametrize("factor", ["max_iterations", "threads", "backend"])
def test_anova_counts_budgets_threads_and_backends_as_factors(tmp_path, factor):
    """Two by two with two runs each, where the F of `size` is 8 * (4 / 2)**2 / (8 / 4) = 16."""
    runs = []
    for size, level, noise in np.ndindex(2, 2, 2):
        design = {"limits": {"max_iterations": 1}, "threads": 1, "seed": 0}
        more = {"parameters": {"size": size}, "best_known": 100, "design": design}
        holder = {"max_iterations": design["limits"], "threads": design, "backend": more}[factor]
        holder[factor] = ["cpu", "numpy"][level] if factor == "backend" else 1 + level
        runs.append(("i", f"ga {size} {level}", 100 + 4 * size + 50 * level + 2 * noise, more))
    anova = gs.report(folder_of(tmp_path, runs)).split("ANOVA")[1]
    assert re.search(rf"\nsize +32.00 +1 +16.00 +{stats.f.sf(16, 1, 4):.3g}\n{factor} ", anova)
    (grid,) = grids(load_runs([tmp_path])[0])
    margin = stats.t.ppf(0.975, 4) * (2 / 4) ** 0.5
    assert grid.effects()["size"].to_numpy().ravel() == pytest.approx([26, margin, 30, margin])
    assert grid.interactions()[0].to_numpy().ravel() == pytest.approx([1, 51, 5, 55])


def test_equal_mean_costs_tie_whatever_their_floats_round_to(tmp_path):
    rng, runs = np.random.default_rng(0), []
    for instance in range(12):
        costs = rng.integers(1300, 1400, 7)
        for shift, label in enumerate("abc"):
            own = rng.permutation(np.add(costs, [shift, -shift, 0, 0, 0, 0, 0])).tolist()
            runs += [(f"i{instance}", label, cost, {"best_known": 1277}) for cost in own]
    text = gs.report(folder_of(tmp_path, runs))
    assert "all algorithms tie on every instance" in text
    assert len(re.findall(r"\n[abc] +2.00 ", text)) == 3


def test_the_report_opens_with_the_set_up_the_ranking_and_the_papers_tables(tmp_path):
    costs = {("x", "a"): (100, 102), ("x", "b"): (100, 100), ("y", "a"): (110, 100)}
    costs["y", "b"] = 104, 106
    runs = [(*key, each, {"best_known": 100}) for key, own in costs.items() for each in own]
    text = gs.report(folder_of(tmp_path, runs), out=tmp_path)
    set_up, ranking, sizes, instances, hits, *_ = text.split("\n\n")
    assert "version 0.1.0 of gpusched, on Intel(R) Xeon(R)" in set_up
    assert re.search(r"\na +3 iterations +2 +1 +1 +cpu", set_up)
    assert re.search(r"\nb +1.25 +2.500\na +1.75", ranking) and "takes 6 instances" in ranking
    assert re.search(r"20×20 +3.00 +\*2.50", sizes)
    assert re.search(r"\nx +1.00 +\*0.00\ny +\*5.00 +\*5.00", instances)
    assert re.search(r"\nx +1/2 +2/2\ny +1/2 +0/2\nall +2/4 +2/4", hits)
    assert r"1.00 & \textbf{0.00}" in (tmp_path / "report.tex").read_text()


def test_the_critical_difference_is_that_of_demsars_table():
    """Table 5 of his paper gives q = 2.569 for four algorithms."""
    found = critical_difference(np.zeros((14, 4)))
    assert found == pytest.approx(2.569 * (4 * 5 / (6 * 14)) ** 0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("limit", "unit"),
    [
        ("max_iterations", "iterations"),
        ("max_evaluations", "evaluations"),
        ("time_limit", "seconds"),
    ],
)
def test_convergence_is_in_the_budgets_own_unit(tmp_path, limit, unit):
    own = {"trace": [[0.1, 10, 120], [0.2, 50, 110]], "trace_iterations": [1, 7], "best_known": 100}
    own |= {"seconds": 1, "evaluations": 100, "iterations": 20}
    own["budget"] = dict.fromkeys(stored(SAMPLE)[0]["budget"]) | {limit: own[unit]}
    runs, *_ = load_runs([folder_of(tmp_path, [("i", "a", 110, own)])])
    assert summary.unit_of_the_budget(runs) == unit
    spent, errors = summary.mean_curves(runs, unit)["a"]
    step = {"iterations": 7, "evaluations": 50, "seconds": 0.2}[unit]
    assert spent[-1] == own[unit] and (errors == np.where(spent < step, 20, 10)).all()


def test_old_runs_with_no_iterations_in_their_trace_are_plotted_by_evaluations():
    assert summary.unit_of_the_budget(load_runs([SAMPLE])[0]) == "evaluations"


@pytest.fixture(scope="module")
def wide_report(tmp_path_factory):
    folder, rng, runs = tmp_path_factory.mktemp("wide"), np.random.default_rng(0), []
    for instance, alpha, rate, _ in np.ndindex(2, 4, 4, 2):
        label = (
            f"hiega(α={alpha}, crossover_rate=0.{rate}, note=Müller_Łódź_工厂_{'WM' * 9}{NASTY})"
        )
        more = {"parameters": {"α": alpha, "rate": rate}, "best_known": 1234567}
        runs.append((f"VFR800_60_{instance}β", label, 1234567 + int(rng.integers(10**6)), more))
    gs.report(folder_of(folder, runs), out=folder)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
def test_the_latex_compiles_and_fits_a4(wide_report, columns):
    (wide_report / "paper.tex").write_text(
        rf"\documentclass[a4paper,{columns}]{{article}}\usepackage{{booktabs,graphicx}}"
        r"\begin{document}See Table~\ref{tab:mean-relative-error-by-size}.\input{report}"
        r"\noindent\includegraphics[width=0.9\linewidth]{figures/ranks}\end{document}"
    )
    for _ in range(2):  # the first pass collects the labels
        command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "paper"]
        done = subprocess.run(command, cwd=wide_report, capture_output=True, errors="replace")
    faults = re.findall("Overfull.*|Float too large.*|.*undefined.*|.*multiply.*", done.stdout)
    assert done.returncode == 0 and faults == [], done.stdout[-3000:]


def test_a_papers_tables_name_the_algorithms_and_its_figures_embed_truetype(tmp_path):
    labels = [f"ga-ig(population={size}, elite_share=0.1)" for size in (10, 20, 30)]
    runs = [(instance, label, 5 + at, {}) for instance in "ij" for at, label in enumerate(labels)]
    gs.report(folder_of(tmp_path, runs), out=tmp_path)
    table = (tmp_path / "tables/mean-relative-error-by-instance.tex").read_text()
    assert r"ga-ig \\ (population=20, \\" in table.replace(r"\allowbreak{}", "")
    assert r"\caption{Mean relative error by instance. In percent." in table
    assert table.partition("\n")[2] in (tmp_path / "report.tex").read_text()
    assert r"\begin{table*}" in (tmp_path / "tables/by-instance.tex").read_text()
    figure = (tmp_path / "figures/ranks.pdf").read_bytes()
    assert b"/FontFile2" in figure and b"/Type3" not in figure


def test_a_narrow_table_takes_one_column(tmp_path):
    gs.report(folder_of(tmp_path, [("i", "a", 5, {}), ("i", "b", 6, {})]), out=tmp_path)
    assert r"\begin{table}" in (tmp_path / "tables/mean-relative-error-by-size.tex").read_text()


@pytest.mark.slow
def test_nothing_is_clipped_at_1280_pixels(wide_report):
    probe = """<script>document.title = 'clipped ' + [...document.querySelectorAll('html, div')]
        .filter(each => each.scrollWidth > each.clientWidth).length</script>"""
    (page := wide_report / "probe.html").write_text(
        (wide_report / "report.html").read_text() + probe
    )
    command = [program("chromium"), "--headless", "--no-sandbox", "--window-size=1280,900"]
    command += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={wide_report}/profile"]
    shown = subprocess.run([*command, "--dump-dom", page.as_uri()], capture_output=True, text=True)
    assert "<title>clipped 0</title>" in shown.stdout


def test_names_are_escaped_in_every_format(tmp_path):
    gs.report(
        folder_of(tmp_path, [(NASTY + i, NASTY + a, 5, {}) for i in "12" for a in "abc"]),
        out=tmp_path,
    )
    for file, wanted in {
        "instances.csv": f",'{NASTY}1,",
        "report.md": r"=&lt;b&gt;a\_b\|\$x\$%",
        "report.tex": r"=\textless{}b\textgreater{}a\_b\textbar{}\$x\$\%",
        "report.html": "=&lt;b&gt;a_b|$x$%",
    }.items():
        assert wanted in (tmp_path / file).read_text().replace("\\allowbreak{}", "")
    assert not re.search(r'<b>|<script|src="(?!data:)', (tmp_path / "report.html").read_text())


def test_folders_that_disagree_are_not_merged(tmp_path):
    run = stored(SAMPLE)[0]
    with pytest.raises(gs.InputError, match="checksum differs"):
        gs.report(
            SAMPLE, folder_of(tmp_path, [(run["instance"], run["label"], 1, {"checksum": "other"})])
        )


def test_the_stored_sample_still_opens_and_resumes(cli, tmp_path):
    shutil.copytree(SAMPLE, tmp_path / "old")
    assert "4 stored before, 0 finished now" in cli("run", "old/spec.toml", "--out", "old").stdout
    assert "All 4 runs are done" in cli("report", "old").stdout
    assert (tmp_path / "old/report/report.html").exists()


def grid_of_runs(instances, keep=1.0):
    rng, runs = np.random.default_rng(2), []
    for instance, size, rate, depth, _ in np.ndindex(instances, 2, 3, 2, 3):
        settings = {"parameters": {"size": size, "rate": rate, "depth": depth}, "best_known": 1000}
        cost = 1010 + 3 * size * rate + 2 * depth + instance % 7 + int(rng.integers(9))
        if rng.random() < keep:
            runs.append((f"i{instance}", f"ga {size} {rate} {depth}", cost, settings))
    return runs


@pytest.mark.parametrize("instances", [1, 5])
def test_the_anova_of_unbalanced_runs_is_that_of_statsmodels(tmp_path, instances):
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    runs, *_ = load_runs([folder_of(tmp_path, grid_of_runs(instances, keep=0.85))])
    (grid,) = grids(runs)
    data = grid.levels.assign(score=runs["score"], instance=runs["instance"])
    blocks = " + instance" if instances > 1 else ""
    model = ols(f"score ~ (size + rate + depth) ** 2{blocks}", data).fit()
    wanted = anova_lm(model, typ=2)
    assert list(grid.table["source"]) == [name.replace(":", " × ") for name in wanted.index]
    assert grid.table.iloc[:, 1:].to_numpy() == pytest.approx(wanted.to_numpy(), nan_ok=True)
    assert grid.model.residuals == pytest.approx(model.resid.to_numpy(), abs=1e-9)


def test_the_anova_takes_memory_for_the_runs_and_not_for_runs_times_instances(tmp_path):
    runs, *_ = load_runs([folder_of(tmp_path, grid_of_runs(200))])
    tracemalloc.start()
    (grid,) = grids(runs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert grid.table is not None and peak < 8 * 200 * len(runs) * 3 / 4  # of one full matrix
