"""A search goes on from its file, and no file or accident makes it prove a falsehood."""

import _thread
import json
import logging
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gpusched as gs
from gpusched import checkpointing
from gpusched.algorithms.branch_and_bound import cpu as dives
from gpusched.algorithms.branch_and_bound.tree import Tree
from gpusched.formats import checkpoints
from tests.batch.helpers import start, wait_until
from tests.reference import ROOT, flow_shop, makespan, optimum
from tests.reference_job_shops import EVERYTHING, general_job_shop

SHOP = gs.load("ta017")  # its optimum is 1484, and the proof has millions of nodes
SAMPLE = ROOT / "tests/samples/checkpoint-v1.json"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "search.proof"


def stored(file):
    return json.loads(file.read_text())


def forged(file, change):
    """Changed, and given a digest that fits."""
    document = stored(SAMPLE)
    del document["digest"]
    change(document)
    file.write_text(json.dumps(document | {"digest": checkpoints._digest(document)}))


def handed_on(shop, limit, nodes):
    """Each round has a new tree with other threads. Gives the last limit, best order and size."""
    tree, best, size, rounds = Tree(shop, 1), None, 0, 0
    tree.start(limit)
    while not tree.ended:
        visited, order = tree.advance(nodes, limit)
        best, size, rounds = best if order is None else order, size + visited, rounds + 1
        left, tree = tree, Tree(shop, (2, 1, 5, 1)[rounds % 4])
        tree.resume(left.limit, left.branches())
    return tree.limit, best, size


def test_a_tree_that_is_handed_on_agrees_with_brute_force():
    for seed in range(40):
        shop = flow_shop(1 + seed % 7, [1, 2, 5, 12, 33][seed % 5], 99, seed)
        limit, order, _ = handed_on(shop, shop.horizon + 1, nodes=1 + seed % 9)
        assert limit == optimum(shop) == makespan(shop, order), seed


@pytest.mark.parametrize(
    ("shop", "limit"),
    [(gs.load("ta014"), 1377), (gs.load("ta041"), 2991), (gs.load("ta081"), 6050)],
)
def test_handing_on_neither_loses_nor_repeats_a_node(shop, limit):
    whole = Tree(shop, 1)
    whole.start(limit)
    size, _ = whole.advance(10**7, limit)
    assert whole.ended and size > 1000
    assert handed_on(shop, limit, nodes=size // 40) == (limit, None, size)


def test_a_tree_that_has_not_begun_is_handed_on_whole():
    shop = flow_shop(7, 5)
    unbegun, tree = Tree(shop, 1), Tree(shop, 1)
    unbegun.start(shop.horizon + 1)
    tree.resume(unbegun.limit, unbegun.branches())
    assert np.unpackbits(tree.branches()[0].untried).sum() == 7
    tree.advance(10**6, tree.limit)
    assert tree.ended and tree.limit == optimum(shop)


def test_short_runs_add_up_to_a_proof_that_none_could_make_alone(file):
    budget = gs.solve(SHOP, "exact", max_evaluations=10**9, threads=1).evaluations // 8
    results = []
    while not (results and results[-1].optimal):
        assert len(results) < 16
        threads = 1 + len(results) % 3
        results += [
            gs.solve(SHOP, "exact", max_evaluations=budget, threads=threads, checkpoint=file)
        ]
    bounds = [each.lower_bound for each in results]
    assert len(results) > 3 and bounds == sorted(bounds) and results[-1].cost == bounds[-1] == 1484
    assert (stored(file)["runs"], stored(file)["tree"]) == (len(results), None)
    again = gs.solve(SHOP, "exact", checkpoint=file)
    assert (again.stopped, again.cost, again.evaluations) == ("optimal", 1484, 0)


def test_a_file_of_version_1_leads_to_the_proof(file):
    shutil.copy(SAMPLE, file)
    assert stored(file)["format_version"] == 1 and len(stored(file)["tree"]["branches"]) > 1
    result = gs.solve(SHOP, "exact", checkpoint=str(file), time_limit=60)
    assert result.optimal and result.cost == 1484


def test_another_algorithm_keeps_the_open_tree(file):
    shutil.copy(SAMPLE, file)
    result = gs.solve(SHOP, "hwa", max_iterations=1, checkpoint=file)
    assert result.lower_bound == stored(SAMPLE)["lower_bound"] > SHOP.lower_bound
    assert stored(file)["tree"] == stored(SAMPLE)["tree"]


def late_start():
    """Our solvers see it with fewer machines, and with its dates moved."""
    routes = [[{0: 3 + job, 5: 9 - job}, {5: 4, 9: 2 + job}, (9, 1 + job % 3)] for job in range(8)]
    return gs.JobShop(routes, release=[1000 + job for job in range(8)])


@pytest.mark.parametrize(
    "shop",
    [
        gs.load("ta051"),
        gs.load("ta21"),
        gs.FlowShop(gs.load("ta021").times / 10, objective="flowtime"),
        general_job_shop(EVERYTHING, jobs=9),
        late_start(),
    ],
)
def test_any_search_keeps_its_best_and_its_bound(shop, file):
    first = gs.solve(shop, max_iterations=3, checkpoint=file)
    for algorithm in (lambda _: None, "spt"):
        second = gs.solve(shop, algorithm, checkpoint=file)
        assert (second.cost, second.lower_bound) == (first.cost, first.lower_bound)
        assert second.sequence == first.sequence
    third = gs.solve(shop, max_evaluations=1, checkpoint=file)
    assert first.lower_bound <= third.lower_bound <= third.cost <= first.cost


def test_the_better_of_the_file_and_a_warm_start_comes_first(file):
    starts = []

    def note(search):
        starts.append(search.random_population(2)[0].tolist())

    middling = gs.solve(SHOP, "palmer", checkpoint=file).sequence
    good = gs.solve(SHOP, "neh").sequence
    for initial in (range(20), good):
        gs.solve(SHOP, note, initial=initial, checkpoint=file)
    assert starts == [middling, good]


def test_a_run_that_goes_on_draws_new_numbers(file):
    draws = []
    for checkpoint in (None, file, file, file):
        gs.solve(
            SHOP, lambda run: draws.append(run.rng.random()) or range(20), checkpoint=checkpoint
        )
    assert draws[0] == draws[1] and len(set(draws)) == 3


def test_a_users_proof_is_not_stored(file):
    def boasting(search):
        search.offer(range(20), makespan(SHOP, range(20)))
        search.prove(search.best_cost)

    assert gs.solve(SHOP, boasting, checkpoint=file).optimal
    assert gs.solve(SHOP, "neh", checkpoint=file).lower_bound == SHOP.lower_bound


def test_an_own_objective_may_change_between_runs(file):
    sign = [1]
    shop = flow_shop(5, 3).variant(lambda table: sign[0] * table.job_ends[:, 0])
    assert gs.solve(shop, "exact", checkpoint=file).optimal
    sign[0] = -1
    assert gs.solve(shop, "exact", checkpoint=file).cost == gs.solve(shop, "exact").cost < 0


def failing_at(monkeypatch, call, accident):
    """In one call, a dive loses its subtree for a moment, as it may while the tree is shared."""
    dive_on, calls = dives.dive_on, []

    def failing(tables, dive, nodes):
        calls.append(nodes)
        if len(calls) == call:
            depth, dive.state[dives.DEPTH] = dive.state[dives.DEPTH], -1
            accident()
            sum(range(10**5))
            dive.state[dives.DEPTH] = depth
        return dive_on(tables, dive, nodes)

    monkeypatch.setattr(dives, "dive_on", failing)
    monkeypatch.setattr(checkpointing, "SECONDS_BETWEEN_WRITES", 10**6)


def test_a_tree_is_not_stored_after_an_exception_inside_it(file, monkeypatch):
    shutil.copy(SAMPLE, file)
    failing_at(monkeypatch, 3, lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        gs.solve(SHOP, "exact", max_evaluations=10**9, threads=1, checkpoint=file)
    assert stored(file)["runs"] == 2 and stored(file)["tree"] == stored(SAMPLE)["tree"]


def test_ctrl_c_waits_for_the_end_of_a_round_and_stores_it(file, monkeypatch):
    shutil.copy(SAMPLE, file)
    failing_at(monkeypatch, 3, _thread.interrupt_main)
    result = gs.solve(SHOP, "exact", max_evaluations=10**9, threads=1, checkpoint=file)
    assert result.stopped == "interrupted"
    assert stored(file)["tree"]["nodes"] > stored(SAMPLE)["tree"]["nodes"]


def test_no_damaged_file_is_used_or_overwritten(file):
    whole = SAMPLE.read_bytes().strip()
    rng = np.random.default_rng(0)
    damaged = [whole[:length] for length in range(1, len(whole), 97)]
    for place in range(len(whole)):
        flipped = whole[place] ^ 1 << rng.integers(8)
        damaged.append(whole[:place] + bytes([flipped]) + whole[place + 1 :])
    for data in damaged:
        file.write_bytes(data)
        with pytest.raises(gs.InputError, match=r"search\.proof: this .* delete it"):
            checkpoints.read_checkpoint(file, SHOP)
    with pytest.raises(gs.InputError):
        gs.solve(SHOP, checkpoint=file)
    assert file.read_bytes() == damaged[-1]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda whole: whole.update(format_version=2), "upgrade gpusched"),
        (lambda whole: whole.update(lower_bound=9999), "beats its bound"),
        (lambda whole: whole["sequence"].pop(), "damaged"),
        (lambda whole: whole.pop("runs"), "damaged"),
        (lambda whole: whole["tree"].update(limit="high"), "damaged"),
        (lambda whole: whole["tree"]["branches"][0]["untried"].pop(), "damaged"),
        (lambda whole: whole["tree"]["branches"][0].update(path=[40]), "no true path"),
        (lambda whole: whole["tree"]["branches"][0].update(path=[2, 3]), "no true path"),
    ],
)
def test_nonsense_is_refused_even_with_a_fitting_digest(file, change, complaint):
    forged(file, change)
    with pytest.raises(gs.InputError, match=complaint):
        gs.solve(SHOP, checkpoint=file)


def test_a_file_that_an_editor_saved_again_is_read(file):
    file.write_text(json.dumps(stored(SAMPLE), indent=2), encoding="utf-8-sig", newline="\r\n")
    assert checkpoints.read_checkpoint(file, SHOP).lower_bound == stored(SAMPLE)["lower_bound"]


@pytest.mark.parametrize(
    "other", [gs.load("ta018"), SHOP.variant("flowtime"), gs.load("ta017", flow="blocking")]
)
def test_it_is_refused_for_another_shop(other, file):
    shutil.copy(SAMPLE, file)
    with pytest.raises(gs.InputError, match=r"of another shop \(ta017\)"):
        gs.solve(other, checkpoint=file)
    assert file.read_bytes() == SAMPLE.read_bytes()


def test_bad_paths_are_refused_before_the_search(file):
    gs.save(gs.solve(SHOP, "neh"), result := file.with_suffix(".json"))
    for path, complaint in [
        (file / "deeper", "does not exist"),
        (file.parent, "is a folder"),
        (True, "must be the path"),
        (result, "is no checkpoint"),
    ]:
        with pytest.raises(gs.InputError, match=complaint):
            gs.solve(SHOP, lambda _: pytest.fail("it ran"), checkpoint=path)


def test_an_empty_file_is_a_new_one(file):
    file.touch()
    assert gs.solve(SHOP, "neh", checkpoint=file).sequence == stored(file)["sequence"]


def test_a_failed_write_warns_once_and_loses_no_result(file, monkeypatch, caplog):
    monkeypatch.setattr(checkpointing, "SECONDS_BETWEEN_WRITES", 0)
    monkeypatch.setattr(checkpointing, "_SHARE_FOR_WRITING", 10**9)

    def remove_the_folder(_):
        shutil.rmtree(file.parent, ignore_errors=True)

    with caplog.at_level(logging.WARNING):
        result = gs.solve(SHOP, "ig", max_iterations=9, checkpoint=file, callback=remove_the_folder)
    assert result.iterations == 9 and caplog.text.count("could not be written") == 1


def test_a_slow_disk_is_written_to_less_often(file, monkeypatch):
    now, writes = [0.0], []

    def write(*_):
        writes.append(now[0])
        now[0] += 0.5

    def waiting(search):
        search.evaluate(search.random_population(1))
        while now[0] < 120:
            now[0] += 1
            search.pause()

    monkeypatch.setattr(checkpointing, "monotonic", lambda: now[0])
    monkeypatch.setattr(checkpointing, "write_checkpoint", write)
    gs.solve(SHOP, waiting, checkpoint=file)
    assert writes == [2, 52.5, 103, 120.5]


def test_a_tree_too_large_to_be_read_again_is_left_out(file, monkeypatch):
    shutil.copy(SAMPLE, file)
    monkeypatch.setattr(checkpoints, "MOST_BYTES", 500)
    gs.solve(SHOP, "neh", checkpoint=file)
    assert (stored(file)["tree"], stored(file)["runs"]) == (None, 2)


@pytest.mark.parametrize("name", ["checkpoint", "max_schedules", "scheduler"])
def test_an_older_programs_parameter_keeps_its_keyword(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def older(search, checkpoint=None, max_schedules=None, scheduler=None):
        search.evaluate(search.random_population(9))

    result = gs.solve(SHOP, older, **{name: 5})
    assert (result.parameters[name], result.evaluations) == (5, 9)


def test_the_command_line_goes_on_and_guards_the_file(cli):
    words = ("solve", "ta017", "--checkpoint", "run.json", "--json")
    first = json.loads(cli(*words, "-a", "neh").stdout)
    assert json.loads(cli(*words, "-a", "palmer").stdout)["sequence"] == first["sequence"]
    refusal = cli(*words, "--out", Path("run.json").absolute())
    assert refusal.exit_code == 2 and "is the checkpoint" in refusal.stderr


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_proof_goes_on(file, number):
    shop = gs.load("ta023")

    def is_under_way():
        state = stored(file)
        return state["lower_bound"] > shop.lower_bound and (state["tree"] or {}).get("branches")

    process = start(
        "gpusched", "solve", "ta023", "-a", "exact", "--threads", 2, "--checkpoint", file
    )
    try:
        wait_until(lambda: file.exists() and is_under_way())
    finally:
        process.send_signal(number)
        process.wait()
    before = stored(file)
    result = gs.solve(shop, "exact", threads=1, max_evaluations=10**6, checkpoint=file)
    assert shop.lower_bound < before["lower_bound"] <= result.lower_bound <= 2326 <= result.cost
    progress = [(each["tree"]["limit"], each["tree"]["nodes"]) for each in (before, stored(file))]
    assert progress[0] < progress[1]


@pytest.mark.slow
def test_the_slurm_script_goes_on_from_its_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    shutil.copy(SAMPLE, tmp_path / "ta017.proof")
    script = ROOT / "experiments/slurm/proof.sbatch"
    subprocess.run(["bash", script, "ta017"], check=True, cwd=tmp_path)
    assert stored(tmp_path / "ta017.result.json")["optimal"]
    assert stored(tmp_path / "ta017.proof")["runs"] == 2
