"""The examples in docstrings and in the manual run as written."""

import doctest
import importlib
import inspect
import os
import pkgutil
import re
import runpy
import subprocess
import sysconfig
import typing
from pathlib import Path

import pytest
from numpydoc.validate import validate

import lhdcore
from lhdcore._api.request import METHODS
from lhdcore._core import types
from lhdcore._core.placement import PLACEMENTS
from lhdcore._search.criteria import CRITERIA

DOCS = Path(__file__).parents[1] / "docs"


@pytest.mark.filterwarnings("ignore:the best designs")
def test_docstring_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    finder, runner = doctest.DocTestFinder(), doctest.DocTestRunner()
    tests = []
    for part in pkgutil.walk_packages(lhdcore.__path__, "lhdcore."):
        tests += finder.find(importlib.import_module(part.name), extraglobs={"lhdcore": lhdcore})
    # Public members call `lhdcore` their module, so doctest does not find them above.
    for name in lhdcore.__all__:
        tests += finder.find(getattr(lhdcore, name), module=False, globs={"lhdcore": lhdcore})
    for test in tests:
        runner.run(test)
    assert runner.tries > 150
    assert runner.failures == 0


@pytest.mark.parametrize("page", ["walk-through", "criteria", "experiments"])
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


def public_names():
    for name in lhdcore.__all__:
        yield f"lhdcore.{name}"
        for member, value in vars(getattr(lhdcore, name)).items():
            if member[0] != "_" and (inspect.isfunction(value) or isinstance(value, classmethod)):
                yield f"lhdcore.{name}.{member}"
    for part in lhdcore._SUBMODULES:
        yield from (f"lhdcore.{part}.{name}" for name in getattr(lhdcore, part).__all__)


@pytest.mark.parametrize("name", list(public_names()))
def test_each_public_object_has_numpydoc_and_a_page(name):
    # An extended summary and "See Also" are optional, and a summary starts on the first line.
    excused = {"ES01", "SA01", "GL01"}
    # These have private fields, or NumPy's own parameters.
    excused |= {"PR01"} if name in ("lhdcore.Sample", "lhdcore.AugmentedPoints") else set()
    assert [fault for fault in validate(name)["errors"] if fault[0] not in excused] == []
    owner = name.split(".")[1 if name.split(".")[1] in lhdcore.__all__ else 2]
    assert f"   {owner}\n" in (DOCS / "api.rst").read_text("utf-8")


def test_the_manual_defines_every_score():
    text = (DOCS / "reference.md").read_text("utf-8")
    assert [name for name in lhdcore.score([[0]]).as_dict() if f"`{name}`" not in text] == []


def test_the_types_list_the_values_that_work():
    kinds = types.CriterionName, types.MethodName, types.Placement
    assert [typing.get_args(kind) for kind in kinds] == [(*CRITERIA,), (*METHODS,), PLACEMENTS]


def test_the_typed_program_runs_and_a_misspelt_option_gets_a_hint():
    runpy.run_path(str(Path(__file__).with_name("users_program.py")))
    with pytest.raises(ValueError, match=r"mean 'metric'\? The options are criterion, metric"):
        lhdcore.design(10, 3, metrc="l2")
