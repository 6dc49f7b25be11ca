"""Reads rank correlations: a matrix with or without names, or a list of pairs."""

from collections.abc import Collection
from typing import Any

from lhdcore._core.checks import prefix_errors
from lhdcore._core.types import FilePath
from lhdcore._files.tables.cells import Row
from lhdcore._files.tables.decoding import note
from lhdcore._files.tables.numerals import Numerals, is_number
from lhdcore._files.tables.table import (
    has_numbers,
    note_comments,
    number_count,
    parse_table,
    read_bytes,
)

Pair = tuple[str, str]


def _name_places(row: Row, known: Collection[str]) -> list[int]:
    return [
        i for i, cell in enumerate(row.cells) if cell.casefold() in known and not is_number(cell)
    ]


def _as_list(rows: list[Row], known: Collection[str]) -> list[Row]:
    """Rows that list pairs become two names and a value, whatever their columns' order."""
    model = next((r for r in rows if has_numbers(r) and len(_name_places(r, known)) == 2), None)
    if model is None:
        return []
    places = _name_places(model, known)
    values = [i for i, cell in enumerate(model.cells) if is_number(cell)]
    if len(values) > 1:
        raise ValueError(f"line {model.line} has {len(values)} numbers for one pair of factors")
    start = next(i for i, row in enumerate(rows) if {*places} & {*_name_places(row, known)})
    start = min(start, next(i for i, row in enumerate(rows) if has_numbers(row)))
    for title in rows[: max(start - 1, 0)]:
        note(f"line {title.line} was read as a title")
    for place in range(max(len(row.cells) for row in rows[start:])):
        if place not in places + values and any(row.cell(place) for row in rows[start:]):
            note(f"dropped column {place + 1}: it holds no factor's name and no correlation")
    return [row._replace(cells=[row.cell(i) for i in places + values]) for row in rows[start:]]


def _cells_by_pair(
    rows: list[Row], header: Row | None, names: Collection[str]
) -> list[tuple[Pair, int, str]]:
    if all(
        len(row.cells) == 3 and not any(map(is_number, row.cells[:2])) and row.cell(1)
        for row in rows
    ):
        return [((row.cell(0), row.cell(1)), row.line, row.cell(2)) for row in rows]
    labelled = all(row.cell(0) and not is_number(row.cell(0)) for row in rows)
    order = [row.cell(0) for row in rows] if labelled else list(names)
    across = list(header.cells[-len(rows) :]) if header else order
    if not len(rows) == len(across) >= max(len(row.cells) for row in rows) - labelled:
        raise ValueError(
            f"its {len(rows)} rows of numbers are no square matrix of the factors {across}"
        )
    # A triangle leaves the other half empty.
    return [
        ((name, other), row.line, cell)
        for name, row in zip(order if labelled else across, rows, strict=True)
        for other, cell in zip(across, row.cells[labelled:], strict=False)
        if cell
    ]


def read_correlations(
    path: FilePath, names: Collection[str], encoding: str | None
) -> dict[Pair, Any]:
    with prefix_errors(str(path)):
        table = parse_table(read_bytes(path), encoding, lambda t: any(map(has_numbers, t.rows)))
        start = next((i for i, row in enumerate(table.rows) if has_numbers(row)), None)
        if start is None:
            raise ValueError("it holds no correlations")
        note_comments(
            table, "correlation", lambda row: len(row.cells) > 2 and number_count(row) > 0
        )
        if listed := _as_list(table.rows, {name.casefold() for name in names}):
            cells = [((row.cell(0), row.cell(1)), row.line, row.cell(2)) for row in listed]
        else:
            for title in table.rows[: max(start - 1, 0)]:
                note(f"line {title.line} was read as a title")
            header = table.rows[start - 1] if start else None
            cells = _cells_by_pair(table.rows[start:], header, names)
        numerals = Numerals(((line, cell) for _, line, cell in cells), table.separator)
        spelt = {name.casefold(): name for name in names} | {name: name for name in names}
        pairs: dict[Pair, float] = {}
        for given, line, cell in cells:
            first, second = (spelt.get(name) or spelt.get(name.casefold(), name) for name in given)
            with prefix_errors(f"line {line}"):
                if pairs.setdefault((first, second), numerals.read(cell)) != numerals.read(cell):
                    raise ValueError(f"{first!r} and {second!r} were given another correlation")
        return pairs
