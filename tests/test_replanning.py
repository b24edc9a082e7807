"""Planning again, against brute force on tiny shops and in cases worked by hand."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest

import gpusched as gs
from gpusched.problems import violations
from tests.reference import mostly_slow
from tests.reference_job_shops import LINKED, general_job_shop, name_of, solutions

QUICK = {"max_iterations": 30, "threads": 1}
ROUTES = {"Gate": [(0, 4), (1, 2)], "Rail": [(0, 3), (1, 5)], "Post": [(1, 2)]}
# Gate 0-4 and 4-6, Rail 4-7 and 7-12, Post 12-14.
ROWS = ["Gate,0,0,0,4,", "Gate,1,1,4,6,", "Rail,0,0,4,7,", "Rail,1,1,7,12,", "Post,0,1,12,14,"]


def shop_of(routes=ROUTES, **rules):
    return gs.JobShop(routes.values(), job_names=routes, **rules)


@pytest.fixture
def plan(tmp_path):
    def written(**rows):
        lines = [rows.get(f"row{number}", row) for number, row in enumerate(ROWS, 2)]
        (tmp_path / "plan.csv").write_text("\n".join(["job,step,machine,start,end,status", *lines]))
        return tmp_path / "plan.csv"

    return written


def times(result):
    return [(each.start, each.end) for each in result.schedule]


def best_by_brute_force(shop, old, now):
    """The least (cost, moves) over all orders and machines, waiting for old starts or not."""
    routes = [
        step if isinstance(step, dict) else dict([step]) for own in shop.routes for step in own
    ]
    begun = [at for at, each in enumerate(old) if each.start < now]
    others = [at for at in range(shop.operations) if at not in begun]
    downtime, best = shop.downtime, (np.inf, 0)

    def ran(machine, start, ticks):
        def is_down(tick):
            return any(first <= tick < last for first, last in downtime.get(machine, ()))

        while is_down(start):
            start += 1
        end = start
        while ticks:
            end, ticks = end + 1, ticks - (not is_down(end))
        return start, end

    def go_on(placed, left, moves):
        nonlocal best
        if not left:
            best = min(
                best, (shop.cost_of(np.array([placed[at][2] for at in sorted(placed)])), moves)
            )
        for at in left:
            job, step = shop.job_of[at], shop.step_of[at]
            before = (
                [at - 1] if step else [shop.offsets[own + 1] - 1 for own in shop.after.get(job, ())]
            )
            for machine in routes[at] if set(before) <= set(placed) else ():
                ready = max(now, shop.release_ticks[job], *(placed[own][2] for own in before))
                if step:
                    lag = shop.waits[job][step - 1] if shop.waits else 0
                    lag += 0 if shop.travel is None else shop.travel[placed[at - 1][0], machine]
                    ready = max(ready, placed[at - 1][2] + lag)
                ready = max([ready, *(end for own, _, end in placed.values() if own == machine)])
                for earliest in {ready, max(ready, old[at].start)}:
                    span = ran(machine, earliest, routes[at][machine])
                    has_moved = (machine, span[0]) != (old[at].machine, old[at].start)
                    go_on(placed | {at: (machine, *span)}, left - {at}, moves + has_moved)

    fixed = {
        at: (old[at].machine, *ran(*old[at][2:4], routes[at][old[at].machine])) for at in begun
    }
    go_on(fixed, set(others), 0)
    return best


def broken_down(shop, machine, window):
    rules = {name: getattr(shop, name) for name in ("release", "due", "weights", "waits", "travel")}
    downtime = shop.downtime | {machine: [*shop.downtime.get(machine, ()), window]}
    return gs.JobShop(
        shop.routes,
        objective=shop.objective,
        machines=shop.machines,
        downtime=downtime,
        after=shop.after,
        **rules,
    )


KINDS = [
    ("makespan",),
    ("tardiness", "choices", "release", "downtime"),
    ("flowtime", "choices", "travel", "waits", "after"),
    ("late-jobs", "release"),
    ("max-tardiness", "choices", "travel"),
]


@pytest.mark.parametrize("kind", mostly_slow(KINDS, [1, 2]), ids=name_of)
def test_it_has_the_least_cost_and_then_the_fewest_moves(kind):
    tried = 0
    for seed in range(40):
        shop = general_job_shop(kind, jobs=3, machines=2, steps=3, seed=seed)
        old = gs.Schedule.from_sequence(shop, solutions(shop, 1, seed)[0])
        now = int(old.makespan * (seed % 4) / 6)
        if (old.start >= now).sum() > 5:
            continue
        changed = broken_down(shop, seed % 2, (now, now + seed % 7))
        result = gs.replan(changed, old, now, **QUICK)
        assert (result.cost, len(result.changes.moved)) == best_by_brute_force(changed, old, now)
        assert result.lower_bound <= result.cost == result.trace[-1].cost
        assert not violations(replace(result.schedule, standing=None))
        assert not gs.verify(changed, result)
        tried += 1
    assert tried > 15


@pytest.mark.parametrize("kind", mostly_slow(LINKED, [4, 8]), ids=name_of)
def test_a_good_plan_stays_as_it_is_under_any_rules(kind):
    for seed in range(6):
        shop = general_job_shop(kind, jobs=4, top=30, seed=seed)
        old = gs.solve(shop, max_iterations=300, threads=1)
        for now in np.linspace(0, old.makespan + 1, 5).astype(int).tolist():
            result = gs.replan(shop, old, now, max_evaluations=3000, threads=1)
            assert not violations(replace(result.schedule, standing=None))
            assert result.cost < old.cost or list(result.schedule) == list(old.schedule)


def test_a_breakdown_stops_what_runs_and_a_rush_order_goes_first(plan):
    routes = ROUTES | {"Rush": [(1, 3)]}
    shop = shop_of(routes, downtime={0: [(5, 9)]}, due=[6, 20, 14, 9], objective="tardiness")
    result = gs.replan(shop, plan(), 5, **QUICK)
    assert times(result) == [(0, 4), (4, 6), (4, 11), (14, 19), (12, 14), (6, 9)]
    assert [move[:2] for move in result.changes.moved] == [("Rail", 2)]
    assert (result.changes.added, result.optimal, result.schedule.now) == (["Rush"], True, 5)


def test_a_cancelled_order_leaves_a_gap_unless_closing_it_pays(plan):
    routes = {name: ROUTES[name] for name in ("Post", "Gate")}
    relaxed = gs.replan(shop_of(routes, due=[14, 6], objective="tardiness"), plan(), 1, **QUICK)
    assert (times(relaxed)[0], relaxed.changes.cancelled) == ((12, 14), ["Rail"])
    assert times(gs.replan(shop_of(routes), plan(), 1, **QUICK))[0] == (1, 3)


def test_it_says_which_orders_became_late():
    monday = gs.solve(shop_of(due=[6, 12, 1], objective="tardiness"), **QUICK)
    broken = shop_of(due=[6, 12, 9], objective="tardiness", downtime={0: [(5, 9)]})
    changes = gs.replan(broken, monday, 5, **QUICK).changes
    assert (changes.became_late, changes.no_longer_late) == (["Rail"], ["Post"])


def test_marked_rows_have_their_real_times(plan, tmp_path):
    rows = {"row2": "Gate,0,0,1,6,done", "row3": "Gate,1,1,6,,Running"}
    path = plan(**rows, row4="Rail,0,0,4,7,not started", row5="Rail,1,1,20,25,pinned")
    result = gs.replan(shop_of(), path, 9.5, **QUICK)
    assert times(result) == [(1, 6), (6, 9.5), (9.5, 12.5), (20, 25), (12, 14)]
    assert not gs.verify(shop_of(), result)
    for name in ("new.json", "new.csv", "new.xlsx"):
        gs.save(result, tmp_path / name)
        assert not gs.verify(shop_of(), tmp_path / name)
        assert times(gs.replan(shop_of(), tmp_path / name, 13, **QUICK)) == times(result)
    document = json.loads((tmp_path / "new.json").read_text())
    assert (document["format_version"], document["now"]) == (4, 9.5)
    document["schedule"][2] |= {"start": 8, "end": 11}
    (tmp_path / "new.json").write_text(json.dumps(document))
    assert gs.verify(shop_of(), tmp_path / "new.json")[0].startswith("now: job Rail step 0")


def test_other_work_gives_way_to_a_pin(plan):
    result = gs.replan(shop_of(), plan(row6="Post,0,1,8,10,pinned"), 5, **QUICK)
    assert times(result)[3:] == [(10, 15), (8, 10)]


@pytest.mark.parametrize(
    ("rows", "rules", "complaint"),
    [
        (
            {"row2": "Gate,0,0,0,6,done"},
            {},
            "line 2: job Gate step 1 is marked done, but ends at 6",
        ),
        ({"row5": "Rail,1,1,7,12,running"}, {}, "line 5: .*starts at 7, which is after now"),
        ({"row2": "Gate,0,0,0,4,running"}, {}, "line 3: .*but job Gate step 1 ends only at 5"),
        ({"row2": "Gate,0,0,0,4,not started"}, {}, "line 3: .*step 1 has not begun"),
        ({"row6": "Post,0,1,3,5,done"}, {}, "line 3: .*job Post step 1 holds that machine until 5"),
        ({"row6": "Post,0,0,3,5,done"}, {}, "line 6: .*on '0', which cannot do it"),
        ({"row6": "Post,0,1,12,14,dnoe"}, {}, "line 6: the status 'dnoe' is not known"),
        ({"row6": "Gate,1,1,12,14,"}, {}, "line .: job Gate has its step 1 twice"),
        ({"row5": "Rail,1,1,6,11,pinned"}, {}, "line 5: .*pinned to 6.* only at 7"),
        ({"row6": "Post,0,1,5,7,pinned"}, {}, "line 6: .*is pinned to 5, but job Gate step 2"),
        ({}, {"downtime": {1: [(3, 9)]}}, "line 3: .*began at 4, while 1 stands still"),
        ({}, {"downtime": {0: [(1, 2)]}}, "line 3: .*step 1 ends only at 5"),
        ({}, {"release": [2, 0, 0]}, "line 2: .*before its release at 2"),
        ({}, {"after": {"Rail": ["Post"]}}, "line 4: .*job Post step 1 has not begun"),
    ],
)
def test_a_contradiction_is_refused_with_its_row(plan, rows, rules, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        gs.replan(shop_of(**rules), plan(**rows), 5, **QUICK)


@pytest.mark.parametrize(
    ("shop", "now", "complaint"),
    [
        (shop_of({"Door": [(0, 1)]}), 5, "no job of the old plan is in this shop"),
        (shop_of(), -1, "now must be at least 0"),
        (shop_of(), "soon", "now must be a time"),
        (shop_of(), "2027-01-05 06:00", "this is a date"),
        (shop_of(), 2.0**70, "more than can be handled"),
        (gs.FlowShop([[1, 2]], flow="blocking"), 5, "does not handle blocking"),
        (gs.OpenShop([[1, 2]]), 5, "does not handle open shops"),
    ],
)
def test_what_cannot_be_planned_again_is_refused(plan, shop, now, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        gs.replan(shop, plan(), now, **QUICK)


def test_only_the_setup_that_was_planned_can_have_been_done_before_now():
    setups, routes = 6 - 6 * np.eye(3), {"A": [(0, 2)], "B": [(0, 2)]}
    monday = gs.Schedule.from_sequence(shop_of(routes, setups=setups, families=[0, 1]), [0, 1])
    rules = {"setups": setups, "families": [0, 1, 2], "objective": "flowtime"}
    for weight, wanted in ((1, [(8, 10), (16, 17)]), (9, [(20, 22), (13, 14)])):
        shop = shop_of(routes | {"Rush": [(0, 1)]}, weights=[1, 1, weight], **rules)
        result = gs.replan(shop, monday, 7, **QUICK)
        assert times(result)[1:] == wanted
    assert shop.interludes(result.schedule)["setup"][0][2] == 7


@pytest.mark.parametrize("seed", range(4))
def test_a_flow_shop_keeps_one_order(seed):
    table = np.random.default_rng(seed).integers(1, 20, size=(7, 3))
    old = gs.Schedule.from_sequence(gs.FlowShop(table[:6]), range(6))
    shop, now = gs.FlowShop(table, objective="flowtime"), int(old.start[3]) + 1
    result = gs.replan(shop, old, now, **QUICK)
    orders = [(0, 1, *rest) for rest in itertools.permutations(range(2, 7))]
    assert result.cost == gs.Evaluator(shop, "numpy").costs(orders).min()
    assert not gs.verify(shop, result) and result.sequence[:2] == [0, 1]


def test_a_flow_shop_in_which_jobs_have_overtaken_is_refused():
    old = gs.Schedule.from_sequence(gs.JobShop([[(0, 1), (1, 1)]] * 2), [0, 1, 1, 0])
    with pytest.raises(gs.InputError, match=r"has overtaken job 0.*\n.*--problem jobshop"):
        gs.replan(gs.FlowShop([[1, 1]] * 2), old, 3)


def test_your_own_objective_sees_the_whole_shop(plan):
    def squares(table):
        assert (table.starts[:, :3] == [0, 4, 4]).all() and (table.machines[:, 0] == 0).all()
        return ((table.job_ends - table.due) ** 2).sum(axis=1)

    result = gs.replan(shop_of(objective=squares, due=[5.5, 13, 8]), plan(), 5, **QUICK)
    assert (result.cost, times(result)[3:]) == (0.25, [(8, 13), (6, 8)])


def test_it_takes_the_keywords_of_solve():
    shop, seen = gs.load("ta01"), []
    old = gs.solve(shop, "lpt")
    options = {"max_evaluations": 20_000, "threads": 1, "seed": 3}
    result = gs.replan(shop, old, 300, callback=seen.append, **options)
    assert result.makespan == seen[-1].cost < old.makespan and result.evaluations <= 20_000
    assert list(gs.replan(shop, old, 300, **options).schedule) == list(result.schedule)
    assert gs.replan(shop, old, 300, "spt").algorithm == "spt"
    assert gs.replan(shop, old, 300, initial=result, max_evaluations=1).cost <= result.cost
    assert gs.replan(shop, old, 300, target=old.cost, max_iterations=1).stopped == "target"
    with pytest.raises(gs.InputError, match="unknown parameter 'tenur'"):
        gs.replan(shop, old, 300, tenur=3, **QUICK)


def test_a_row_whose_names_are_spelled_another_way_keeps_its_mark(plan):
    old = plan(row2="GATE,0,0,0,3,done")
    result = gs.replan(shop_of(), old, now=5, **QUICK)
    assert result.changes.cancelled == [] and times(result)[:2] == [(0, 3), (4, 6)]


def test_an_order_that_differs_only_in_case_can_be_cancelled(plan):
    result = gs.replan(shop_of(), plan(row6="GATE,0,1,12,14,"), now=5, **QUICK)
    assert (result.changes.cancelled, result.changes.added) == (["GATE"], ["Post"])
