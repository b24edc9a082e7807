"""Several objectives at once."""

import itertools
import json
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gpusched as gs
from gpusched.algorithms.pareto import archive
from tests import objectives
from tests import reference_flow_shops as flow
from tests import reference_job_shops as job

LINE = gs.generate("flowshop", 15, 5, due=True)
THREE = ["makespan", "flowtime", "tardiness"]


def unbeaten(points):
    points = set(map(tuple, points))
    return sorted(
        point
        for point in points
        if not any(other != point and all(map(np.less_equal, other, point)) for other in points)
    )


@pytest.mark.parametrize("count", [2, 3, 4])
def test_the_archive_keeps_exactly_what_nothing_beats(count, monkeypatch):
    monkeypatch.setattr(archive, "_COMPARISONS_AT_ONCE", 100)
    costs = np.random.default_rng(count).integers(12, size=(300, count))
    costs[:, -1] += 12 * count - costs[:, :-1].sum(axis=1)
    costs += 2**60  # where floats would round
    kept = archive.Archive(count, 1)
    for rows in np.split(np.arange(300), 10):
        kept.add(rows[:, None], costs[rows])
    assert list(map(tuple, kept.costs.tolist())) == unbeaten(costs.tolist())
    assert (costs[kept.rows[:, 0]] == kept.costs).all()


def test_a_full_archive_keeps_its_extremes(monkeypatch):
    monkeypatch.setattr(archive, "MOST_POINTS", 10)
    kept, numbers = archive.Archive(2, 1), np.arange(50)
    kept.add(numbers[:, None], np.column_stack([numbers, -numbers]))
    assert kept.is_thinned and len(kept) == 8 and kept.rows[[0, -1], 0].tolist() == [0, 49]


@pytest.mark.parametrize("names", [THREE[::2], THREE])
def test_a_tiny_shop_gets_its_whole_front(names):
    line = gs.generate("flowshop", 6, 4, seed=1, due=True)
    plant = job.general_job_shop(job.EVERYTHING, jobs=3, steps=2, seed=1)
    for shop, cost, rows in (
        (line, flow.cost, itertools.permutations(range(6))),
        (plant, job.cost, job.every_solution(plant)),
    ):
        variants = [shop.variant(name) for name in names]
        wanted = unbeaten([cost(each, row) for each in variants] for row in rows)
        front = gs.pareto(shop, names)
        assert front.optimal and list(map(tuple, front.costs.tolist())) == wanted


@pytest.mark.parametrize(
    ("goals", "flow_rule"),
    [
        (["makespan", "flowtime"], "buffered"),
        pytest.param(["flowtime", "makespan"], "no-wait", marks=pytest.mark.slow),
        (["makespan", objectives.flow_time], "buffered"),
    ],
)
def test_the_search_finds_a_front_that_enumeration_confirms(goals, flow_rule):
    shop = gs.generate("flowshop", 9, 8, seed=2, flow=flow_rule)
    rows = np.array(list(itertools.permutations(range(9))), np.int32)
    costs = np.column_stack([gs.Evaluator(shop.variant(name)).costs(rows) for name in goals])
    least = pd.DataFrame(costs).groupby(0)[1].min()
    wanted = unbeaten(least.items())
    front = gs.pareto(shop, goals, max_evaluations=100_000, threads=2)
    assert list(map(tuple, front.costs.tolist())) == wanted and len(wanted) > 2
    assert not front.optimal and 99_900 < front.evaluations <= 100_000


def test_own_objectives_on_a_plant_in_decimals():
    shop = gs.generate("flexible", 6, 4, due=True)
    routes = [
        [{m: t / 10 for m, t in dict([s] if isinstance(s, tuple) else s).items()} for s in r]
        for r in shop.routes
    ]
    shop = gs.JobShop(routes, due=shop.due / 10)
    goals = ["makespan", objectives.earliness_and_tardiness, "tests.objectives:busy_late"]
    front = gs.pareto(shop, goals, max_schedules=20_000)
    assert len(front) > 3 and front.costs.tolist() == list(map(list, unbeaten(front.costs)))
    for column, goal in zip(front.costs.T, goals):
        assert gs.Evaluator(shop.variant(goal)).costs(front.sequences).tolist() == column.tolist()
    assert gs.verify(shop, front.schedule(-1)) == []
    frame = front.to_frame()
    assert list(frame) == ["makespan", "earliness_and_tardiness", "busy_late", "sequence"]
    assert frame["makespan"][1] == front.schedule(1).makespan
    assert gs.plots.front(front).get_xticklabels()[2].get_text().startswith("busy_late")


def test_one_seed_gives_one_front_on_every_backend(fast_backend):
    options = {"max_evaluations": 1500, "threads": 1}
    goals = [objectives.flow_time, objectives.earliness_and_tardiness]
    found, wanted = (gs.pareto(LINE, goals, backend=b, **options) for b in (fast_backend, "numpy"))
    assert found.sequences.tolist() == wanted.sequences.tolist() and len(found) > 1


@pytest.mark.parametrize("limit", ["max_evaluations", "max_schedules", "max_iterations"])
def test_even_the_least_budget_gives_a_point(limit):
    front = gs.pareto(LINE, THREE, **{limit: 1})
    assert len(front) and front.stopped == limit
    assert limit == "max_iterations" or getattr(front, limit.removeprefix("max_")) <= 1


def test_the_hypervolume_by_hand():
    front = gs.pareto(
        gs.FlowShop([[1], [2]]), [lambda t: t.job_ends[:, 0], lambda t: t.job_ends[:, 1]]
    )
    assert front.costs.tolist() == [[1, 3], [3, 2]] and front.objectives == ["cost 0", "cost 1"]
    assert front.hypervolume([5, 4]) == 4 + 2 and front.hypervolume([2, 4]) == 1
    assert front.hypervolume() == pytest.approx(2.4 * 0.2 + 0.4 * 1)
    with pytest.raises(gs.InputError, match="2 finite numbers"):
        front.hypervolume([1])


@pytest.mark.parametrize(
    ("goals", "complaint"),
    [
        ("makespan", "a list of 2 to 8"),
        (["makespan"], "a list of 2 to 8"),
        (["makespan", "makespan"], "listed twice"),
        (["makespan", "flowtim"], "Did you mean 'flowtime'"),
        (["makespan", None], "unknown objective"),
        (["makespan", "tardiness"], "needs due dates"),
    ],
)
def test_bad_objectives_are_explained(goals, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        gs.pareto(gs.load("ta001"), goals)


@pytest.mark.parametrize("after", [20, 100])
def test_a_failure_or_ctrl_c_keeps_the_front(after):
    def troubled(trouble):
        calls = itertools.count()
        return lambda t: (next(calls) == after and trouble()) or objectives.flow_time(t)

    with pytest.raises(gs.ObjectiveError, match="ZeroDivision") as caught:
        gs.pareto(LINE, ["makespan", troubled(lambda: 1 / 0)], max_evaluations=400_000)
    goals = ["makespan", troubled(lambda: signal.raise_signal(signal.SIGINT))]
    interrupted = gs.pareto(LINE, goals, max_evaluations=400_000)
    for front, reason in ((caught.value.result, "objective_failed"), (interrupted, "interrupted")):
        assert front.stopped == reason
        assert front.costs[-1, 1] == flow.cost(LINE.variant("flowtime"), front.sequences[-1])


def test_the_command(cli):
    options = ("--max-evaluations", 20_000, "--threads", 1)
    answer = cli("pareto", "ta011", *options, "--out", "f.csv", "--plot", "f.svg")
    front = gs.pareto(gs.load("ta011"), max_evaluations=20_000, threads=1)
    assert answer.exit_code == 0 and f"hypervolume  {front.hypervolume():.6g}" in answer.stdout
    assert answer.stdout.splitlines()[-2].split() == list(
        map(str, [len(front) - 1, *front.costs[-1]])
    )
    table = pd.read_csv("f.csv")
    assert table[["makespan", "flowtime"]].values.tolist() == front.costs.tolist()
    assert table["sequence"][0].split() == list(map(str, front.sequences[0]))
    assert "flow time" in Path("f.svg").read_text()
    goals = ("--objective", "flowtime,makespan", "--objective", "tests.objectives:busy_late")
    document = json.loads(cli("pareto", "ta011", *options, *goals, "--json").stdout)
    assert document["objectives"] == ["flowtime", "makespan", "tests.objectives:busy_late"]
    assert document["format_version"] == 1 and len(document["costs"]) == len(document["sequences"])
    assert cli("pareto", "ta011", "--objective", "flowtime").exit_code == 2


@pytest.mark.slow
def test_the_compiled_form_notes_exactly_the_neighbours_that_the_archive_does_not_beat():
    from gpusched.algorithms.pareto import Weighing
    from gpusched.algorithms.pareto.flow_chains import FlowChains

    shop = gs.generate("flowshop", 40, 5, objective="tardiness", setups=30, weights=3, release=0.2)
    evaluators = [gs.Evaluator(each) for each in (shop, shop.variant("makespan"))]
    order = np.array([gs.solve(shop, "neh").sequence], np.int32)
    kept = archive.Archive(2, 40)

    def explore(search):
        weighing = Weighing(search, evaluators, kept)
        weighing.take_in(order)
        FlowChains(weighing).explore(0)

    gs.solve(shop, explore)
    pairs = np.indices((40, 40)).reshape(2, -1)
    rows = np.vstack(
        [move(order.repeat(1600, 0), *pairs) for move in (gs.operators.insert, gs.operators.swap)]
    )
    least = pd.Series(evaluators[1].costs(rows)).groupby(evaluators[0].costs(rows)).min()
    assert kept.costs.tolist() == list(
        map(list, least[least < least.cummin().shift(fill_value=10**9)].items())
    )
    assert len(kept) > 2


def test_a_hypervolume_that_would_take_hours_is_refused(tmp_path):
    goals = [lambda t, at=at: t.job_ends[:, at] for at in range(6)]
    front = gs.pareto(gs.FlowShop([[1]] * 6), goals)
    assert len(front) == 720
    with pytest.raises(gs.InputError, match="would take too long"):
        front.hypervolume()
    gs.save(front, tmp_path / "front.json")
    assert json.loads((tmp_path / "front.json").read_text())["hypervolume"] is None
