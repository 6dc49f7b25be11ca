"""Reads a design that any tool saved."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lhdcore._core import loading
from lhdcore._core.checks import FilePath, naming
from lhdcore._core.design import column_names
from lhdcore._files.bookkeeping import Cells
from lhdcore._files.cells import Column, Row
from lhdcore._files.layout import ROWS_LOOKED_AT
from lhdcore._files.numerals import Numerals, is_number
from lhdcore._files.selection import Selection, select
from lhdcore._files.table import Table, keyword, number_count, parse_table, read_bytes
from lhdcore._space.continuous import Values
from lhdcore._space.named import Factor
from lhdcore._space.options import Options


class Runs(NamedTuple):
    """The factors' values, each run's line, and the columns and lines that the file has besides.

    A Choice's cells stay as they were written, for the factor to match.
    """

    columns: dict[str, Values]
    lines: list[int]
    other_columns: Mapping[str, Cells]
    other_lines: list[int]


def _values(
    lines: list[int], cells: Cells, name: str, factor: Factor | None, numerals: Numerals
) -> Values:
    values: list[object] = []
    try:
        for cell in cells:
            if isinstance(factor, Options):
                values.append(
                    str(cell)
                    if cell in factor.index or not is_number(cell)
                    else numerals.read(cell)
                )
            else:
                values.append(numerals.read(cell))
    except ValueError as error:
        hint = "" if factor else "; if it is no factor, choose with --columns, or give --factors"
        raise ValueError(f"line {lines[len(values)]}, column {name!r}: {error}{hint}") from None
    return np.fromiter(values, object if isinstance(factor, Options) else np.float64)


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


def _is_text(cells: Column) -> bool:
    return cells.numbers is None and 2 * sum(bool(c) and not is_number(c) for c in cells) > len(
        cells
    )


def _columns(
    selection: Selection, factors: Mapping[str, Factor], separator: str, with_text: bool
) -> dict[str, Values]:
    lines, columns = selection.lines, selection.columns
    text = {
        name for name, cells in columns.items() if with_text and not factors and _is_text(cells)
    }
    numeric = {
        name: columns[name]
        for name in columns
        if name not in text and not isinstance(factors.get(name), Options)
    }
    numerals = Numerals(_evidence(lines, numeric.values(), separator), separator)
    return {
        name: np.array(list(cells), object)
        if name in text
        else cells.numbers
        if name in numeric and numerals.points_are_decimal and cells.numbers is not None
        else _values(lines, cells, name, factors.get(name), numerals)
        for name, cells in columns.items()
    }


def _saved_as_table(content: bytes) -> Table:
    """A design saved as JSON: its runs in their own units if it has them, and else its levels."""
    design = loading.from_json(content)
    levels = dict(zip(column_names(design), design.levels.T.tolist(), strict=True))
    columns = json.loads(content).get("columns", levels)
    if not isinstance(columns, dict) or any(
        not isinstance(values, list) or len(values) != len(design) for values in columns.values()
    ):
        raise ValueError("its columns do not match its levels")
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return Table([Row(i, list(map(str, cells))) for i, cells in enumerate(rows)], [], ",")


def read_runs(
    path: FilePath,
    factors: Mapping[str, Factor] | None = None,
    picked: Sequence[str] = (),
    encoding: str | None = None,
    with_text: bool = False,
) -> Runs:
    """The columns `picked` by name or number, or else the factors', or else the likely factors.

    `with_text` takes a column that is mostly text as it is, where no factors say what it holds.
    """
    factors = factors or {}
    wanted = set(map(keyword, factors))

    def holds_runs(table: Table) -> bool:
        rows = table.rows[:ROWS_LOOKED_AT]
        if wanted:
            return any(wanted <= set(map(keyword, row.cells)) for row in rows)
        return sum(number_count(row) > 1 for row in rows) > 1

    with naming(str(path)):
        content = read_bytes(path)
        is_json = content[:4096].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
        table = _saved_as_table(content) if is_json else parse_table(content, encoding, holds_runs)
        # Every column of a saved design is a factor.
        selection = select(table, factors, picked or ["1-"] * (is_json and not factors))
        columns = _columns(selection, factors, table.separator, with_text)
    return Runs(columns, selection.lines, selection.other_columns, selection.other_lines)
