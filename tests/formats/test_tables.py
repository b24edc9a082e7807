import io
import zipfile

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusched as gs
from tests.formats.helpers import reader, workbook

WIDE = "Job,Säge,Drill\nTür,2.5,7\nLid,4,1\nBox,3,9\n"
LONG = "job,step,machine,duration\nTür,1,Säge,2.5\nTür,2,Drill,7\nLid,1,Drill,4\nLid,2,Säge,1\n"


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def facts(shop):
    return shop.checksum, shop.job_names, shop.machine_names


def test_wide_and_long_tables(read):
    wide, long = read(WIDE), read(LONG)
    assert (wide.times.tolist(), wide.job_names, wide.machine_names) == (
        [[2.5, 7], [4, 1], [3, 9]],
        ("Tür", "Lid", "Box"),
        ("Säge", "Drill"),
    )
    assert (long.routes, long.job_names) == ([[(0, 2.5), (1, 7)], [(1, 4), (0, 1)]], ("Tür", "Lid"))


SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "declared": lambda text: "sep=;\n" + text.replace(",", ";"),
    "spaces": lambda text: text.replace(",", "  "),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "title": lambda text: "Plan for week 12,,\n\n" + text,
    "two titles": lambda text: "Plan\nWeek,12\n" + text,
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,\n\n"),
    "empty columns": lambda text: "," + text.replace(",", ",,").replace("\n", ",\n,"),
    "stray spaces": lambda text: text.replace(",", " ,\u00a0").replace("\n", " \n "),
    "quotes": lambda text: (
        '"' + text.replace(",", '","').replace("\n", '"\n"')[:-1].replace(".", ",")
    ),
    "xlsx": lambda text: workbook(Plan="Plan\n\n" + text, Notes="Notes,none"),
}


@pytest.mark.parametrize("text", [WIDE, LONG])
@pytest.mark.parametrize("way", SAVED_AS)
def test_however_it_was_saved_it_reads_the_same(read, text, way):
    assert facts(read(SAVED_AS[way](text))) == facts(read(text))


@pytest.mark.parametrize(
    "text",
    [
        "Tür,2.5,7\nLid,4,1\nBox,3,9\n",
        "2.5,7\n4,1\n3,9\n",
        "Säge,Drill\n2.5,7\n4,1\n3,9\n",
        "Säge,Drill\nTür,2.5,7\nLid,4,1\nBox,3,9\n",
        ",1,2\n7,2.5,7\n8,4,1\n9,3,9\n",
        "Order no.,10,20\n101,2.5,7\n102,4,1\n103,3,9\n",
        "Machine,A,B,C\nSaw,2.5,4,3\nDrill,7,1,9\n",
        "A,Saw,2.5\nA,Drill,7\nB,Saw,4\nB,Drill,1\nC,Saw,3\nC,Drill,9\n",
        "Processing Time (min),WORK CENTER,Op,Order_ID\n"
        "7,D,20,A\n2.5,S,10,A\n4,S,10,B\n1,D,20,B\n3,S,10,C\n9,D,20,C\n",
    ],
)
def test_other_layouts_of_the_same_times(read, text):
    assert read(text).checksum == read(WIDE).checksum


def test_names_may_stand_anywhere_and_notes_are_left_out(read, caplog):
    assert facts(read("Säge,Drill,Job,Notes\n2.5,7,Tür,rush\n4,1,Lid,\n3,9,Box,\n")) == facts(
        read(WIDE)
    )
    assert "'Notes' is not used" in caplog.text


def test_a_slip_in_spelling_does_not_split_a_job(read, caplog):
    assert facts(read(LONG.replace("Tür,2,Drill", "TU\u0308R.,2,Drill"))) == facts(read(LONG))
    assert "as 'Tür'" in caplog.text


def test_other_code_pages(read):
    text = "job,Пила,Сверление\nКронштейн,1,2\nКрышка корпуса,3,4\n"  # noqa: RUF001
    assert facts(read(text.encode("cp1251"))) == facts(read(text))
    assert read("job,Łódź\na,1\n".encode("cp1250"), encoding="cp1250").machine_names == ("Łódź",)


def test_a_long_frame():
    assert gs.load(pd.read_csv(io.StringIO(LONG))).routes == [[(0, 2.5), (1, 7)], [(1, 4), (0, 1)]]


@pytest.mark.parametrize(
    ("cells", "options", "times"),
    [
        ("1,234;2,5", {}, [1.234, 2.5]),
        ("1.234;1.234,5", {}, [1234, 1234.5]),
        ("1 234;0,125", {}, [1234, 0.125]),
        ("1,234;7", {"decimal": "point"}, [1234, 7]),
        ("1,234;7", {"decimal": "comma"}, [1.234, 7]),
    ],
)
def test_grouped_and_decimal_numbers(read, cells, options, times):
    assert read(f"job;a;b\nx;{cells}\n", **options).times.tolist() == [times]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("5,2\n3,4\n", r"--layout jobs.*--layout machines"),
        (WIDE.replace("4,1", ",1"), r"line 3, column 2 \(cell B3\): the cell is empty"),
        (WIDE.replace("3,9", "3"), "cell C4.*cut short"),
        (WIDE.replace("2.5", "-2.5"), "cell B2.*negative"),
        (WIDE.replace("2.5", "n/a"), "cell B2.*'n/a' is not a number"),
        (WIDE.replace("2.5", "2,5"), "decimal comma"),
        ("Tür,x,7\nLid,4,1\nBox,3,9\n", "cell B1"),
        ("job;a;b\nx;1.234;7\n", r"cell B2.*could be 1234 or 1.234.*--decimal"),
        (WIDE.replace("Lid", "Tür"), "line 3.*duplicate name 'Tür'"),
        (WIDE + 'Cap,1,"2', "line 5: the file ends inside a cell"),
        (WIDE + ",9.5,17\n", "line 5.*totals"),
        ("job,a,b,all\nx,1,2,3\ny,4,5,9\nz,7,1,8\n", "column 4.*sum of the others"),
        ("Pozice,Saw,Drill\n1,4,2\n2,6,5\n3,1,1\n4,2,8\n", "looks like job numbers"),
        ("0,0,5\n0,1,3\n1,0,2\n1,1,7\n2,1,4\n2,0,4\n", "looks like job numbers"),
        (LONG + "Lid,2,Säge,1\n", "line 6: duplicate step 2 of job 'Lid'"),
        (LONG.replace("2.5", "2,5"), "line 2 has more cells"),
        (LONG.encode() + b"T\xfcr,3,Drill,1\n", "line 6 is not UTF-8"),
        (workbook(A=WIDE, B=WIDE), "sheets A, B could.*--name A.*--name B"),
        (workbook(A=WIDE)[:900], "not a readable .xlsx"),
    ],
)
def test_doubtful_tables_are_refused_with_the_way_out(read, text, complaint):
    with pytest.raises(gs.InputError, match=f"plan.csv: .*{complaint}"):
        read(text)


def test_the_limits_hold_before_anything_is_read(read, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**8 + 1)
    with pytest.raises(gs.InputError, match="100 MB"):
        gs.load(tmp_path / "huge.csv")
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("sheet.xml", bytes(10**8 + 1))
    with pytest.raises(gs.InputError, match=r"unpacked.*100 MB"):
        read(bomb.getvalue())
    with pytest.raises(gs.InputError, match="1,000,000 operations"):
        read(("7," * 1000 + "7\n") * 1100)


SEEDS = [
    WIDE,
    LONG,
    "Job,Machine 1,Time 1,Machine 2,Time 2,Due\nA,1,7,2,1:30,9\nB,2,4 h,1,5,\n",
    "Job,Step 1,Step 2\nA,M1(7)/M2(8),M2(3)\nB,M2:4,\n",
    "7,12,5\n14,4,19\n\n1,2,3\n3,1,2\n",
    "Job,Saw,Oven,Family,Due\nA,1,2,x,2027-01-05\nB,3,,y,4.1.2027\nCount,2,1\n\nSetups\n,x,y\nx,0,1\ny,2,0\n",
    "Job,Op,Machine,Time/pc,Unit,Setup\nA,Cut,a/b,1,h,2\nB,Cut,a,2,min,\nB,Dry,b,2,min,\n\n"
    "Job,Qty\nA,2\nB,3\n\nMachine,From,To\na,1,2\n\nMachine,Count\nb,2\n",
    "3 2\n0 1 1 2\n1 3 0 4\n0 5 1 6\n",
    "2 3 1.5\n2 2 1 3 2 5 1 3 2\n1 1 2 4\n",
    '{"routes": [[{"0": 1, "1": 2}, [1, 2]]], "downtime": {"0": [[1, 2]]}, "due": [3], '
    '"problem": "jobshop", "format_version": 1, "format": "gpusched shop"}',
    "2 2\n5 6\n7 8\n1 2\n2 1\n",
    " instance a\n +++\n words\n 1 2\n 0 1 1 2\n +++\n",
    "number of jobs, seed :\n 2 2 5 0 0\nprocessing times :\n 1 2\n 3 4\n",
    '{"duration_matrix": [[1, 2.5], [3]], "machines_matrix": [[0, 1], [1]]}',
    '{"jobs": 1, "machines": 1, "data": [{"job": 0, "operation": 0, "machine": 0, "duration": 1}]}',
]
PIECES = [
    *'019,;."-\n\t #[]{}\0²٣',
    "",
    "1e99",
    "9" * 30,
    "null",
    "true",
    "NaN",
    "job",
    "total",
    "1e999999999",
]
OPTIONS = [{}, {}, {"skip": "zero", "unit": "min", "start": "2027-01-04", "dates": "day-first"}]
OPTIONS += [{"layout": layout} for layout in ("jobs", "machines", "operations", "pairs")]
OPTIONS += [{"column": f"B={role}"} for role in ("job", "step", "setup", "due", "unit", "ignore")]


@settings(max_examples=1200)
@given(
    st.sampled_from(SEEDS),
    st.lists(
        st.tuples(st.integers(0, 160), st.integers(0, 12), st.sampled_from(PIECES)), max_size=5
    ),
    st.sampled_from(OPTIONS),
)
def test_damaged_text_gives_a_shop_or_our_own_error(tmp_path_factory, text, edits, options):
    for at, length, piece in edits:
        at %= len(text) + 1
        text = text[:at] + piece + text[at + length :]
    assert_shop_or_error(tmp_path_factory, text.encode(), **options)


@settings(max_examples=200)
@given(st.binary(max_size=60), st.integers(0, 5000), st.booleans())
def test_damaged_bytes_give_a_shop_or_our_own_error(tmp_path_factory, noise, at, in_workbook):
    assert_shop_or_error(
        tmp_path_factory, BOOK[:at] + noise + BOOK[at + len(noise) :] if in_workbook else noise
    )


BOOK = workbook(A=WIDE)


def assert_shop_or_error(tmp_path_factory, content, **options):
    path = tmp_path_factory.getbasetemp() / "fuzzed"
    path.write_bytes(content)
    try:
        assert gs.load(path, **options).operations > 0
    except gs.InputError as error:
        assert str(error).startswith(str(path))
