"""The examples in docstrings and in the manual run as written."""

import doctest
import importlib
import os
import pkgutil
import re
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest

import lhdcore

DOCS = Path(__file__).parents[1] / "docs"


def test_docstring_examples():
    finder, runner = doctest.DocTestFinder(), doctest.DocTestRunner()
    for part in pkgutil.walk_packages(lhdcore.__path__, "lhdcore."):
        module = importlib.import_module(part.name)
        # Public members call `lhdcore` their module, so doctest would not look for them here.
        owners = [
            getattr(lhdcore, name)
            for name in lhdcore.__all__
            if module.__name__.endswith(lhdcore._HOMES[name])
        ]
        tests = finder.find(module, extraglobs={"lhdcore": lhdcore})
        for owner in owners:
            tests += finder.find(owner, module=False, globs={"lhdcore": lhdcore, **vars(module)})
        for test in tests:
            runner.run(test)
    assert runner.tries > 20
    assert runner.failures == 0


@pytest.mark.parametrize("page", ["walk-through", "criteria", "experiments", "examples"])
def test_a_page_runs_and_prints_what_it_shows(page, tmp_path, monkeypatch, capsys):
    """A block of text straight after a block of code holds lines of its output."""
    text, names = (DOCS / f"{page}.md").read_text("utf-8"), {}
    if "```sh" in text and os.name != "posix":
        pytest.skip("the page's commands are for a POSIX shell")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    blocks = re.findall(r"```(sh|python)\n(.*?)```\n(?:```text\n(.*?)```)?", text, re.S)
    assert any(shown for _, _, shown in blocks)
    for language, code, shown in blocks:
        if language == "sh":
            printed = subprocess.check_output(
                ["bash", "-ec", code], stderr=subprocess.STDOUT, text=True
            )
        else:
            exec(code, names)
            printed = capsys.readouterr().out
        for line in shown.splitlines():
            assert re.search(".*".join(map(re.escape, line.split("..."))), printed), printed


@pytest.mark.filterwarnings("ignore:The optimal value found")
def test_the_surrogate_example_fits_a_wavy_response_too():
    """A fit from long lengths alone predicts a constant here."""
    text, names = (DOCS / "examples.md").read_text("utf-8"), {}
    exec(re.search(r"## Fit a surrogate\n.*?```python\n(.*?)```", text, re.S)[1], names)
    surrogate, points, unseen = names["surrogate"], names["points"], names["unseen"]

    def wave(x):
        return np.sin(8 * x[:, 0]) * np.exp(x[:, 1]) + x[:, 2] * x[:, 3]

    assert surrogate(points, wave(points)).score(unseen, wave(unseen)) > 0.95


def test_the_reference_names_all_that_is_public():
    text = (DOCS / "reference.md").read_text("utf-8")
    names = [*lhdcore.__all__, *lhdcore.score([[0]]).as_dict()]
    names += [name for part in lhdcore._SUBMODULES for name in getattr(lhdcore, part).__all__]
    assert [name for name in names if not re.search(rf"\b{name}\b", text)] == []
