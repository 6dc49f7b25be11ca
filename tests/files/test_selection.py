"""Which rows are runs, and which columns are factors."""

import numpy as np
import pytest

from lhdcore._files.tables import numerals
from lhdcore._files.tables.runs import read_runs

RUNS = [[0.1, 0.5], [0.3, 0.9], [0.5, 0.1], [0.7, 0.7], [0.9, 0.3]]
AB = ["--factors", "ab.csv"]


def table(header, before=None, after=None, tail="", separator=","):
    rows = [
        [*([before[i]] if before else []), *run, *([after[i]] if after else [])]
        for i, run in enumerate(RUNS)
    ]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    return ((f"{header}\n" if header else "") + text + tail).replace(",", separator)


@pytest.fixture
def read(runs_in, tmp_path):
    """Saves a table, and returns the runs that are read from it and the notes."""
    (tmp_path / "ab.csv").write_text("name,low,high\na,0,1\nb,0,1\n")

    def reader(text, *flags):
        (tmp_path / "runs.csv").write_text(text)
        _, runs, notes = runs_in("runs.csv", *flags)
        return runs, notes

    return reader


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table("sample_id,a,b", ["001", "002", "003", "004", "005"]), "'sample_id'"),
        (table("lot,a,b", ["007", "002", "013", "004", "105"]), "ids"),
        (table("Run No.,a,b", [17, 3, 12, 40, 5]), "ids"),
        (table("a,b,simID", after=[9, 8, 2, 4, 5]), "'simID'"),
        (table("member,a,b", ["M1", "M2", "M3", "M4", "M5"]), "label"),
        (table("Versuch,a,b", "12345"), "counts the rows"),
        (table("", "12345"), "counts the rows"),
        (table("a,b,g", after=[9.81] * 5), "never varies"),
        (
            table("StdOrder,RunOrder,Blocks,a,b", ["3,1,1", "1,2,1", "5,3,1", "2,4,2", "4,5,2"]),
            "'Blocks'",
        ),
        (
            table(
                ",,Factor 1,Factor 2\nStd,Run,A:a,B:b\n,,deg C,bar",
                ["3,1", "1,2", "5,3", "2,4", "4,5"],
                separator="\t",
            ),
            "units",
        ),
        (table("a,b\nkg,m/s"), "units"),
        (table("1,2"), "columns' numbers"),
        (table("a,b", tail="#0.2,0.2\n"), "line 7"),
    ],
)
def test_what_is_left_out_is_named(text, words, read):
    runs, notes = read(text)
    assert runs == RUNS
    assert words in notes


@pytest.mark.parametrize("name", ["Reynolds number", "order", "blocks", "grid", "layers"])
def test_whole_number_factors_are_kept(name, read):
    runs, notes = read(table(f"{name},a,b", [4, 2, 5, 1, 3]))
    assert (len(runs[0]), notes) == (3, "")


def test_sorted_levels_are_kept(read):
    assert read("0,1\n1,0\n2,2\n3,3\n")[0] == [[0, 1], [1, 0], [2, 2], [3, 3]]


@pytest.mark.parametrize("flags", [[], ["--columns", "a,b"], AB])
@pytest.mark.parametrize(
    ("ids", "tail"),
    [
        ("12345", "Mean,0.5,0.5"),
        ("12345", "SD,0.3,0.3\nn,5,5"),
        (["r1", "r2", "r3", "r4", "r5"], "Keskiarvo,0.5,0.5"),
    ],
)
def test_a_summary_row_is_refused_by_its_line(ids, tail, flags, read):
    with pytest.raises(ValueError, match="line 7 looks like a row of totals"):
        read(table("run,a,b", ids, tail=tail), *flags)


def test_a_sum_needs_no_label_and_a_setting_is_no_summary(read):
    with pytest.raises(ValueError, match="line 7"):
        read(table("a,b", tail="2.5,2.5"))
    text = table("a,b,pool", after=["mean", "max", "mean", "max", "sum"])
    assert read(text, *AB)[0] == RUNS


@pytest.mark.parametrize("picked", ["2,3", "2-3", "2:3", "x2..x3"])
def test_a_first_run_that_failed_is_kept(picked, read):
    text = table("", ["r1", "r2", "r3", "r4", "r5"], ["", 2, 3, 4, 5])
    assert read(text, "--columns", picked)[0] == RUNS


def test_a_later_run_that_failed_gets_the_hint(read):
    with pytest.raises(ValueError, match=r"line 3, column 'y'.*--columns"):
        read(table("a,b,y", after=[1, "", "NaN", 2, 3]))


@pytest.mark.parametrize("header", ["B,A", "B:b,A:a", "b (m),a [s]", "B,other"])
def test_picked_columns_go_to_the_factors_of_their_names(header, read):
    runs, _ = read(table(header), *AB, "--columns", header)
    assert runs == [run[::-1] for run in RUNS]


def test_plain_columns_are_not_read_cell_by_cell(read, monkeypatch):
    monkeypatch.delattr(numerals.Numerals, "read")
    assert read(table("a,b"))[0] == RUNS


@pytest.mark.filterwarnings("ignore:dropped column")
@pytest.mark.parametrize("separator", [",", ", ", "\t", " "])
def test_the_lines_of_a_large_file_are_not_split_into_cells(separator, tmp_path):
    """A string for each cell would take several times the time, and twice the memory."""
    values = np.random.default_rng(0).normal(size=(5000, 3))
    lines = [separator.join(map(str, [i, *run])) for i, run in enumerate(values.tolist())]
    (tmp_path / "r.csv").write_text("\n".join([separator.join(["run", *"abc"]), *lines]))
    runs = read_runs(tmp_path / "r.csv")
    assert np.array_equal(np.transpose(list(runs.columns.values())), values)
    assert all(isinstance(row.content, str) for row in runs.body[1000:])


def test_augment_keeps_an_annotated_file_and_names_its_factors(command, tmp_path):
    for extra in ("# study 12\n", "LHS results\n"):
        (tmp_path / "runs.csv").write_text(text := extra + table("a,b"))
        status, _, err = command("augment", "runs.csv", 2, "-o", "runs.csv")
        assert (status, "lines 1" in err, (tmp_path / "runs.csv").read_text()) == (2, True, text)
    (tmp_path / "runs.csv").write_text(table("a,b,yield", after=[0.8, 0.6, 0.7, 0.3, 0.5]))
    assert "'a', 'b', 'yield' as factors" in command("augment", "runs.csv", 2, "-o", "runs.csv")[2]


def test_a_sorted_factor_that_is_named_like_the_others_is_kept(command, tmp_path):
    rows = [f"{i},{3 * i % 7},{'ok' * (i % 2)}" for i in range(7)]
    (tmp_path / "d.csv").write_text("\n".join(["x1,x2,Remarks", *rows]))
    assert '"k": 2,' in command("score", "d.csv", "--json")[1]


@pytest.mark.parametrize("flags", [[], ["--columns", "params_decay,params_mix"]])
def test_prefixed_columns_go_to_their_factors(flags, command, tmp_path):
    (tmp_path / "f.csv").write_text("name,low,high\nmix,0,1\ndecay,0,1\n")
    (tmp_path / "r.csv").write_text(
        "number,value,params_decay,params_mix\n0,7,0.1,0.85\n1,6,0.3,0.9"
    )
    _, out, err = command("augment", "r.csv", 1, "--factors", "f.csv", *flags)
    assert (out.split()[:2], "'params_mix'" in err) == (["mix,decay", "0.85,0.1"], True)


def test_a_pairing_by_order_gets_a_note(read):
    assert "'a' from 'q'" in read(table("p,q"), *AB, "--columns", "q,p")[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table("state,a,b", ["done", "pruned", "done", "done", "pruned"]), "holds text"),
        (table("a,b,result", after=[""] * 5), "empty"),
        (table("a,b,result", after=["NaN"] * 5), "empty"),
    ],
)
def test_columns_without_numbers_are_left_out(text, words, read):
    runs, notes = read(text)
    assert (runs, words in notes) == (RUNS, True)


def test_a_faulty_first_run_is_not_taken_for_the_header(command, tmp_path):
    (tmp_path / "c.csv").write_text("h,cover\nabout 1,wood\n2,wood\n3,grass\n4,wood\n")
    status, _, err = command("select", "c.csv", 2)
    assert (status, "line 2, column 'h'" in err) == (2, True)


def test_select_leaves_out_gaps_and_writes_rows_as_they_were(command, tmp_path):
    rows = "east,plot,north", "100,A,10.50", "250,B,", "550,C,21.5", "150,D,11.5", "950,E,30.5"
    (tmp_path / "c.csv").write_text("\n".join(rows))
    _, out, err = command("select", "c.csv", 2, "--seed", 1, "--effort", 0.01)
    assert out.split() == ["row,east,plot,north", "1,100,A,10.50", "5,950,E,30.5"]
    assert "left out row 2" in err
    assert "lacks a value" in command("select", "c.csv", 2, "--keep", 2)[2]


def test_keep_columns_carries_results_along(command, tmp_path):
    (tmp_path / "r.csv").write_text("id;a;y;b;y\n007;0,25;1,50;0,75;=x\n008;0,75;;0,25;ok\n")
    flags = "--columns", "a,b", "--keep-columns", "-o", "r.csv", "--effort", 0.01
    assert command("augment", "r.csv", 2, *flags)[0] == 0
    lines = (tmp_path / "r.csv").read_text().split()
    assert lines[:3] == ["id,a,y,b,y_", "007,0.25,1.50,0.75,'=x", "008,0.75,,0.25,ok"]
    assert [line.split(",")[::2] for line in lines[3:]] == [["", "", ""]] * 2
