"""Flow shop variants as a user meets them: shops, the checker, files, commands and reports."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusched as gs
from gpusched import plots
from tests.batch.helpers import stored
from tests.reference import DATA, needs_data, population
from tests.reference_flow_shops import COMBINATIONS, cost, ends, general_flow_shop

TIMES = [[2, 5, 1], [1, 1, 1], [3, 1, 2]]


@pytest.mark.parametrize(
    ("rules", "starts", "value"),
    [
        ({"objective": "flowtime"}, [[0, 2, 7], [2, 7, 8], [3, 8, 9]], 8 + 9 + 11),
        ({"flow": "blocking"}, [[0, 2, 7], [2, 7, 8], [7, 10, 11]], 13),
        ({"flow": "no-wait"}, [[0, 2, 7], [6, 7, 8], [7, 10, 11]], 13),
        (
            {"setups": [[1, 4], [0, 0]], "families": [0, 0, 1]},
            [[0, 2, 7], [3, 8, 9], [8, 13, 14]],
            16,
        ),
        (
            {"release": [1, 0, 9], "objective": "flowtime"},
            [[1, 3, 8], [3, 8, 9], [9, 12, 13]],
            8 + 10 + 6,
        ),
        (
            {"due": [9, 7, 10], "weights": [5, 2, 3], "objective": "tardiness"},
            [[0, 2, 7], [2, 7, 8], [3, 8, 9]],
            7,
        ),
    ],
)
def test_each_rule_worked_by_hand(rules, starts, value):
    schedule = gs.Schedule.from_sequence(gs.FlowShop(TIMES, **rules), [0, 1, 2])
    assert (schedule.start.reshape(3, 3).tolist(), schedule.cost) == (starts, value)


@pytest.mark.parametrize("kind", COMBINATIONS, ids=lambda kind: "-".join(map(str, kind)))
def test_schedules_are_feasible_and_nothing_could_start_sooner(kind):
    for seed in range(8):
        shop = general_flow_shop(*kind, top=[1, 9][seed % 2], machines=1 + seed % 3, seed=seed)
        (order,) = population(shop, 1, seed)
        schedule, wanted = gs.Schedule.from_sequence(shop, order), ends(shop, order)
        assert schedule.end.reshape(shop.jobs, -1).tolist() == [
            wanted[job] for job in range(shop.jobs)
        ]
        bare = gs.Schedule(shop, schedule.start_ticks, schedule.end_ticks)
        assert gs.verify(shop, bare) == [] and cost(shop, bare.sequence()) <= schedule.cost
    # A job that takes no time might fit elsewhere, so here all take some.
    rules = {
        name: getattr(shop, name)
        for name in ("objective", "flow", "setups", "families", "release", "due")
    }
    schedule = gs.Schedule.from_sequence(shop := gs.FlowShop(shop.times + 1, **rules), order)
    owners = shop.job_of if shop.flow == "no-wait" else np.arange(shop.operations)
    for sooner in owners == np.unique(owners)[:, None]:
        assert gs.verify(
            shop, gs.Schedule(shop, schedule.start_ticks - sooner, schedule.end_ticks - sooner)
        )


@pytest.mark.parametrize(
    ("rules", "fault"),
    [
        (
            {"flow": "blocking"},
            "blocking: job 2 step 0 (machine 0) from 3 to 6 "
            "starts while job 1 holds the machine, until 7",
        ),
        (
            {"flow": "no-wait"},
            "no-wait: job 1 step 1 (machine 1) from 7 to 8 does not follow job 1 step 0",
        ),
        (
            {"setups": np.eye(3, k=1)},
            "setup: job 1 step 0 (machine 0) from 2 to 3 needs 1 after job 0",
        ),
        (
            {"release": [0, 2.5, 0]},
            "release: job 1 step 0 (machine 0) from 2.0 to 3.0 begins before its release at 2.5",
        ),
    ],
)
def test_verify_names_each_broken_rule(rules, fault, tmp_path):
    gs.save(gs.solve(gs.FlowShop(TIMES), lambda _: [0, 1, 2]), tmp_path / "plan.csv")
    assert gs.verify(gs.FlowShop(TIMES, **rules), tmp_path / "plan.csv")[0].startswith(fault)


def test_jobs_that_take_no_time_are_put_in_an_order_that_the_setups_allow():
    setups = 1 - np.eye(40, k=-1)
    zeros = np.zeros(40, dtype=np.int64)
    shop = gs.FlowShop(zeros[:, None], setups=setups)
    assert gs.Schedule(shop, zeros, zeros).sequence() == list(range(39, -1, -1))
    setups[20, 19] = 1
    shop = gs.FlowShop(zeros[:, None], setups=setups)
    assert gs.verify(shop, gs.Schedule(shop, zeros, zeros))[0].startswith("setup")


@pytest.mark.parametrize(
    ("rules", "complaint"),
    [
        ({"objective": "tardiness"}, "needs due dates"),
        ({"objective": "flowtme"}, "Did you mean 'flowtime'"),
        ({"flow": "nowait"}, "Did you mean 'no-wait'"),
        ({"weights": [1, -2, 1]}, "job b: the weight -2 is negative"),
        (
            {"release": [0, 1]},
            "release needs a list with one value for each of the 3 jobs, but has 2",
        ),
        ({"due": 5}, "due needs a list"),
        ({"due": [1, "soon", 2]}, "job b: the due date 'soon' is not a number"),
        ({"release": [0, 0, np.nan]}, "job c: the release date is missing"),
        (
            {"setups": np.ones((2, 2))},
            r"shape \(2, 2\), but 3 jobs on 3 machines need \(3, 3\).*families=",
        ),
        ({"setups": np.ones((2, 3, 3))}, r"shape \(2, 3, 3\)"),
        ({"setups": [[0, 1, 2], [0, 1], [0, 1, 2]]}, r"setups\[1\] differs in length"),
        (
            {"setups": -np.eye(3, k=1)[None].repeat(3, 0)},
            "from job a to job b on machine 0: the setup -1.0 is negative",
        ),
        ({"setups": np.ones((2, 2)), "families": [0, 2, 1]}, "job b is of family 2"),
        ({"families": [0, 1.5, 1]}, "the family of job b must be a whole number"),
        ({"objective": "flowtime", "weights": [2**60] * 3}, "largest possible weighted flow time"),
        ({"release": [2**62 - 1, 0, 0]}, "longest possible schedule"),
    ],
)
def test_bad_rules_are_refused_with_their_place(rules, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        gs.FlowShop(TIMES, job_names="abc", **rules)


def test_a_checksum_changes_with_each_rule_and_with_nothing_else():
    idle = {"release": [0] * 3, "weights": [1] * 3, "setups": np.zeros((3, 3)), "families": [0] * 3}
    assert gs.FlowShop(TIMES, **idle).checksum == gs.FlowShop(TIMES).checksum
    rules = [
        {},
        {"objective": "flowtime"},
        {"flow": "blocking"},
        {"flow": "no-wait"},
        {"setups": np.eye(3)},
    ]
    rules += [
        {name: values}
        for name in ("release", "due", "weights")
        for values in ([1, 2, 3], [0.1, 0.2, 0.3])
    ]
    assert len({gs.FlowShop(TIMES, **each).checksum for each in rules}) == len(rules)


def test_a_record_belongs_to_one_objective_and_flow():
    variants = [{}, {"objective": "flowtime"}, {"flow": "blocking"}, {"flow": "no-wait"}]
    variants += [{"objective": "flowtime", "flow": "no-wait"}]
    assert [gs.best_known(gs.load("ta051", **each)) for each in variants] == [
        3846,
        125831,
        4479,
        6129,
        None,
    ]
    assert gs.best_known(gs.FlowShop(gs.load("ta051").times, release=[1] * 50)) is None
    with pytest.raises(gs.InputError, match="ta01: flow 'blocking' is for flow shops"):
        gs.load("ta01", flow="blocking")


@needs_data
def test_the_published_values_and_orders():
    for table, options in (
        ("flowtime", {"objective": "flowtime"}),
        ("blocking", {"flow": "blocking"}),
        ("nowait", {"flow": "no-wait"}),
    ):
        with (DATA / f"bounds/flowshop_{table}.csv").open() as file:
            for row in csv.DictReader(file):
                shop = gs.load(row["instance"], **options)
                assert shop.lower_bound <= gs.best_known(shop) == int(row["upper_bound"])
    with (DATA / "bounds/flowshop_flowtime_solutions.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        shop, order = (
            gs.load(row["instance"], objective="flowtime"),
            [list(map(int, row["order"].split()))],
        )
        assert [gs.Evaluator(shop, name).costs(order)[0] for name in ("numpy", "cpu")] == [
            int(row["value"])
        ] * 2
    assert len(rows) == 120


@needs_data
@pytest.mark.parametrize(
    ("folder", "objective"), [("setups", "makespan"), ("tardiness", "tardiness")]
)
def test_the_setup_and_tardiness_sets_load_by_name_and_by_file(folder, objective):
    with (DATA / f"bounds/flowshop_{folder}.csv").open() as file:
        values = {row["instance"]: int(row["upper_bound"]) for row in csv.DictReader(file)}
    for path in DATA.glob(f"{folder}/*.txt"):
        shop = gs.load(path)
        assert (shop.name, shop.objective) == (path.stem, objective)
        assert shop.lower_bound <= gs.best_known(shop) == values[path.stem]
    assert gs.load(path.stem).checksum == shop.checksum
    assert gs.best_known(gs.load(path.stem, objective="flowtime")) is None


SETUPS = [[[0, 1, 2], [3, 0, 4], [5, 6, 0]], [[0, 7, 8], [9, 0, 1], [2, 3, 0]]]
PAIRS = "3 2\n0 1 1 2\n0 3 1 4\n0 5 1 6\n"
FILES = {
    "3\n2\n1 2\n3 4\n5 6\n0 1 2\n3 0 4\n5 6 0\n0 7 8\n9 0 1\n2 3 0\n": {"setups": SETUPS},
    PAIRS + "SSD\nM0\n0 1 2\n3 0 4\n5 6 0\nM1\n0 7 8\n9 0 1\n2 3 0\n": {"setups": SETUPS},
    "3\n2\n7 8 9.5\n1 2\n3 4\n5 6\n": {"objective": "tardiness", "due": [7, 8, 9.5]},
    PAIRS + "Reldue\n-1 7 -1 -1\n-1 8 -1 -1\n-1 9 -1 -1\n": {
        "objective": "tardiness",
        "due": [7, 8, 9],
    },
    PAIRS + "Reldue\n-1 7 -1 2\n4 8 -1 1\n-1 9 -1 3\n": {
        "objective": "tardiness",
        "due": [7, 8, 9],
        "weights": [2, 1, 3],
        "release": [0, 4, 0],
    },
}
TEXTS = list(FILES)


@pytest.mark.parametrize("text", FILES, ids=range(len(FILES)))
@pytest.mark.parametrize("line_end", ["\n", "\t\r\n"])
def test_both_layouts_of_setups_and_due_dates(tmp_path, text, line_end):
    (tmp_path / "shop.txt").write_bytes(text.replace("\n", line_end).encode())
    wanted = gs.FlowShop([[1, 2], [3, 4], [5, 6]], **FILES[text])
    assert gs.load(tmp_path / "shop.txt").checksum == wanted.checksum


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (TEXTS[0][:-6], "cut off"),
        (TEXTS[0].replace("3 0 4", "3 0"), "line 7 has 2 numbers where 3"),
        (TEXTS[0].replace("3 0 4", "3 x 4"), "line 7: 'x' is not a number"),
        (TEXTS[1].replace("M1", "M5"), "line 10: expected M1"),
        (TEXTS[1][:-6], "line 5: 8 rows should follow"),
        (TEXTS[2].replace("8", "-8"), "line 3: the time -8 is negative"),
        (TEXTS[3].replace("-1 8", "-1 -1"), "line 7: expected `release due -1 weight`"),
        (TEXTS[4].replace("-1 3", "-1 -3"), "job 2: the weight -3 is negative"),
    ],
)
def test_faults_in_those_files_are_named(tmp_path, text, complaint):
    (tmp_path / "shop.txt").write_text(text)
    with pytest.raises(gs.InputError, match=f"shop.txt: .*{complaint}"):
        gs.load(tmp_path / "shop.txt")


@settings(max_examples=600)
@given(
    st.sampled_from(TEXTS),
    st.lists(
        st.tuples(
            st.integers(0, 80),
            st.integers(0, 9),
            st.sampled_from([*"019.-\n ²٣", "", "SSD\n", "9" * 19]),
        ),
        max_size=4,
    ),
)
def test_damage_to_those_files_gives_a_shop_or_our_own_error(tmp_path_factory, text, edits):
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    (path := tmp_path_factory.getbasetemp() / "variant").write_text(text)
    try:
        assert gs.load(path).operations
    except gs.InputError as error:
        assert str(error).startswith(str(path))


def test_the_commands_speak_of_the_cost(cli):
    shop = ["ta001", "--objective", "flowtime", "--flow", "blocking"]
    wanted = gs.solve(gs.load("ta001", objective="flowtime", flow="blocking"), "neh")
    text = cli(
        "solve", *shop, "-a", "neh", "--out", "a.json", "--gantt", "a.png", "--convergence", "b.png"
    ).stdout
    assert f"\nmakespan     {wanted.makespan}\nflow time    {wanted.cost}\nlower bound" in text
    found = json.loads(Path("a.json").read_text())
    assert (found["objective"], found["cost"], found["best_known"], found["format_version"]) == (
        "flowtime",
        wanted.cost,
        None,
        2,
    )
    assert (
        cli("verify", *shop, "a.json").stdout
        == f"feasible, with flow time {wanted.cost} and makespan {wanted.makespan}\n"
    )
    assert cli("verify", "ta001", "--flow", "no-wait", "a.json").exit_code == 1
    Path("a.json").write_text(json.dumps(found | {"cost": 7}))
    assert "cost: the file states 7" in cli("verify", *shop, "a.json").stdout
    Path("order.txt").write_text(" ".join(map(str, wanted.sequence)))
    assert cli("evaluate", *shop, "order.txt").stdout == f"{wanted.cost}\n"
    assert "Ribas et al. 2011" in cli("info", "ta001", "--flow", "blocking").stdout
    answer = cli("solve", "ta001", "--objective", "tardiness")
    assert (
        answer.exit_code == 2
        and "ta001: the objective 'tardiness' needs due dates" in answer.stderr
    )


def test_a_gantt_chart_shows_setups_blocked_time_and_dates():
    shop = gs.FlowShop(
        TIMES, flow="blocking", setups=np.eye(3, k=1), due=[9, 7, 30], release=[0, 1, 0]
    )
    axes = plots.gantt(gs.Schedule.from_sequence(shop, [0, 1, 2]))
    spans = {
        each.get_label(): [(path.vertices[0, 0], path.vertices[1, 0]) for path in each.get_paths()]
        for each in axes.collections
    }
    assert spans["blocked"] == [(4, 8)]
    assert spans["setup"] == [(2, 3), (7, 8), (8, 9), (8, 9), (9, 10), (10, 11)]
    assert {"release date", "due date", "late"} <= {
        text.get_text() for text in axes.get_legend().get_texts()
    }


def test_an_experiment_keeps_variants_apart(tmp_path):
    instances = ["ta001", {"path": "ta001", "objective": "makespan", "flow": "no-wait"}]
    spec = {
        "instances": instances,
        "algorithms": ["neh"],
        "objective": "flowtime",
        "backend": "numpy",
    }
    gs.run_experiment(spec, tmp_path, workers=1)
    assert [(run["instance"], run["objective"], run["best_known"]) for run in stored(tmp_path)] == [
        ("ta001", "flowtime", 14033),
        ("ta001 (no-wait)", "makespan", 1486),
    ]
    assert "flowshop 20×5, flow time" in gs.report(tmp_path)
    with pytest.raises(gs.InputError, match="'ta001' has changed"):
        gs.run_experiment(spec | {"flow": "blocking"}, tmp_path)
