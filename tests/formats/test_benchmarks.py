import csv
import json

import pytest

import gpusched as gs
from tests.reference import DATA, needs_data


@pytest.fixture
def read(tmp_path):
    def write_and_load(text, **options):
        (tmp_path / "shop.txt").write_text(text)
        return gs.load(tmp_path / "shop.txt", **options)

    return write_and_load


@needs_data
def test_every_dialect_equals_its_instance():
    with (DATA / "dialects/INDEX.csv").open() as file:
        for row in csv.DictReader(file):
            shop = gs.load(DATA / "dialects" / row["file"])
            assert (shop.problem, shop.jobs, shop.machines) == (
                row["problem"],
                int(row["jobs"]),
                int(row["machines"]),
            )
            if row["equals_instance"] == "dmu01":
                assert shop.routes[0][:2] == [(0, 160), (13, 5)]
            else:
                assert shop.checksum == gs.load(row["equals_instance"]).checksum


@needs_data
def test_taillards_files_equal_the_generated_instances():
    found = set()
    for path in DATA.glob("taillard/*/*.txt"):
        for place in range(1, 11):
            shop = gs.load(path, name=str(place))
            assert (
                shop.checksum
                == gs.load(shop.name).checksum
                == gs.load(path, name=shop.name).checksum
            )
            found.add(shop.name)
    assert len(found) == 200


@needs_data
def test_the_or_library_and_vrf():
    with pytest.raises(gs.InputError, match=r"31 instances; pick one with --name .* car1, car2"):
        gs.load(DATA / "orlib/flowshop1.txt")
    assert gs.load(DATA / "orlib/flowshop1.txt", name="reC05").checksum == gs.load("rec05").checksum
    assert gs.load("car1").times[0].tolist() == [375, 12, 142, 245, 412]
    assert [(s.jobs, s.machines) for s in map(gs.load, ("abz7", "hel1", "yn4"))] == [
        (20, 15),
        (100, 10),
        (20, 20),
    ]
    for path in DATA.glob("vrf/*.txt"):
        shop = gs.load(path)
        assert f"VFR{shop.jobs}_{shop.machines}_1" == shop.name and gs.best_known(shop)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("3 2\n1 2\n3 4\n5 6\n", {}),
        ("3 2\n1 3 5\n2 4 6", {}),
        ("# note\n\n 3\t2 \n0 1 1 2\n0 3 1 4\n0 5 1 6\n", {}),
        ("A title, 2 machines\n3 2\n1 1 2 2\n1 3 2 4\n1 5 2 6\n", {}),
        ("3 2\n1 2 3 4 5 6\n", {"layout": "jobs"}),
        ("1 2\n3 4\n5 6\n", {"layout": "jobs"}),
        (
            json.dumps(
                {"duration_matrix": [[1, 2], [3, 4], [5, 6]], "machines_matrix": [[0, [1]]] * 3}
            ),
            {},
        ),
    ],
)
def test_layouts_of_one_flow_shop(read, text, options):
    assert read(text, **options).times.tolist() == [[1, 2], [3, 4], [5, 6]]


def test_one_shared_route_is_a_flow_shop_unless_told_otherwise(read):
    text = "2 2\n1 5 0 6\n1 7 0 8\n"
    assert (read(text).times.tolist(), read(text).machine_names) == ([[5, 6], [7, 8]], ("1", "0"))
    assert read(text, problem="jobshop").routes == [[(1, 5), (0, 6)], [(1, 7), (0, 8)]]
    assert read("2 2\n0 3 1 2\n1 4\n", problem="jobshop").routes == [[(0, 3), (1, 2)], [(1, 4)]]
    with pytest.raises(gs.InputError, match="job 1 takes another route"):
        read("2 2\n0 3 1 2\n1 4 0 1\n", problem="flowshop")


def test_a_square_matrix_needs_its_layout(read):
    with pytest.raises(gs.InputError, match=r"--layout jobs.*--layout machines"):
        read("2 2\n1 2\n3 4\n")
    assert read("2 2\n1 2\n3 4\n", layout="machines").times.tolist() == [[1, 3], [2, 4]]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "empty"),
        ("4 3\n", "cut off"),
        ("4 3\n1 2 3\n4 5 6\n", "cut off"),
        ("4 2\n1 2\n4 5\n", "cut off"),
        ("2 3\n1 2 3\n4 5\n", "line 3 has 2 numbers where 3"),
        ("2 2\n0 1 1 2\n0 3\n", "line 3 has 2 numbers"),
        ("2 3\n1 2 3\n4 x 6\n", "line 3: 'x' is not a number"),
        ("2 3\n1 2 3\n4 -5 6\n", "line 3: the time -5 is negative"),
        ("2 2\n0 1 1 2\n0 3 7 4\n", "line 3: there is no machine 7"),
        ("999999999 999999999\n1 2 3\n", "limit of 1,000,000 operations"),
        ('{"duration_matrix": [[1]], "machines', "cut-off JSON"),
        (
            '{"jobs": 2, "data": [{"job": 0, "operation": 0, "machine": 0, "duration": 1}]}',
            "'jobs' says 2",
        ),
    ],
)
def test_faults_are_named_with_the_file_and_place(read, text, complaint):
    with pytest.raises(gs.InputError, match=f"shop.txt: .*{complaint}"):
        read(text)


def test_choices_in_json_and_the_line_ends_of_large_shops(read):
    records = [{"job": 0, "operation": 0, "machine": each, "duration": 5} for each in (0, 1)]
    for document in ({"duration_matrix": [[5]], "machines_matrix": [[[0, 1]]]}, {"data": records}):
        assert read(json.dumps(document)).routes == [[{0: 5, 1: 5}]]
    assert read("2 2\n0 3 -1 -1\n1 4 0 2 1 1 -1 -1\n").routes == [
        [(0, 3)],
        [(1, 4), (0, 2), (1, 1)],
    ]
