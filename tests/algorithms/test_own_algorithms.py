"""What a newcomer runs into with an algorithm of their own."""

import array
import collections
import json
import multiprocessing
import pickle
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gpusched as gs
from gpusched import interrupts
from tests.batch.helpers import stored
from tests.emulator.driver import driver
from tests.reference import population

SHOP = gs.load("ta001")
BACKWARDS = range(19, -1, -1)  # 1473, where the jobs in their own order give 1448


@pytest.mark.parametrize(
    "kind",
    [
        list,
        tuple,
        iter,
        np.array,
        pd.Series,
        collections.deque,
        lambda jobs: jobs,
        lambda jobs: array.array("i", jobs),
        lambda jobs: gs.Schedule.from_sequence(SHOP, jobs),
        lambda jobs: gs.solve(SHOP, lambda _: list(jobs)),
    ],
)
def test_any_sequence_can_be_returned(kind):
    assert gs.solve(SHOP, lambda _: kind(BACKWARDS)).cost == 1473


def test_a_device_array_can_be_returned(cupy):
    assert gs.solve(SHOP, lambda _: cupy.asarray(np.array(BACKWARDS))).cost == 1473


@pytest.mark.parametrize(
    "answer",
    [1286, False, "0 1 2", set(BACKWARDS), dict.fromkeys(BACKWARDS), (BACKWARDS, 1473), ()],
)
def test_what_is_no_solution_is_refused(answer):
    with pytest.raises(gs.InputError, match="the algorithm returned"):
        gs.solve(SHOP, lambda _: answer)


def aiming(search, target=1, threads=1):
    search.evaluate([BACKWARDS])


def test_a_parameter_named_like_one_of_solves_is_pointed_out(caplog):
    assert gs.solve(SHOP, aiming).parameters["target"] == 1 and "settings" not in caplog.text
    result = gs.solve(SHOP, aiming, target=1500)
    assert (result.stopped, result.parameters["target"]) == ("target", 1)
    assert "settings={'target': ...}" in caplog.text


def test_settings_pass_any_parameter(caplog):
    result = gs.solve(SHOP, aiming, target=1300, settings={"target": 1500})
    assert (result.stopped, result.parameters["target"]) == ("finished", 1500)
    assert "settings" not in caplog.text
    assert gs.solve(SHOP, lambda _, settings=0: None, settings=7).parameters == {"settings": 7}
    with pytest.raises(gs.InputError, match="given both"):
        gs.solve(SHOP, "ga", population=4, settings={"population": 6})
    with pytest.raises(gs.InputError, match="must be a dictionary"):
        gs.solve(SHOP, "ga", settings=4)
    with pytest.raises(gs.InputError, match=r"set it with settings=\{'seed'"):
        gs.solve(SHOP, lambda _, seed: None, seed=3)


def test_so_do_the_command_line_and_a_spec(cli):
    Path("aims.py").write_text("def aim(search, target=1, seed=1, threads=1): pass")
    answer = cli("solve", "ta001", "-a", "aims:aim", "--set", "target=1500", "--json")
    assert json.loads(answer.stdout)["parameters"] == {"target": 1500, "seed": 1, "threads": 1}
    table = {"name": "aims:aim", "target": 5, "seed": 6, "settings": {"threads": [7, 8]}}
    gs.run_experiment({"instances": ["ta001"], "algorithms": [table]}, "out", workers=1)
    assert [(run["parameters"], run["threads"]) for run in stored(Path("out"))] == [
        ({"target": 5, "seed": 6, "threads": threads}, 1) for threads in (7, 8)
    ]


@pytest.mark.parametrize("name", ["auto", "numpy", "cpu"])
def test_an_evaluator_can_be_pickled(name):
    shop = SHOP.variant("flowtime")
    evaluator, rows = gs.Evaluator(shop, name, threads=1), population(shop, 3)
    wanted = evaluator.costs(rows).tolist(), evaluator.makespans(rows).tolist()
    copy = pickle.loads(pickle.dumps(evaluator))
    assert (copy.costs(rows).tolist(), copy.makespans(rows).tolist()) == wanted
    assert (copy.backend, copy.selection.threads) == (evaluator.backend, 1)


def test_an_evaluator_works_in_another_process():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        costs = pool.map(gs.Evaluator(SHOP).costs, [[range(20)], [BACKWARDS]])
    assert np.ravel(costs).tolist() == [1448, 1473]


def test_a_pickled_evaluator_opens_its_gpu_only_where_it_is_used(emulate):
    emulate()
    pickled = pickle.dumps(gs.Evaluator(SHOP, "cuda"))
    uploads = driver.counts["uploads"]
    copy = pickle.loads(pickled)
    assert driver.counts["uploads"] == uploads
    assert copy.costs([BACKWARDS])[0] == 1473 and copy.backend == "cuda"


def pressing(search, blow=signal.SIGINT):
    search.evaluate([BACKWARDS])
    signal.raise_signal(blow)


def test_a_second_ctrl_c_ends_a_loop_of_solves():
    results = []
    with pytest.raises(KeyboardInterrupt) as caught:
        for seed in range(5):
            results.append(gs.solve(SHOP, pressing, seed=seed, backend="numpy"))
    assert [(each.cost, each.stopped) for each in results] == [(1473, "interrupted")]
    assert (caught.value.result.cost, caught.value.result.seed) == (1473, 1)
    assert gs.solve(SHOP, pressing, backend="numpy").stopped == "interrupted"


def test_a_later_ctrl_c_only_ends_its_own_solve():
    for _ in range(3):
        assert gs.solve(SHOP, pressing, backend="numpy").stopped == "interrupted"
        interrupts._state.pressed -= interrupts.SECONDS_TO_INSIST


def test_two_presses_on_the_command_line_still_save_the_best(cli):
    Path("impatient.py").write_text(
        "import signal\n"
        "def twice(search):\n"
        "    search.evaluate([range(19, -1, -1)])\n"
        "    try:\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "    finally:\n"
        "        signal.raise_signal(signal.SIGINT)\n"
    )
    assert cli("solve", "ta001", "-a", "impatient:twice", "--out", "best.json").exit_code == 130
    assert json.loads(Path("best.json").read_text())["cost"] == 1473
