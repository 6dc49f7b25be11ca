"""The command."""

import json
import subprocess
import sys

import numpy as np
import pytest

import lhdcore
from lhdcore import _cli

QUICK = ("--seed", 1, "--effort", 0.02)


def test_design_prints_levels_and_keeps_the_summary_apart(command):
    status, out, err = command("design", 12, 3, "--metric", "l2", "--workers", 1, *QUICK)
    design = lhdcore.maximin(12, 3, metric="l2", rng=1, effort=0.02)
    assert status == 0
    assert out.splitlines() == ["x1,x2,x3", *(",".join(map(str, row)) for row in design.levels)]
    for part in (f"distance {design.distance}", f"bound {design.upper_bound}", "auto", "seed 1"):
        assert part in err


def test_the_ending_picks_the_format(command):
    design = lhdcore.maximin(12, 3, rng=1, effort=0.02)
    assert command("design", 12, 3, "-o", "d.json", *QUICK)[1] == ""
    assert lhdcore.load("d.json") == design
    command("design", 12, 3, "-o", "d.CSV", "--unit", "--placement", "jitter", *QUICK)
    assert np.array_equal(np.loadtxt("d.CSV", delimiter=",", skiprows=1), design.unit("jitter"))


@pytest.mark.parametrize("runs", ["runs.csv", "runs.json"])
def test_from_factors_to_more_runs(runs, command, samples):
    factors = ("--factors", samples / "factors-mixed.csv")
    assert command("design", 20, *factors, "-o", runs, *QUICK)[0] == 0
    status, out, err = command("augment", runs, 7, *factors, *QUICK)
    first = command("design", 20, *factors, *QUICK)[1]
    assert (status, "still Latin" in err) == (0, True)
    assert out.startswith(first)
    assert len(out.splitlines()) == 28
    assert {line.split(",")[2] for line in out.splitlines()[1:]} == set("12345")
    assert json.loads(command("score", runs, *factors, "--json")[1])["n"] == 20


def test_no_digits_are_lost(command, tmp_path):
    (tmp_path / "f.csv").write_text("name,low,high\na,0,1e-6\nb,0,1e6\n")
    command("design", 7, "--factors", "f.csv", "-o", "runs.csv", *QUICK)
    expected = list(lhdcore.sample("f.csv", 7, rng=1, effort=0.02).columns.values())
    assert np.array_equal(np.loadtxt("runs.csv", delimiter=",", skiprows=1).T, expected)


def test_score_reports_readably_and_as_json(command, samples):
    status, out, err = command("score", samples / "design-r.csv")
    assert (status, "dropped column 1" in err) == (0, True)
    assert (
        "6, against 4 in a random design (1.5 times); between 2 pairs; proved upper bound 8" in out
    )
    values = json.loads(command("score", samples / "design-matlab.csv", "--json")[1])
    points = np.loadtxt(samples / "design-matlab.csv", delimiter=",")
    assert values == pytest.approx(lhdcore.score(points).as_dict())
    assert (values["l1"], values["l2"], values["used_ranks"]) == (6, 17, True)


def test_augment_will_not_write_over_responses(command, tmp_path):
    (tmp_path / "runs.csv").write_text("a,cost\n0.25,9\n0.75,8\n")
    assert command("augment", "runs.csv", 2, "--columns", "a", "-o", "runs.csv")[0] == 2
    assert "cost" in (tmp_path / "runs.csv").read_text()
    status, out, err = command("augment", "runs.csv", 2, "--columns", "a")
    assert (status, out.startswith("a\n0.25\n0.75\n"), "leaves out" in err) == (0, True, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("design 0 3", "n must be at least 1"),
        ("design -30 3", "negative, got -30"),
        ("design ten 3", "'ten'"),
        ("design 10", "--factors"),
        ("design 10 3 --method best", "'auto'"),
        ("design 10 3 --placement x", "'center'"),
        ("design 10 3 --efort 1", "--efort"),
        ("design 10 3 --time-limit nan", "finite"),
        ("design 1000000000 3", "limit"),
        ("design 10 3 -o d.txt", ".csv or .json"),
        ("design 10 3 -o missing/d.csv", "missing/d.csv"),
        ("design 10 --factors nothing.csv", "nothing.csv"),
        ("score .", "directory"),
        ("plot -o x.png", "FILE"),
        ("desing", "desing"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(arguments, words, command, tmp_path):
    status, out, err = command(*arguments.split())
    assert (status, out, len(err.splitlines()), list(tmp_path.iterdir())) == (2, "", 1, [])
    assert words in err


def test_it_runs_as_a_module_and_in_a_pipe():
    base = [sys.executable, "-m", "lhdcore"]
    levels = subprocess.run([*base, "design", "5", "2"], capture_output=True, check=True).stdout
    assert (
        json.loads(subprocess.check_output([*base, "score", "-", "--json"], input=levels))["l1"]
        == 3
    )


def test_the_help_lists_each_command_as_its_docstring_begins():
    """The list repeats those words, so that it need not import the commands."""
    listed = _cli.load_commands([]).commands
    for name, real in _cli.load_commands(list(_cli.COMMANDS)).commands.items():
        assert listed[name].get_short_help_str(200) == real.get_short_help_str(200)


@pytest.mark.parametrize(
    ("arguments", "unused"),
    [("--help", "numpy"), ("design 5 2", "lhdcore._api.sample_class")],
)
def test_a_quick_command_does_not_import_what_it_does_not_use(arguments, unused):
    line = [sys.executable, "-X", "importtime", "-m", "lhdcore", *arguments.split()]
    imported = subprocess.run(line, capture_output=True, text=True, check=True).stderr.split()
    assert "click" in imported
    assert unused not in imported
