"""Whole studies, each over at least two processes."""

import subprocess
import sys

import openpyxl
import pytest

pytestmark = pytest.mark.large


@pytest.fixture
def python(tmp_path):
    def run(*arguments):
        ended = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            check=False,
        )
        assert ended.returncode == 0, ended.stderr
        return ended.stdout + ended.stderr

    return run


def test_a_recipe_in_excel(python, tmp_path):
    (tmp_path / "parts.csv").write_text(
        "name,type,low,high,values,when,otherwise\nflour,,30,70\nsugar,,5,40\nbutter,,5,40\n"
        "with nuts,choice,,,no|yes\nnuts,,5,20,,`with nuts` == 'yes',0\n"
        "total,where,,,flour + sugar + butter + nuts == 100\n"
    )
    command, path = ("-m", "lhdcore"), tmp_path / "runs.xlsx"
    python(*command, "design", 12, "--factors", "parts.csv", "--effort", 0.05, "-o", path)
    book = openpyxl.load_workbook(path)
    sheet = book["runs"]
    sheet["F1"], sheet["G1"], sheet["G4"], sheet["H2"] = "taste", "remark", "burnt", "=F2*2"
    for row in {*range(2, 14)} - {4}:
        sheet.cell(row, 6, row / 3)
    sheet["F2"].font = openpyxl.styles.Font(bold=True)
    book.create_sheet("notes")["A1"] = "oven 2"
    book.save(path)
    before = {own.title: list(own.values) for own in openpyxl.load_workbook(path)}
    python(*command, "augment", path, 8, "-o", path)
    after = {own.title: list(own.values) for own in openpyxl.load_workbook(path)}
    assert after | {"runs": after["runs"][:13]} == before
    assert openpyxl.load_workbook(path)["runs"]["F2"].font.bold
    assert [sum(row[:3]) + row[4] for row in after["runs"][1:]] == pytest.approx([100] * 20)
    assert {row[5:] for row in after["runs"][13:]} == {(None,) * 3}
    assert "20 runs, 5 factors" in python(*command, "score", path)
    python(*command, "plot", path, "-o", "runs.png")
    assert (tmp_path / "runs.png").stat().st_size > 10_000


def test_hyper_parameters_with_scikit_learn(python):
    fit = """
import lhdcore, numpy as np
from lhdcore import Choice, Integer, Log, When
from sklearn.datasets import load_iris
from sklearn.ensemble import RandomForestClassifier

def scores(runs):
    settings = runs.to_pandas().to_dict("records")
    models = (RandomForestClassifier(random_state=0, **own) for own in settings)
    x, y = load_iris(return_X_y=True)
    return [model.fit(x, y).score(x, y) for model in models]
"""
    first = """
factors = {
    "n_estimators": Integer(3, 9), "max_depth": Choice([None, 3, 5]), "ccp_alpha": Log(1e-5, 1e-2),
    "bootstrap": Choice([True, False]), "max_samples": When("bootstrap", (0.3, 1), otherwise=None),
}
runs = lhdcore.sample(factors, 12, rng=1, effort=0.05)
assert min(scores(runs)) > 0.9
runs.save("study.json")
"""
    second = """
runs = lhdcore.augment(lhdcore.Sample.load("study.json"), 6, rng=2, effort=0.05)
assert min(scores(runs)) > 0.9
print(len(runs), runs["max_depth"].tolist().count(None), runs["max_samples"].tolist().count(None))
"""
    python("-c", fit + first)
    assert python("-c", fit + second) == "18 6 9\n"


def test_sensitivity_with_salib(python):
    problem = """
import lhdcore, numpy as np, warnings
from SALib import ProblemSpec
from SALib.analyze import delta, hdmr, pawn, rbd_fast
from SALib.test_functions import Ishigami
warnings.filterwarnings("error", module="__main__")
problem = ProblemSpec({"names": ["x1", "x2", "x3"], "bounds": [[-np.pi, np.pi]] * 3})
"""
    first = """
problem.sample(lhdcore.sample, 500, criterion="unbiased", rng=1, effort=0.05)
problem.evaluate(Ishigami.evaluate).analyze_rbd_fast(seed=1)
assert np.allclose(problem.analysis["S1"], [0.314, 0.442, 0], atol=0.06)
problem.samples.save("runs.json")
"""
    second = """
runs = lhdcore.Sample.load("runs.json")
y = Ishigami.evaluate(runs)
few = {"num_resamples": 3}
for kind, options in (rbd_fast, {}), (delta, few), (pawn, {}):
    ours, plain = (kind.analyze(problem, x, y, seed=1, **options) for x in (runs, np.array(runs)))
    assert str(ours) == str(plain)
assert hdmr.analyze(problem, runs, y, K=1, seed=1)["Sa"][1] > 0.2
"""
    python("-c", problem + first)
    python("-c", problem + second)
