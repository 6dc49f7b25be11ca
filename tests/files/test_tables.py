"""Files as people save them."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

import lhdcore
from lhdcore._files.tables import table
from lhdcore._files.tables.runs import read_runs
from lhdcore._files.tables.writing import to_csv

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SAMPLES = Path(__file__).parents[1] / "samples"
LEVELS = np.loadtxt(SAMPLES / "design.csv", delimiter=",", skiprows=1)
CLEAN = "a,b\n0.5,-1500.25\n0.125,2\n3,0.001\n"
NUMBERS = [[0.5, -1500.25], [0.125, 2], [3, 0.001]]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "file.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def factors_in(path):
    return lhdcore.sample(path, 2, rng=0, effort=1e-6).factors


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("design*")), ids=lambda path: path.name)
def test_every_form_of_the_design_reads_alike(path, runs_in):
    assert np.array_equal(reference.ranks(np.array(runs_in(path)[1])), LEVELS)


@pytest.mark.parametrize("name", [".csv", "-by-column.csv", "-excel.csv", "-salib.txt"])
def test_every_form_of_the_factors_reads_alike(name):
    expected = [("flow", (0.5, 2)), ("temp", (280, 320)), ("pressure", (1, 9))]
    assert list(factors_in(SAMPLES / f"factors{name}").items()) == expected


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n")),
        *(CLEAN.replace(",", separator) for separator in ("\t", "   ", " , ", ";", ",\t", "|")),
        *(CLEAN.replace(",", separator).replace(".", ",") for separator in (";", "\t", " ")),
        "a\t\tb\n0.5\t\t-1500.25\n0.125\t2\n3\t\t\t0.001\n",
        "My design, second try\nRuns: 3\n\n" + CLEAN,
        "seed,42,,\n" + CLEAN.replace("a,b", "a,b,,").replace("seed", "x"),
        "# made today\n" + CLEAN + "# the end\n",
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("a,b", "# a,b"),
        CLEAN.replace("a,b", "a,b\n[m],(s)"),
        CLEAN.replace("a,b", "a,b\nm/s,-"),
        CLEAN.replace("a,b", "a,b,Remarks").replace("25\n", "25,checked\n"),
        CLEAN.replace("-1500.25", '"\u22121,500.25"').replace("0.001", "1D-3"),
        "a;b\n0,5;-1.500,25\n0,125;2\n3;1E-03\n",
        "".join(f",,{line}\n" for line in CLEAN.splitlines()),
        "Run,a,b\n1,0.5,-1500.25\n2,0.125,2\n3,3,0.001",
        "Unnamed: 0,a,b\n7,0.5,-1500.25\n2,0.125,2\n3,3,0.001",
    ],
)
def test_forms_of_a_table(content, saved, runs_in):
    assert runs_in(saved(content))[:2] == (["a", "b"], NUMBERS)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("0,1\n0.25,0.75\n0.75,0.25\n", [[0.25, 0.75], [0.75, 0.25]]),
        (",0,1\n0,0.25,0.75\n1,0.75,0.25\n", [[0.25, 0.75], [0.75, 0.25]]),
        ("0,1\n0,1\n1,0\n", [[0, 1], [1, 0]]),
        ("0,1\n1,2\n2,0\n", [[0, 1], [1, 2], [2, 0]]),
        ("0,1\n0.5,0\n1,0.5\n", [[0, 1], [0.5, 0], [1, 0.5]]),
        ("x\n0.25\n0.75\n", [[0.25], [0.75]]),
        ("My design\n0,1\n1,0\n", [[0, 1], [1, 0]]),
    ],
)
def test_a_first_row_that_counts_is_a_header_only_if_it_cannot_be_a_run(
    content, expected, saved, runs_in
):
    assert runs_in(saved(content))[1] == expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no rows"),
        ("a,b\n", "no runs"),
        ("a,b\n1,2\n3\n4,5\n", "line 3, column 'b': it is empty"),
        ("a,b\n1,2\n3,4,5\n6,7\n8,9\n", "line 3 has 3 cells"),
        ("a,b\n1,x\n3,4\n5,6\n", "line 2, column 'b'.*'x'"),
        ("a,b\nNA,NA\n3,4\n5,6\n", "line 2"),
        ("a,b\n1,2\n#N/A,4\n5,6\n", "line 3"),
        ("1,x\n3,4\n5,6\n", "line 1"),
        ("a,b\n1,2\n1e999,4\n", "line 3.*too large"),
        ("a;b\n0,5;1\n0.25;2\n", "line 3.*line 2.*decimal mark"),
        ("a\tb\n1,234\t1\n2\t2\n", "line 2.*ambiguous"),
        ("a;b\n1.234;1\n2;2\n", "line 2.*ambiguous"),
        ('a,b\n1,2\n"3,4\n5,6\n', "line 3.*quotation"),
        ("a,a\n1,2\n3,4\n", "two columns are named 'a'"),
        ("a,b\n5,1,2\n9,3,4\n", "name every column"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "text"),
        (",a\n1,0.25\n2,0.75\nTotal,1\n", "line 4.*totals"),
        (b"PK\x03\x04broken", "workbook"),
        (b"\xd0\xcf\x11\xe0", "old or locked"),
        (b"a,\x81\n1,2\n", "line 1 is not valid.*--encoding"),
        (CLEAN.replace("a,", "a\x00,"), "NUL"),
        ("a,b\n1_0,2\n3,4\n", "line 2.*'1_0'"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_line(content, words, saved, runs_in):
    with pytest.raises(ValueError, match=f"file.csv: .*{words}"):
        runs_in(saved(content))


def test_what_was_assumed_is_said(runs_in):
    assert "dropped column 1" in runs_in(SAMPLES / "design-r.csv")[2]
    names, _, notes = runs_in(SAMPLES / "design-excel-de.csv")
    assert "Temperatur °C" in names
    assert "read as cp1252; if its names look wrong, use --encoding" in notes


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8-sig", "utf-16"])
def test_a_code_page_that_is_named_is_used_unless_the_file_has_a_mark(encoding, saved, runs_in):
    """One --encoding serves all of a command's files, and some of them may be ours."""
    path = saved("жизнь,шаг,\n1,2\n".encode(encoding))
    assert runs_in(path, "--encoding", "cp1251")[0] == ["жизнь", "шаг"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("padding", ["\x1a", "\x00" * 100])
@pytest.mark.parametrize("name", ["a", "é"])
def test_padding_at_the_end_of_a_short_file_is_ignored(name, padding, encoding, saved, runs_in):
    path = saved((CLEAN.replace("a", name) + padding).encode(encoding))
    assert runs_in(path)[:2] == ([name, "b"], NUMBERS)


def test_a_short_file_with_colour_codes_asks_for_its_encoding(saved, runs_in):
    path = saved(f"\x1b[1mMy design\x1b[0m\n{CLEAN}")
    with pytest.raises(ValueError, match=r"colour codes.*--encoding"):
        runs_in(path)
    assert runs_in(path, "--encoding", "utf-8")[:2] == (["a", "b"], NUMBERS)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8", "utf-8-sig"])
def test_utf_8_gets_no_note(encoding, saved, runs_in):
    assert runs_in(saved(CLEAN.replace("a,", "é,").encode(encoding, "replace")))[2] == ""


@pytest.mark.parametrize(
    "flags", [["--factors", SAMPLES / "factors.csv"], ["--columns", "flow,4,Pressure"]]
)
def test_dakotas_responses_are_left_out_by_factors_or_by_choice(flags, saved, runs_in):
    lines = (SAMPLES / "design-dakota.dat").read_text().splitlines()
    path = saved("\n".join([f"{lines[0]} cost", *(f"{line} 7.5" for line in lines[1:])]))
    assert np.array_equal(reference.ranks(np.array(runs_in(path, *flags)[1])), LEVELS)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Plan"], [], [None, "Factor", "Lower bound", "MAX"], [None, "flow", 1.125, "2,5"]]:
        book.active.append(row)
    book.save(tmp_path / "factors.xlsx")
    assert factors_in(tmp_path / "factors.xlsx") == {"flow": (1.125, 2.5)}


def test_the_size_limit(saved, runs_in, monkeypatch):
    monkeypatch.setattr(table, "MAX_BYTES", 10)
    with pytest.raises(ValueError, match="limit"):
        runs_in(saved(CLEAN))


def test_every_kind_of_factor(saved):
    text = (SAMPLES / "factors-mixed.csv").read_text()
    text += "noise,norm,,,5|scale=1\nmesh,choice,,,8|16|32\ncode,,,,01|02|03\n"
    columns = lhdcore.sample(saved(text), 3, rng=0).columns
    found = {name: sorted(values.tolist()) for name, values in columns.items()}
    assert found["rate"][1] == pytest.approx(0.01)
    assert found["noise"] == pytest.approx([4.0326, 5, 5.9674], abs=1e-4)
    assert found["layers"] == [1, 3, 5]
    assert found["solver"] == ["cg", "direct", "gmres"]
    assert (found["mesh"], found["code"]) == ([8, 16, 32], ["01", "02", "03"])


def test_salibs_groups_and_distributions(saved):
    columns = lhdcore.sample(saved("a,5,1,NA,norm\nb,0,6,first\n"), 3, rng=0).columns
    assert sorted(columns["a"]) == pytest.approx([4.0326, 5, 5.9674], abs=1e-4)
    assert sorted(columns["b"]) == [1, 3, 5]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("name,low,high\na,0,1\na,0,2\n", "line 3, factor 'a'.*repeated"),
        ("name,low,high\na,2,1\n", "line 2, factor 'a'.*low must be under"),
        ("name,low,high\na,0,nan\n", "line 2, factor 'a'.*high"),
        ("name,low,high\na,0,5,2\n", "line 2 has 4 cells"),
        ("name,low,high\n,0,1\n", "no name"),
        ("name,low,high\n", "no factors"),
        ("name,mean,sd\na,1,2\n", "line 1 has no columns low and high"),
        ("name mean sd\na 1 2\n", "line 1 has no columns low and high"),
        ("name,type,low,high\na,lgo,1,2\n", "type must be"),
        ("name,type,low,high\na,norm,1,2\n", "takes no low or high"),
        ("name,type,values\na,gamma,scale=2\n", "gamma takes a,"),
        ("name,type,low,high\na,integer,1,2.5\n", "whole number"),
        ("a,1,100,log\n", "SALib group"),
    ],
)
def test_a_doubtful_factor_file_is_refused(content, words, saved):
    with pytest.raises(ValueError, match=words):
        factors_in(saved(content))


def test_text_is_no_formula_and_numbers_stay_numbers():
    columns = {"=A1": np.array(["+x", "-1", "@y"], object), "b": np.array([-1.5, 1e-300, 2])}
    assert to_csv(columns) == "'=A1,b\n'+x,-1.5\n-1,1e-300\n'@y,2.0\n"


TEXT = st.text("=+-@'\"#%,;| \t\n1.a€", min_size=1, max_size=5).filter(
    lambda text: text == text.strip()
)


@given(
    st.lists(TEXT, min_size=2, max_size=2, unique=True),
    st.lists(TEXT, min_size=2, max_size=3, unique=True),
    st.data(),
)
def test_what_we_write_reads_back_as_it_was(tmp_path_factory, names, choices, data):
    from lhdcore._api.inputs import load_factors

    finite = st.floats(allow_nan=False, allow_infinity=False)
    numbers = np.array([data.draw(finite) for _ in choices])
    columns = dict(zip(names, [np.array(choices, object), numbers], strict=True))
    path = tmp_path_factory.mktemp("runs") / "runs.csv"
    path.write_bytes(to_csv(columns).encode())
    factors = load_factors({names[0]: lhdcore.Choice(choices), names[1]: (0, 1)})[0]
    # No command prints the runs of every such table, since most lie outside their ranges.
    back = read_runs(path, factors).columns
    assert {name: back[name].tolist() for name in back} == {
        n: v.tolist() for n, v in columns.items()
    }
