"""Writes added runs under those of a file, with all else that the file holds."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcore._core.types import FilePath, Values
from lhdcore._files import workbook
from lhdcore._files.saved_problems import members_for, sheet_rows
from lhdcore._files.tables.runs import Runs
from lhdcore._files.tables.table import read_bytes


def with_kept_columns(old: Runs, table: Mapping[str, Values]) -> dict[str, Values]:
    """In the file's order. Columns that are no factors are empty in the new rows."""
    n, headers = len(next(iter(table.values()))), old.selection.headers
    kept = {name: values for name, values in table.items() if name not in headers}
    for name in old.selection.every_column:
        own = next((factor for factor, header in headers.items() if header == name), name)
        if own in table:
            kept[own] = table[own]
        else:
            kept[name] = np.concatenate(
                [old.as_written(name, old.rows), np.full(n - len(old.rows), "", object)]
            )
    return kept


def _is_stated(old: Runs, members: Mapping[str, Any]) -> bool:
    """Whether the file's own sheet says the same. It keeps the seed of the first runs."""
    if old.problem is None or len(old.problem.known) < len(old.problem.factors):
        return False
    settings = {key: old.problem.settings.get(key) for key in ("blocks", "outside")}
    stated = members_for(old.problem.setup, [], **settings)
    return stated | {"seed": None} == {**members, "seed": None}


def append_to_workbook(
    source: FilePath,
    path: FilePath,
    old: Runs,
    table: Mapping[str, Values],
    members: dict[str, Any],
) -> None:
    """Formulas, formats and other sheets stay as they are."""
    selection, sheet, margin = old.selection, old.table.sheet, old.table.margin
    assert sheet is not None
    assert selection.header_line is not None
    places = {name: j for j, name in enumerate(selection.every_column)} | selection.places
    end = max(row.line for row in old.table.rows + old.table.comments)
    count = len(next(iter(table.values()))) - len(old.rows)
    lines, cells = [*old.lines, *range(end + 1, end + 1 + count)], {}
    for name, values in table.items():
        first = len(old.rows) if name in places else 0
        if name not in places:
            places[name] = max(places.values()) + 1
            cells[sheet, selection.header_line, margin + places[name]] = name
        own = zip(lines[first:], values[first:].tolist(), strict=True)
        cells |= {(sheet, line, margin + places[name]): value for line, value in own}
    problem = [] if _is_stated(old, members) else sheet_rows(members)
    workbook.write_edited(path, read_bytes(source), cells, problem)
