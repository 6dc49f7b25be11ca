"""Which rows are runs, and which columns are factors."""

import warnings

import numpy as np
import pytest

from lhdcore._api.given_factors import checked_factors
from lhdcore._files import numerals
from lhdcore._files.runs import read_runs

RUNS = [[0.1, 0.5], [0.3, 0.9], [0.5, 0.1], [0.7, 0.7], [0.9, 0.3]]
AB = checked_factors({"a": (0, 1), "b": (0, 1)})


def table(header, before=None, after=None, tail="", separator=","):
    rows = [
        [*([before[i]] if before else []), *run, *([after[i]] if after else [])]
        for i, run in enumerate(RUNS)
    ]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    return ((f"{header}\n" if header else "") + text + tail).replace(",", separator)


@pytest.fixture
def read(tmp_path):
    def reader(text, **options):
        (tmp_path / "runs.csv").write_text(text)
        with warnings.catch_warnings(record=True, action="always") as notes:
            columns = read_runs(tmp_path / "runs.csv", **options).columns
        return np.transpose(list(columns.values())).tolist(), " ".join(
            str(n.message) for n in notes
        )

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


@pytest.mark.parametrize("options", [{}, {"picked": ["a", "b"]}, {"factors": AB}])
@pytest.mark.parametrize(
    ("ids", "tail"),
    [
        ("12345", "Mean,0.5,0.5"),
        ("12345", "SD,0.3,0.3\nn,5,5"),
        (["r1", "r2", "r3", "r4", "r5"], "Keskiarvo,0.5,0.5"),
    ],
)
def test_a_summary_row_is_refused_by_its_line(ids, tail, options, read):
    with pytest.raises(ValueError, match="line 7 looks like a row of totals"):
        read(table("run,a,b", ids, tail=tail), **options)


def test_a_sum_needs_no_label_and_a_setting_is_no_summary(read):
    with pytest.raises(ValueError, match="line 7"):
        read(table("a,b", tail="2.5,2.5"))
    text = table("a,b,pool", after=["mean", "max", "mean", "max", "sum"])
    assert read(text, factors=AB)[0] == RUNS


@pytest.mark.parametrize("picked", [["2", "3"], ["2-3"], ["2:3"], ["x2..x3"]])
def test_a_first_run_that_failed_is_kept(picked, read):
    text = table("", ["r1", "r2", "r3", "r4", "r5"], ["", 2, 3, 4, 5])
    assert read(text, picked=picked)[0] == RUNS


def test_a_later_run_that_failed_gets_the_hint(read):
    with pytest.raises(ValueError, match=r"line 3, column 'y'.*--columns"):
        read(table("a,b,y", after=[1, "", "NaN", 2, 3]))


@pytest.mark.parametrize("header", ["B,A", "B:b,A:a", "b (m),a [s]", "B,other"])
def test_picked_columns_go_to_the_factors_of_their_names(header, read):
    runs, _ = read(table(header), factors=AB, picked=header.split(","))
    assert runs == [run[::-1] for run in RUNS]


def test_plain_columns_are_not_read_cell_by_cell(read, monkeypatch):
    monkeypatch.delattr(numerals.Numerals, "read")
    assert read(table("a,b"))[0] == RUNS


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
