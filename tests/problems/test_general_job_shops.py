"""Job shops with rules: building, checking, files and pictures."""

import dataclasses
import json

import numpy as np
import pytest

import gpusched as gs
from gpusched import operators, plots
from gpusched.datasets.catalogue import entries
from tests import reference_flow_shops, reference_job_shops
from tests.reference import DATA, needs_data
from tests.reference_job_shops import (
    COMBINATIONS,
    EVERYTHING,
    every_solution,
    general_job_shop,
    name_of,
    operations,
    solutions,
)

ROUTES = [[{0: 3, 1: 5}, (2, 2)], [(1, 4), (2, 3)]]
RULES = {"release": [0, 2], "due": [6, 9], "weights": [2, 1], "families": [0, 1]}
RULES |= {"setups": [[0, 4], [3, 0]], "downtime": {2: [(4, 7)]}}
SHOP = gs.JobShop(ROUTES, objective="tardiness", **RULES)
PLAN = gs.Schedule.from_sequence(SHOP, [0, 0, 1, 1, 0, 2, 1, 2])


def test_a_plant_worked_by_hand():
    assert list(PLAN) == [(0, 0, 0, 0, 3), (0, 1, 2, 3, 8), (1, 0, 1, 2, 6), (1, 1, 2, 12, 15)]
    assert (PLAN.cost, PLAN.makespan, gs.verify(SHOP, PLAN)) == (2 * 2 + 6, 15, [])
    assert (SHOP.routes, SHOP.downtime) == (ROUTES, RULES["downtime"])


@pytest.mark.parametrize(
    ("route", "release", "span"),
    [
        ([(0, 4)], 0, (0, 4)),
        ([(0, 5)], 0, (0, 8)),
        ([(0, 7)], 0, (0, 12)),
        ([(0, 0)], 4, (7, 7)),
        ([(0, 2)], 6, (7, 9)),
    ],
)
def test_work_may_end_as_a_window_opens_and_start_as_it_closes(route, release, span):
    shop = gs.JobShop([route], release=[release], downtime={0: [(9, 11), (5, 7), (4, 5), (8, 8)]})
    assert shop.downtime == {0: [(4, 7), (9, 11)]}
    assert next(iter(gs.solve(shop, max_iterations=1).schedule))[3:] == span


def test_what_changes_nothing_keeps_the_checksum():
    plain = gs.JobShop([[(0, 3), (1, 2)]])
    same = gs.JobShop(
        [[{0: 3}, {1: 2}]], release=[0], weights=[1], setups=[[0]], downtime={0: [(2, 2)]}
    )
    assert same.checksum == plain.checksum and same.is_classic
    others = [gs.JobShop([[{0: 3, 1: time}, (1, 2)]]) for time in (3, 4)]
    others += [gs.JobShop(plain.routes, downtime={machine: [(1, 2)]}) for machine in (0, 1)]
    assert len({shop.checksum for shop in [plain, *others]}) == 5


def test_decimals_in_any_rule_share_one_tick():
    shop = gs.JobShop([[{0: 2, 1: 2.25}]], downtime={0: [(0.5, 1.125)]})
    assert gs.Evaluator(shop).costs([[0, 0], [0, 1]]).tolist() == [2.625, 2.25]


@pytest.mark.parametrize(
    ("routes", "rules", "complaint"),
    [
        ([[(0, 1), {}]], {}, "job 0 step 1 has no machine"),
        ([[(0, 1)], [{0: 1, 1: -2}]], {}, r"job 1 step 0 \(machine 1\): the time -2 is negative"),
        ([[{"saw": 1}]], {}, "job 0 step 0: the machine must be a whole number"),
        (ROUTES, {"downtime": {3: [(1, 2)]}}, "downtime: the machine must be between 0 and 2"),
        (ROUTES, {"downtime": {1: [(5, 2)]}}, r"downtime \(5, 2\) of machine 1 ends before"),
        (ROUTES, {"downtime": {1: (2, 5)}}, r"machine 1 must be a list of \(start, end\)"),
        (ROUTES, {"downtime": {1: [(2, float("inf"))]}}, "machine 1.*not finite"),
        (ROUTES, {"downtime": [(2, 5)]}, "downtime must be {machine"),
        (ROUTES, {"objective": "tardiness"}, "needs due dates"),
        (ROUTES, {"setups": [[1]]}, "setups has the shape"),
        (ROUTES, {"machines": 2}, "machines must be between 3"),
    ],
)
def test_bad_input_is_refused_with_its_place(routes, rules, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        gs.JobShop(routes, **rules)


@pytest.mark.parametrize(
    ("operation", "machine", "start", "end", "complaint"),
    [
        (0, 2, 0, 3, r"machine: job 0 step 0 \(machine 2\).*should be.*machine 0 or 1"),
        (0, 1, 0, 3, "duration: .*should take 5"),
        (1, 2, 3, 5, "duration: .*should take 2, plus any downtime"),
        (1, 2, 5, 9, "downtime: .*starts while its machine stands still, from 4 to 7"),
        (1, 2, 2, 6, "downtime: .*ends while"),
        (2, 1, 1, 5, "release: .*before its release at 2"),
        (3, 2, 11, 14, "setup: .*needs 4 after job 0 step 1.*but gets 3"),
    ],
)
def test_the_checker_names_each_breach(operation, machine, start, end, complaint):
    columns = {"machines": machine, "start_ticks": start, "end_ticks": end}
    changed = {name: getattr(PLAN, name).copy() for name in columns}
    for name, value in columns.items():
        changed[name][operation] = value
    with pytest.raises(AssertionError, match=complaint):
        raise AssertionError("\n".join(gs.verify(SHOP, dataclasses.replace(PLAN, **changed))))


def test_a_setup_stands_still_in_a_window():
    shop = gs.JobShop([[(0, 1)], [(0, 1)]], setups=[[0, 2], [2, 0]], downtime={0: [(2, 5)]})
    assert gs.verify(shop, gs.Schedule(shop, np.array([0, 6]), np.array([1, 7]))) == []
    assert "but gets 1" in gs.verify(shop, gs.Schedule(shop, np.array([0, 5]), np.array([1, 6])))[0]


@pytest.mark.parametrize("kind", COMBINATIONS, ids=name_of)
def test_schedules_pass_their_files_and_nothing_could_start_earlier(kind, tmp_path):
    for seed in range(6):
        shop = general_job_shop(kind, top=[1, 9][seed % 2], seed=seed)
        row = solutions(shop, 1, seed)[0]
        plan = gs.Schedule.from_sequence(shop, row)
        assert list(plan) == operations(shop, row) and gs.verify(shop, plan) == []
        lines = [",".join(map(str, each)) for each in [gs.Operation._fields, *reversed(list(plan))]]
        (tmp_path / "plan.csv").write_text("\n".join(lines))
        again = gs.read_schedule(shop, tmp_path / "plan.csv")
        assert list(again) == list(plan) and gs.verify(shop, again) == []
        assert gs.Schedule.from_sequence(shop, plan.sequence()).cost <= plan.cost
        if (plan.end_ticks > plan.start_ticks).all():
            for one in np.eye(shop.operations, dtype=int):
                early = dataclasses.replace(
                    plan, start_ticks=plan.start_ticks - one, end_ticks=plan.end_ticks - one
                )
                assert gs.verify(shop, early)


@pytest.mark.parametrize(
    "text",
    [
        "job,machine,start\n0,0,0\n0,2,3\n1,1,2\n1,2,12\n",
        "job,step,machine,start,duration\nJ1,1,M1,0,3\nJ1,2,M3,3,2\nJ2,1,M2,2,4\nJ2,2,M3,12,3\n",
    ],
)
def test_other_programs_schedules_are_read(text, tmp_path):
    (tmp_path / "plan.csv").write_text(text)
    assert list(gs.read_schedule(SHOP, tmp_path / "plan.csv")) == list(PLAN)
    (tmp_path / "plan.csv").write_text(text.replace("1,1,2", "1,0,2").replace("M2", "M1"))
    assert gs.verify(SHOP, tmp_path / "plan.csv")[0].startswith("machine: line 4")


@pytest.mark.parametrize("seed", range(12))
def test_pyjobshop_finds_the_same_optimum(seed):
    """Its setups may run during breaks, so no shop here has both. Times are above 0."""
    pyjobshop = pytest.importorskip("pyjobshop")
    kind = (
        ("makespan", "flowtime", "tardiness")[seed % 3],
        "choices",
        "release",
        ("setups", "downtime")[seed % 2],
    )
    drawn = general_job_shop(kind, jobs=3, machines=2, steps=2, seed=seed)
    rules = {name: getattr(drawn, name) for name in drawn.rules.given() if name != "choices"}
    routes = [
        [
            {m: t + 1 for m, t in (each if isinstance(each, dict) else dict([each])).items()}
            for each in route
        ]
        for route in drawn.routes
    ]
    shop, model, modes = (
        gs.JobShop(routes, objective=kind[0], machines=2, **rules),
        pyjobshop.Model(),
        [],
    )
    machines = [model.add_machine(breaks=shop.downtime.get(each, [])) for each in range(2)]
    for number, route in enumerate(routes):
        facts = shop.weights[number], shop.release_ticks[number], shop.due[number]
        job = model.add_job(**dict(zip(("weight", "release_date", "due_date"), map(int, facts))))
        tasks = [model.add_task(job=job, allow_breaks=True) for _ in route]
        for task, following, able in zip(tasks, [*tasks[1:], None], route):
            modes += [
                (number, task, each, model.add_mode(task, machines[each], able[each]))
                for each in able
            ]
            if following:
                model.add_end_before_start(task, following)
    for first, task, machine, _ in modes * (shop.setups is not None):
        for second, other, *_ in (
            mode for mode in modes if mode[2] == machine and mode[1] is not task
        ):
            model.add_setup_time(
                machines[machine],
                task,
                other,
                int(shop.setups[machine, *shop.families[[first, second]]]),
            )
    name = {"makespan": "makespan", "flowtime": "total_flow_time", "tardiness": "total_tardiness"}[
        kind[0]
    ]
    model.set_objective(**{f"weight_{name}": 1})
    theirs = model.solve(num_workers=1, display=False).objective
    assert (
        theirs
        == gs.Evaluator(shop).costs(every_solution(shop)).min()
        == gs.solve(shop, max_iterations=99).cost
    )


@pytest.mark.parametrize(
    "shop",
    [
        *(general_job_shop(kind, seed=seed) for seed, kind in enumerate(COMBINATIONS[::5])),
        *(
            reference_flow_shops.general_flow_shop(*kind, seed=seed)
            for seed, kind in enumerate(reference_flow_shops.COMBINATIONS[::5])
        ),
        gs.JobShop(
            [[{0: 0.1, 1: 2**30}]], name="ü", job_names=["7"], machine_names="abc", weights=[0.25]
        ),
        gs.FlowShop([[2**60, 1]]),
    ],
)
def test_any_shop_is_saved_and_loaded_whole(shop, tmp_path):
    gs.save(shop, tmp_path / "shop.json")
    again = gs.load(tmp_path / "shop.json")
    for name in ("checksum", "problem", "machines", "job_names", "machine_names", "traits"):
        assert getattr(again, name) == getattr(shop, name)
    assert again.name == (shop.name or "shop")


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"format_version": 4}, "format_version 4.*upgrade"),
        ({"dues": [1, 2]}, "Did you mean 'due'"),
        ({"routes": 5}, "needs 'routes'"),
        ({"job_names": 5}, "'job_names' must be a list"),
        ({"problem": "workshop"}, "unknown problem"),
    ],
)
def test_a_damaged_shop_file_is_refused(change, complaint, tmp_path):
    gs.save(SHOP, path := tmp_path / "shop.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(gs.InputError, match=f"shop.json: .*{complaint}"):
        gs.load(path)


FJS = "2 4 1.25\n2  2 1 3 2 5  1 3 2\n2  1 2 4  1 3 3\n"


@pytest.mark.parametrize(
    "text",
    [
        FJS,
        FJS.replace(" 1.25", ""),
        FJS.replace("1.25", "1,25").replace(" ", "\t"),
        "2 4 1\n2 2 0 3 1 5 1 2 2\n2 1 1 4 1 2 3",
    ],
)
def test_the_fjs_layout_with_machines_from_0_or_1(text, tmp_path):
    (tmp_path / "shop.fjs").write_text(text)
    assert ((shop := gs.load(tmp_path / "shop.fjs")).routes, shop.machines) == (ROUTES, 4)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("1 3 3", "1 3", "line 3 ends within operation 2 of 2"),
        ("1 3 3", "1 3 3 7", "line 3 goes on after its 2 operations"),
        ("1 3 3", "1 5 3", "line 3: there is no machine 5"),
        ("2 5", "1 5", "line 2: operation 1 lists a machine twice"),
        ("2 4 1.25", "3 4 1.25", "3 jobs.*cut off"),
    ],
)
def test_a_damaged_fjs_file_is_refused(old, new, complaint, tmp_path):
    (tmp_path / "shop.fjs").write_text(FJS.replace(old, new))
    with pytest.raises(gs.InputError, match=complaint):
        gs.load(tmp_path / "shop.fjs")


@needs_data
def test_every_flexible_benchmark_loads_by_name_with_a_true_bound():
    flexible = [entry for entry in entries().values() if entry.collection == "flexible"]
    assert len(flexible) == 336 == len(list(DATA.glob("flexible/*/*")))
    for entry in flexible[::3]:
        shop = gs.load(entry.name)
        assert shop.lower_bound <= gs.best_known(shop) == entry.best_known
    assert (gs.load("MK01").name, gs.load("la27").is_flexible) == ("brandimarte/mk01", False)
    assert gs.best_known(gs.load("mk01", objective="flowtime")) is None
    assert gs.best_known(gs.load("dmu01")) == 2563
    with pytest.raises(gs.InputError, match="hurink_edata/orb1, hurink_rdata/orb1"):
        gs.load("orb1")
    with pytest.raises(gs.InputError, match="Did you mean 'brandimarte/mk"):
        gs.load("brandimarte/mk1")


def test_the_commands_and_experiments_take_a_plant(cli, tmp_path):
    gs.save(SHOP, "shop.json")
    done = cli(
        "solve", "shop.json", "--max-iterations", 30, "--out", "best.json", "--gantt", "best.png"
    )
    assert done.exit_code == 0 and "tardiness" in done.stdout
    assert cli("verify", "shop.json", "best.json").stdout.startswith("feasible, with tardiness")
    assert cli("solve", "shop.json", "--initial", "best.json", "--max-iterations", 1).exit_code == 0
    (tmp_path / "rows.txt").write_text("0 0 1 1 0 2 1 2\n")
    assert cli("evaluate", "shop.json", "rows.txt").stdout == "10\n"
    spec = {
        "instances": ["shop.json"],
        "algorithms": ["ga"],
        "max_iterations": 1,
        "backend": "numpy",
    }
    assert gs.run_experiment(spec, "runs", workers=1).failed == 0 and "tardiness" in gs.report(
        "runs"
    )


def test_the_gantt_chart_shows_setups_and_downtime_on_the_chosen_machines():
    drawn = {each.get_label(): each for each in plots.gantt(PLAN).collections}
    for name, box in (("setup", [8, 12]), ("downtime", [4, 7])):
        (path,) = drawn[name].get_paths()
        assert path.get_extents().intervalx.tolist() == box and path.contains_point((box[0] + 1, 2))


def test_the_operators_on_machines_keep_solutions_valid():
    shop, rng = general_job_shop(EVERYTHING), np.random.default_rng(0)
    (sequences, first), (_, second) = (
        operators.halves(shop, solutions(shop, 50, seed)) for seed in (0, 1)
    )
    one, other = operators.machine_crossover(rng, first, second)
    assert (one + other == first + second).all() and (one != first).any() and (one != second).any()
    mutants = operators.machine_mutation(rng, shop, first)
    assert ((mutants != first).sum(axis=1) == 1).all()
    assert not any(map(shop.fault, np.hstack([sequences, mutants])))
    assert [sorted(set(column)) for column in first.T.tolist()] == [
        shop.choices.of(at).tolist() for at in range(shop.operations)
    ]


def test_steps_of_no_length_may_not_wait_for_each_other_in_a_circle():
    """For each of 300 tiny shops: all at time 0 is feasible if and only if some solution is."""
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(300):
        routes = [[(int(each), 0) for each in rng.permutation(3)[:2]] for _ in range(3)]
        shop = gs.JobShop(routes, setups=(rng.random((3, 3, 3)) < 0.4) * 4, machines=3)
        zeros = np.zeros(shop.operations, dtype=np.int64)
        faults = gs.verify(shop, schedule := gs.Schedule(shop, zeros, zeros))
        rows = reference_job_shops.every_solution(shop)
        assert (not faults) == (gs.Evaluator(shop, "numpy").costs(rows).min() == 0)
        assert faults or reference_job_shops.cost(shop, schedule.sequence()) == 0
        verdicts.append("circle" if "in a circle" in "".join(faults) else bool(faults))
    assert set(verdicts) == {"circle", True, False}
