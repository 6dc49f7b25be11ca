"""Reads runs that any tool saved, and the problem that a saved sample holds besides."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lhdcore._core import loading
from lhdcore._core.checks import prefix_errors
from lhdcore._core.design import column_names
from lhdcore._core.messages import listed
from lhdcore._core.types import FilePath, Values
from lhdcore._files import json_values, saved_problems
from lhdcore._files.factor_entries import as_cell
from lhdcore._files.problems import Statement
from lhdcore._files.tables.bookkeeping import is_text
from lhdcore._files.tables.cells import Column, Row
from lhdcore._files.tables.decoding import note
from lhdcore._files.tables.layout import ROWS_LOOKED_AT
from lhdcore._files.tables.numerals import Literal, Numerals, is_missing, is_number, refuse_formula
from lhdcore._files.tables.selection import Selection, select
from lhdcore._files.tables.table import (
    Table,
    chosen_table,
    keyword,
    number_count,
    parse_tables,
    read_bytes,
)
from lhdcore._files.workbook import column_letters
from lhdcore._space.categorical import Categorical
from lhdcore._space.factors import Factor

Factors = Mapping[str, Factor | None]


class Runs(NamedTuple):
    """The factors' values, and where in the table they were found.

    A Choice's cells stay as they were written, for the factor to match. `rows` has the runs' places
    among the selection's rows, and `problem` is that of a saved sample.
    """

    columns: dict[str, Values]
    rows: Sequence[int]
    selection: Selection
    table: Table
    numerals: Numerals
    problem: Statement | None

    @property
    def lines(self) -> list[int]:
        return [self.selection.lines[row] for row in self.rows]

    def as_written(self, name: str, rows: Sequence[int]) -> Values:
        """Any column, by its header."""
        cells, is_typed = self.selection.every_column[name], self.table.separator == ""
        is_typed = is_typed or self.table.sheet is not None
        return np.fromiter((self.numerals.as_written(cells[row], is_typed) for row in rows), object)

    def place(self, row: int, factor: str) -> str:
        return _place(self.selection, self.table, self.rows[row], factor)


def _place(selection: Selection, table: Table, row: int, factor: str) -> str:
    line = selection.lines[row]
    if table.sheet is None:
        return f"line {line}" if table.separator else f"member 'columns', run {line}"
    return f"line {line} (cell {column_letters(table.margin + selection.places[factor])}{line})"


def _value(cell: str, factor: Factor | None, numerals: Numerals) -> object:
    refuse_formula(cell)
    if isinstance(factor, Categorical) and cell in factor.index:
        return str(cell)
    may_be_text = isinstance(factor, Categorical) or (factor and factor.when)
    return str(cell) if may_be_text and not is_number(cell) else numerals.read(cell)


def _evidence(
    lines: list[int], columns: Collection[Column], separator: str
) -> Iterator[tuple[int, str]]:
    """The cells that may show the decimal mark. Of plain columns, one that shows it is enough."""
    shown = separator != ";" and all(cells.numbers is not None for cells in columns)
    for cells in columns:
        for line, cell in zip(lines, cells, strict=True):
            if cells.numbers is not None and shown:
                break
            yield line, cell
            shown = shown or ("." in cell and Numerals([(line, cell)], "").proved == ".")


def _whole_rows(selection: Selection, factors: Factors) -> list[int]:
    """Candidates that lack a value are left out."""

    def lacks(cell: str, factor: Factor | None) -> bool:
        return is_missing(cell) and not (
            isinstance(factor, Categorical) and factor.index_of(cell) >= 0
        )

    gaps = {
        row
        for name, cells in selection.columns.items()
        if cells.numbers is None and not ((factor := factors.get(name)) and factor.when)
        for row, cell in enumerate(cells)
        if lacks(cell, factor) and (not cell or factor or not is_text(cells[:ROWS_LOOKED_AT]))
    }
    if gaps:
        rows = listed(row + 1 for row in sorted(gaps))
        note(f"left out {'row' if len(gaps) == 1 else 'rows'} {rows}, where a value is missing")
    return [row for row in range(len(selection.lines)) if row not in gaps]


def _columns(runs: Runs, factors: Factors, text: Collection[str]) -> dict[str, Values]:
    columns: dict[str, Values] = {}
    for name, cells in runs.selection.columns.items():
        factor, values = factors.get(name), []
        is_plain = cells.numbers is not None and runs.numerals.points_are_decimal
        if name in text:
            columns[name] = np.array([str(cells[row]) for row in runs.rows], object)
        elif cells.numbers is not None and is_plain and not isinstance(factor, Categorical):
            columns[name] = (
                cells.numbers if len(runs.rows) == len(cells) else cells.numbers[runs.rows]
            )
        else:
            try:
                for row in runs.rows:
                    values.append(_value(cells[row], factor, runs.numerals))
            except ValueError as error:
                hint = "; if it is no factor, choose with --columns, or give --factors" * (
                    not factor
                )
                place = runs.place(len(values), name)
                raise ValueError(f"{place}, column {name!r}: {error}{hint}") from None
            is_mixed = isinstance(factor, Categorical) or (factor and factor.when)
            columns[name] = np.fromiter(values, object if is_mixed else np.float64)
    return columns


def saved_columns(saved: Mapping[str, Any]) -> dict[str, list[Any]]:
    columns = saved.get("columns")
    if not isinstance(columns, dict) or not all(isinstance(v, list) for v in columns.values()):
        raise ValueError("member 'columns' must map each name to a list of values")
    if len(lengths := {len(values) for values in columns.values()}) != 1 or 0 in lengths:
        raise ValueError(f"member 'columns' must have lists of one length, got {sorted(lengths)}")
    return columns


def _from_json(content: bytes) -> tuple[Table, Statement | None]:
    """A saved design has its runs in their own units, or else only levels."""
    saved, problem = json_values.parsed(content), None
    if isinstance(saved, dict) and ("sample" in saved or "factors" in saved):
        problem = saved_problems.from_members(saved.get("sample", saved))
        if name := problem.settings.get("blocks"):
            saved["columns"] = {name: saved.get(name.rstrip("_")), **saved_columns(saved)}
    else:
        design = loading.from_members(saved)
        saved.setdefault(
            "columns", dict(zip(column_names(design), design.levels.T.tolist(), strict=True))
        )
        if len(next(iter(saved_columns(saved).values()))) != len(design):
            raise ValueError("its columns do not match its levels")

    def cell(value: Any) -> str:
        value = json_values.decoded(value)
        return as_cell(value) if type(value) in (int, float) and value == value else Literal(value)

    columns = saved_columns(saved)
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return Table([Row(i, list(map(cell, cells))) for i, cells in enumerate(rows)], [], ""), problem


def _table_of(
    content: bytes, factors: Factors, encoding: str | None
) -> tuple[Table, Statement | None]:
    if json_values.is_json(content):
        return _from_json(content)
    tables = parse_tables(content, encoding)
    sheet = saved_problems.problem_sheet(tables)
    problem = saved_problems.from_sheet(sheet) if sheet else None
    wanted = set(map(keyword, factors or (problem.factors if problem else ())))

    def holds_runs(table: Table) -> bool:
        rows = table.rows[:ROWS_LOOKED_AT]
        if wanted:
            return any(wanted <= set(map(keyword, row.cells)) for row in rows)
        return sum(number_count(row) > 1 for row in rows) > 1

    return chosen_table([table for table in tables if table is not sheet], holds_runs), problem


def read_runs(
    path: FilePath,
    factors: Factors | None = None,
    picked: Sequence[str] = (),
    encoding: str | None = None,
    as_candidates: bool = False,
    needs_problem: str | None = None,
) -> Runs:
    """The columns `picked` by name or number, or else the factors', or else the likely factors.

    A saved sample has its own factors. Among candidates, a column of text holds categories.
    `needs_problem` is the error for a file that has none.
    """
    with prefix_errors(str(path)):
        table, problem = _table_of(read_bytes(path), factors or {}, encoding)
        if needs_problem and problem is None:
            raise ValueError(needs_problem)
        is_saved = problem is not None and not (factors or picked)
        own: Factors = problem.factors if problem and is_saved else factors or {}
        # Every column of a saved design is a factor.
        picked = picked or ["1-"] * (not table.separator and not own)
        selection = select(table, own, picked, is_saved, as_candidates)
        text = [
            name
            for name, cells in selection.columns.items()
            if not own.get(name) and (as_candidates or is_saved) and cells.numbers is None
            if is_text(cells) or is_saved
        ]
        numeric = [
            cells
            for name, cells in selection.columns.items()
            if name not in text and not isinstance(own.get(name), Categorical)
        ]
        numerals = Numerals(_evidence(selection.lines, numeric, table.separator), table.separator)
        rows = _whole_rows(selection, own) if as_candidates else range(len(selection.lines))
        if not rows:
            raise ValueError("each of its rows lacks a value; choose the columns with --columns")
        runs = Runs({}, rows, selection, table, numerals, problem)
        return runs._replace(columns=_columns(runs, own, text))


def besides_factors(path: FilePath) -> list[str]:
    """The columns and the sheets that were added to a saved sample."""
    with contextlib.suppress(ValueError, OSError), warnings.catch_warnings(action="ignore"):
        if json_values.is_json(content := read_bytes(path)):
            saved = json_values.parsed(content)
            problem = saved_problems.from_members(
                saved.get("sample", saved) if "format" in saved else 0
            )
            return [name for name in saved_columns(saved) if name not in problem.factors]
        if content.startswith(b"PK") and (found := _table_of(content, {}, None))[1]:
            table, problem = found[0], found[1]
            others = select(table, problem.factors, (), True).other_columns
            sheets = [own.sheet for own in parse_tables(content, None) if own.sheet != table.sheet]
            added = [*others, *(f"the sheet {name}" for name in sheets if name != "problem")]
            return [name for name in added if name != problem.settings.get("blocks")]
    return []
