"""A user's function as the objective of an `Evaluator`."""

import functools
import pickle
import tracemalloc

import numpy as np
import pytest

import gpusched as gs
from tests import objectives
from tests import reference_flow_shops as flow
from tests import reference_job_shops as job
from tests.emulator.driver import driver
from tests.reference import flow_shop

LINE = flow.general_flow_shop("flowtime", "blocking", True, True, jobs=9, seed=1)
PLANT = job.general_job_shop(("flowtime", *job.RULES), seed=1)


@pytest.mark.parametrize("shop", [LINE, PLANT], ids=repr)
def test_costs_and_descents_are_those_of_the_same_built_in_objective(backend, shop):
    own = gs.Evaluator(shop.variant(objectives.flow_time), backend)
    built_in = gs.Evaluator(shop, "numpy")
    rows = job.solutions(shop, 5)
    moves = job.mixed_moves(shop, (5, 12))
    moves[..., 1:] %= len(shop.genes) if shop is LINE else 10**6
    assert own.costs(rows).tolist() == built_in.costs(rows).tolist()
    assert own.makespans(rows).tolist() == built_in.makespans(rows).tolist()
    for found, wanted in zip(own.descend(rows, moves), built_in.descend(rows, moves)):
        assert found.tolist() == wanted.tolist()


def test_an_insertion_is_judged_with_the_missing_jobs_at_the_end(monkeypatch):
    monkeypatch.setattr("gpusched.evaluator.by_costs._GENES_AT_ONCE", 30)
    rows = job.solutions(LINE, 7)
    evaluator = gs.Evaluator(LINE.variant(objectives.flow_time))
    for row, position, cost in zip(rows, *evaluator.best_insertions(rows[:, 5:], rows[:, :2])):
        orders = [[*np.insert(row[5:], gap, row[:2]), *sorted(row[2:5])] for gap in range(5)]
        each = [flow.cost(LINE, order) for order in orders]
        assert (position, cost) == (each.index(min(each)), min(each))


def test_a_cost_may_be_minus_one_and_a_bad_row_is_still_refused(monkeypatch):
    monkeypatch.setattr("gpusched.evaluator.own_primitives._MOST_ON_THE_HOST", 2 * LINE.operations)
    evaluator = gs.Evaluator(LINE.variant(lambda t: [-1] * len(t.job_ends)))
    rows = job.solutions(LINE, 5)
    assert evaluator.costs(rows).tolist() == [-1] * 5 and evaluator.costs([]).shape == (0,)
    rows[3, 0] = rows[3, 1]
    with pytest.raises(gs.InputError, match="row 3 is not a permutation"):
        evaluator.costs(rows, check=False)


def test_a_large_population_is_never_tabulated_at_once():
    shop = flow_shop(500, 20).variant(lambda t: (t.ends - t.starts).sum(axis=1))
    evaluator = gs.Evaluator(shop, "cpu")
    rows = job.solutions(shop, 4000)
    evaluator.costs(rows[:1])
    tracemalloc.start()
    costs = evaluator.costs(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert set(costs) == {shop.ticks.sum()} and peak < 8 * len(rows) * shop.operations / 5


def test_only_the_fields_that_it_reads_are_computed(monkeypatch):
    evaluator = gs.Evaluator(LINE.variant(objectives.flow_time), "numpy")
    backend, fields = evaluator.selection.default, []
    compute = backend.timetables
    monkeypatch.setattr(backend, "timetables", lambda *a: fields.append(a[1]) or compute(*a))
    evaluator.costs(job.solutions(LINE, 100))
    assert fields == [0]


def fails(t):
    return {}["tariff"]


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        (lambda t: t.job_ends, r"one number for each row, in the shape \(2,\), not \(2, 3\)"),
        (lambda t: t.job_ends.sum(), r"not \(\)"),
        (lambda t: None, "must return numbers, not None"),
        (lambda t: ["a", "b"], "must return numbers"),
        (lambda t: t.job_ends[:, 0] * 1j, "must return numbers"),
        (lambda t: [1, np.nan], "returned nan"),
        (lambda t: [-np.inf, 1], "returned -inf"),
        (lambda t: t.job_ends - t.due, "this shop has none"),
        (fails, r"fails failed at line \d+ of test_own_objectives.py: KeyError\('tariff'\)"),
        (lambda: 0, "takes 0 positional arguments"),
    ],
)
def test_a_bad_answer_is_explained(function, complaint):
    with pytest.raises(gs.ObjectiveError, match=complaint):
        gs.Evaluator(flow_shop(3, 2).variant(function)).costs([[0, 1, 2], [2, 1, 0]])


def test_a_function_cannot_change_the_shop():
    def careless(t):
        t.due -= 1
        t.job_ends -= t.due
        return t.job_ends.sum(axis=1)

    evaluator = gs.Evaluator(gs.FlowShop([[2], [3]], due=[4, 4], objective=careless))
    assert [evaluator.costs([[0, 1]])[0] for _ in range(2)] == [1, 1]


def test_names_and_checksums():
    class Energy:
        def __call__(self, t):
            return t.ends.sum(axis=1)

    by_text = LINE.variant("tests.objectives:flow_time")
    assert by_text.checksum == LINE.variant(objectives.flow_time).checksum != LINE.checksum
    assert by_text.variant(flow="no-wait").traits[:2] == ["flow_time", "no-wait"]
    assert by_text.variant("makespan").checksum == LINE.variant("makespan").checksum
    assert LINE.variant(functools.partial(objectives.busy_late)).traits[0] == "busy_late"
    assert LINE.variant(Energy()).traits[0] == "Energy"
    one = LINE.variant(lambda t: t.ends.sum(axis=1))
    other = LINE.variant(lambda t: t.starts.sum(axis=1))
    assert one.checksum != other.checksum and one.lower_bound == -np.inf
    copy = pickle.loads(pickle.dumps(gs.Evaluator(by_text)))
    assert copy.costs([range(9)])[0] == flow.cost(LINE, range(9))
    with pytest.raises(gs.InputError, match=r"cannot load objective 'tests.objectives:nothing'"):
        LINE.variant("tests.objectives:nothing")
    with pytest.raises(gs.InputError, match=r"Did you mean 'late-jobs'.*module:function"):
        LINE.variant("latejobs")


def test_on_the_device_only_costs_cross_the_bus(emulate):
    cupy, seen = emulate(), set()

    def watched(t):
        seen.update(map(type, (t.job_ends, t.starts, t.machines, t.due)))
        return objectives.busy_late(t) + objectives.earliness_and_tardiness(t)

    rows = job.solutions(LINE, 64)
    on_device = cupy.asarray(rows)
    evaluator = gs.Evaluator(LINE.variant(watched), "cuda")
    evaluator.costs(on_device)
    before = driver.counts["bytes"]
    costs = evaluator.costs(on_device)
    assert seen == {cupy.ndarray} and driver.counts["bytes"] - before < 16
    assert costs.get().tolist() == gs.Evaluator(evaluator.shop, "numpy").costs(rows).tolist()


def test_a_function_for_numpy_alone_still_works_where_the_gpu_was_not_asked_for(emulate, caplog):
    cupy = emulate()
    shop = LINE.variant(lambda t: (t.job_ends * np.arange(9)).sum(axis=1))
    rows = job.solutions(LINE, 3)
    with pytest.raises(gs.ObjectiveError, match=r"given CuPy arrays.*asarray"):
        gs.Evaluator(shop, "cuda").costs(cupy.asarray(rows))
    costs = gs.Evaluator(shop).costs(cupy.asarray(rows)).get()
    assert costs.tolist() == gs.Evaluator(shop).costs(rows).tolist()
    assert "The host goes on" in caplog.text
