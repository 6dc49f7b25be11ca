"""The examples in docstrings and in the walk-through run as written."""

import doctest
import importlib
import os
import pkgutil
import re
import subprocess
import sysconfig
from pathlib import Path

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


def test_the_walk_through(tmp_path, monkeypatch):
    text = (DOCS / "walk-through.md").read_text()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    subprocess.run(["bash", "-ec", "".join(re.findall(r"```sh\n(.*?)```", text, re.S))], check=True)
    assert (tmp_path / "more.csv").read_text().startswith((tmp_path / "runs.csv").read_text())
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", text, re.S)), names)
    assert len(names["more"].columns["flow"]) == 50


def test_the_reference_names_all_that_is_public():
    text = (DOCS / "reference.md").read_text()
    names = [*lhdcore.__all__, *lhdcore.score([[0]]).as_dict()]
    names += [name for part in lhdcore._SUBMODULES for name in getattr(lhdcore, part).__all__]
    assert [name for name in names if not re.search(rf"\b{name}\b", text)] == []
