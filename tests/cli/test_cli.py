import json
import os
import re
import signal
import subprocess
import sys
import termios
import time
from pathlib import Path

import numpy as np
import pytest

import gpusched as gs
from tests.reference import ROOT

FIELDS = "format_version instance problem jobs machines algorithm parameters seed backend makespan sequence lower_bound optimal best_known evaluations seconds"  # noqa: E501
WORKSHOP = ROOT / "examples/workshop.csv"


def test_solve_prints_the_order_the_makespan_and_the_gap(cli):
    answer = cli("solve", "ta001", "-a", "neh")
    assert (answer.exit_code, answer.stderr) == (0, "")
    for line in ("order        2 16 8 7 14", "makespan     1286", "best known   1278 (gap 0.63%)"):
        assert line in answer.stdout


def test_solve_as_json(cli):
    words = [
        "-a",
        "ga-ig",
        "--set",
        "population=6",
        "--set",
        "crossover=lcsx",
        "--max-iterations",
        2,
    ]
    found = json.loads(cli("solve", "ta021", *words, "--seed", 3, "--json").stdout)
    wanted = gs.solve(
        gs.load("ta021"), "ga-ig", population=6, crossover="lcsx", max_iterations=2, seed=3
    )
    assert set(FIELDS.split()) <= set(found)
    assert (found["sequence"], found["parameters"], found["best_known"]) == (
        wanted.sequence,
        wanted.parameters,
        2297,
    )


@pytest.mark.parametrize("file", ["plan.csv", "plan.json"])
def test_a_schedule_goes_out_is_verified_and_comes_back(cli, file):
    assert (
        "Housing"
        in cli(
            "solve", WORKSHOP, "--max-iterations", 5, "--out", file, "--gantt", "plan.png"
        ).stdout
    )
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")
    assert cli("verify", WORKSHOP, file).stdout == "feasible, with makespan 110\n"
    assert (
        "makespan     110"
        in cli("solve", WORKSHOP, "-a", "ga", "--max-evaluations", 1, "--initial", file).stdout
    )
    Path(file).write_text(Path(file).read_text().replace("110", "111"))
    answer = cli("verify", WORKSHOP, file)
    assert answer.exit_code == 1 and "duration: job Housing step 2 (machine Paint)" in answer.stdout


def test_evaluate_reads_text_and_npy(cli):
    rows = np.array([np.arange(20), np.arange(20)[::-1]])
    np.savetxt("rows.txt", rows, fmt="%d", delimiter=",")
    np.save("rows.npy", rows)
    assert (
        cli("evaluate", "ta001", "rows.txt").stdout
        == cli("evaluate", "ta001", "rows.npy").stdout
        == "1448\n1473\n"
    )
    assert json.loads(cli("evaluate", "ta001", "rows.npy", "--json").stdout) == [1448, 1473]
    np.savetxt("rows.txt", [np.arange(20), np.zeros(20)], fmt="%d")
    assert (
        "rows.txt: line 2 (row 1) is not a permutation"
        in cli("evaluate", "ta001", "rows.txt").stderr
    )


def test_info_and_list(cli):
    assert "long table" in cli("info", WORKSHOP).stdout
    assert json.loads(cli("info", "ta41", "--json").stdout)["best_known"] == 2005
    assert "mxlsga" in cli("list", "algorithms").stdout
    assert (
        len(json.loads(cli("list", "instances", "--json").stdout))
        == 631 + 162 + 480 + 540 + 336 + 80 + 10 + 1535 + 720 + 192 + 50
    )


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("slove ta001", "Did you mean 'solve'"),
        ("solve ta0511", "Did you mean 'ta051'"),
        ("solve missing.csv", "missing.csv: no such file"),
        ("solve .", "directory"),
        ("solve ta001 -a hiaga", "Did you mean 'hiega'"),
        ("solve ta001 --set destory=3", "Did you mean 'destroy'"),
        ("solve ta001 --set destroy", "KEY=VALUE"),
        ("solve ta001 --set seed=3", "not a parameter"),
        ("solve ta01 -a tabu --backend cuda", "CPU only"),
        ("solve ta051 --time-limit 999 --out nowhere/a.json", "nowhere does not exist"),
        ("solve ta051 --time-limit 999 --gantt a.gif", "must end in .png"),
        ("verify ta001 missing.json", "missing.json"),
        ("run missing.toml --out results", "missing.toml"),
        ("report nothing", "no experiment here"),
    ],
)
def test_bad_input_exits_2_with_a_message(cli, words, complaint):
    answer = cli(*words.split())
    assert (answer.exit_code, answer.stdout) == (2, "")
    assert complaint in answer.stderr


def test_the_instance_is_never_overwritten(cli):
    Path("shop.csv").write_bytes(WORKSHOP.read_bytes())
    assert "the instance itself" in cli("solve", "shop.csv", "--out", "./shop.csv").stderr


def test_doctor_is_content_without_a_gpu(cli):
    answer = cli("doctor")
    assert answer.exit_code == 0 and "cpu    ok, matches NumPy" in answer.stdout


def test_a_terminal_gets_a_progress_bar():
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    words = "-m gpusched solve ta051 -a ig --time-limit 1 --backend numpy"
    subprocess.run(
        [sys.executable, *words.split()], stderr=terminal, stdout=subprocess.DEVNULL, check=True
    )
    assert re.search(rb"ig +\d+%.*best \d+", os.read(screen, 4000))
    os.close(terminal)
    os.close(screen)


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_ctrl_c_and_its_kin_still_print_and_save_the_best(tmp_path, blow):
    script = """
def wait(search):
    search.evaluate(search.random_population(1))
    print(flush=True)
    while True:
        search.evaluate([search.best])
"""
    (tmp_path / "slow.py").write_text(script)
    words = "-m gpusched solve ta051 -a slow:wait --backend numpy --time-limit 60 --out best.json"
    with subprocess.Popen(
        [sys.executable, *words.split()], cwd=tmp_path, stdout=subprocess.PIPE, text=True
    ) as process:
        process.stdout.readline()
        for _ in range(3):  # `timeout` and a closing shell send theirs more than once
            process.send_signal(blow)
            time.sleep(0.001)
        assert "stopped: interrupted" in process.stdout.read()
    assert process.returncode == 130
    assert gs.verify(gs.load("ta051"), tmp_path / "best.json") == []


def test_a_dropped_terminal_still_saves_the_best(tmp_path):
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    words = "-m gpusched solve ta051 -a ig --backend numpy --time-limit 60 --out best.json"
    process = subprocess.Popen(
        [sys.executable, *words.split()], cwd=tmp_path, preexec_fn=lambda: os.login_tty(terminal)
    )
    os.close(terminal)
    shown = b""
    while b"best" not in shown:
        shown += os.read(screen, 1000)
    os.close(screen)
    process.wait(timeout=30)
    assert json.loads((tmp_path / "best.json").read_text())["stopped"] == "interrupted"


def test_nohup_is_respected(cli):
    Path("hangs_up.py").write_text(
        "import signal\ndef run(search): signal.raise_signal(signal.SIGHUP)"
    )
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        assert "stopped: finished" in cli("solve", "ta001", "-a", "hangs_up:run").stdout
    finally:
        signal.signal(signal.SIGHUP, before)
