"""Reads a saved sample, with its runs in the factors' own forms."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lhdcore._core import loading
from lhdcore._core.checks import prefix_errors
from lhdcore._core.design import Design
from lhdcore._core.messages import listed, note
from lhdcore._core.saved_form import FORMAT
from lhdcore._core.types import FilePath, Integers, Values
from lhdcore._files import json_values, saved_problems
from lhdcore._files.problems import Statement
from lhdcore._files.tables.numerals import is_number, read_loosely
from lhdcore._files.tables.runs import Runs, read_runs, saved_columns
from lhdcore._files.tables.table import read_bytes
from lhdcore._space.existing_runs import OutsideError, locate_runs, normalise_values
from lhdcore._space.origin import Origin

# A saved sample has at most 8 million values, each in about 20 bytes, and their levels.
MOST_BYTES = 2**29
NO_PROBLEM = "it holds runs without their problem; lhdcore.load reads a design"


def _checked_blocks(labels: Any, n: int) -> Integers:
    if not isinstance(labels, list) or len(labels) != n:
        raise ValueError(f"it must be a list of {n} whole numbers")
    for row, label in enumerate(labels):
        if type(label) is not int or not 0 <= label <= n:
            raise ValueError(f"run {row + 1} has {label!r}, which is no block's number")
    return np.array(labels, np.int64)


def setup_with_blocks(runs: Runs) -> Origin:
    """Of a file that has a problem."""
    assert runs.problem is not None
    name = runs.problem.settings.get("blocks")
    if name not in runs.selection.every_column:
        if name:
            note(f"it has no column {name!r}, so its runs' blocks are not known")
        return runs.problem.setup
    cells = runs.selection.every_column[name]
    labels = [int(cell) if cell.isascii() and cell.isdecimal() else str(cell) for cell in cells]
    with prefix_errors(f"column {name!r}"):
        return replace(runs.problem.setup, blocks=_checked_blocks(labels, len(labels)))


def _in_own_forms(
    columns: Mapping[str, Values], problem: Statement, place: Callable[[int, str], str]
) -> dict[str, Values]:
    if len(problem.known) < len(problem.factors):
        return {name: _plain(columns[name]) for name in problem.factors}
    try:
        runs = locate_runs(columns, problem.known, problem.settings.get("outside") == "keep")
    except OutsideError as error:
        raise ValueError(f"{place(error.row, error.factor)}, {error.cause}") from None
    return normalise_values(runs, problem.known)


def _plain(values: Values) -> Values:
    """With no factor to say what they are, numbers are numbers."""
    if values.dtype != object or not all(is_number(str(value)) for value in values.tolist()):
        return values
    is_whole = all(str(value).lstrip("-").isdecimal() and len(str(value)) < 19 for value in values)
    return np.array([int(value) if is_whole else read_loosely(str(value)) for value in values])


def _column(values: list[Any]) -> Values:
    if set(map(type, values)) == {float}:
        return np.array(values)
    return np.fromiter(map(json_values.decoded, values), object)


def _from_json(saved: Any) -> tuple[Origin, dict[str, Values], Design | None]:
    is_design = isinstance(saved, dict) and saved.get("format") == FORMAT
    if is_design and "sample" not in saved:
        raise ValueError(NO_PROBLEM)
    problem = saved_problems.from_members(saved["sample"] if is_design else saved)
    given, setup = saved_columns(saved), problem.setup
    with prefix_errors("member 'columns'"):
        if lacking := [name for name in problem.factors if name not in given]:
            raise ValueError(f"it lacks {listed(lacking)}")
        _note_left_out([name for name in given if name not in problem.factors])
        n, columns = (
            len(given[next(iter(given))]),
            {f: _column(given.pop(f)) for f in problem.factors},
        )
        columns = _in_own_forms(columns, problem, lambda row, _: f"run {row + 1}")
    if problem.settings.get("blocks"):
        with prefix_errors(f"member {setup._block_name!r}"):
            setup = replace(setup, blocks=_checked_blocks(saved.get(setup._block_name), n))
    stored = saved if is_design else saved.get("design")
    with prefix_errors("member 'design'"):
        return setup, columns, None if stored is None else loading.from_members(stored)


def _note_left_out(names: list[str]) -> None:
    if names:
        note(f"the sample holds its factors alone, and not the columns {listed(names)}")


def read_sample(path: FilePath) -> tuple[Origin, dict[str, Values], Design | None]:
    with prefix_errors(str(path)):
        content = read_bytes(path, MOST_BYTES)
        if not content.startswith(b"PK"):
            if not json_values.is_json(content):
                raise ValueError("it is no saved sample; only .json and .xlsx hold a problem")
            saved = json_values.parsed(content)
            del content
            return _from_json(saved)
    runs = read_runs(path, needs_problem=NO_PROBLEM)
    assert runs.problem is not None
    with prefix_errors(str(path)):
        blocks = runs.problem.settings.get("blocks")
        _note_left_out([name for name in runs.selection.other_columns if name != blocks])
        return setup_with_blocks(runs), _in_own_forms(runs.columns, runs.problem, runs.place), None
