import csv
import json
import re
import shutil

import numpy as np
import pytest
from scipy import stats

import gpusched as gs
from tests.batch.helpers import stored
from tests.reference import ROOT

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
    assert (tmp_path / "report.html").read_text().count("<img") == 3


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
        assert wanted in (tmp_path / file).read_text()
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
