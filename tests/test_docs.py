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
    names = [module.name for module in pkgutil.iter_modules(lhdcore.__path__)]
    modules = [importlib.import_module(f"lhdcore.{name}") for name in names if name != "_kernels"]
    results = [doctest.testmod(module, extraglobs={"lhdcore": lhdcore}) for module in modules]
    assert sum(result.attempted for result in results) > 20
    assert sum(result.failed for result in results) == 0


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
