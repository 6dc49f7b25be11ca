"""Reads the requests of a batch: one design to a row."""

import re
from typing import NamedTuple

from lhdcore._core.checks import prefix_errors
from lhdcore._core.types import FilePath
from lhdcore._files.tables import headers
from lhdcore._files.tables.numerals import Numerals
from lhdcore._files.tables.table import (
    Table,
    keyword,
    note_comments,
    number_count,
    parse_table,
    read_bytes,
)

COLUMNS = {
    "n": ("runs", "nruns", "points", "samples"),
    "k": ("factors", "nfactors", "d", "dim", "dimensions"),
    "criterion": (),
    "slices": (),
    "metric": (),
    "method": (),
    "rng": ("seed",),
    "effort": (),
    "time_limit": ("timelimit", "seconds"),
    "workers": (),
    "name": ("id", "label"),
}
REMARKS = ("", "unnamed0", *headers.REMARKS)
WHOLE = ("n", "k", "rng", "workers", "slices")
REAL = ("effort", "time_limit")


class Line(NamedTuple):
    number: int
    name: str
    arguments: dict[str, object]


def _argument(key: str, cell: str, numerals: Numerals) -> object:
    if key not in WHOLE + REAL:
        return cell.lower()
    # A long seed would lose digits in a float.
    if key in WHOLE and re.fullmatch(r"[0-9]+", cell):
        return int(cell)
    with prefix_errors(key):
        number = numerals.read(cell)
    return int(number) if key in WHOLE and number.is_integer() and abs(number) <= 2**53 else number


def _header_place(table: Table) -> int | None:
    for place, row in enumerate(table.rows[:200]):
        if {"n", "k"} <= {headers.meaning(cell, COLUMNS) for cell in row.cells}:
            return place
    return None


def read_requests(path: FilePath, encoding: str | None = None) -> list[Line]:
    with prefix_errors(str(path)):
        table = parse_table(read_bytes(path), encoding, lambda t: _header_place(t) is not None)
        start = _header_place(table)
        if start is None or start + 1 == len(table.rows):
            raise ValueError("expected a header with the columns n and k, and requests under it")
        header, last = table.rows[start], table.rows[-1]
        if keyword(last.cell(0)) in (*headers.TOTALS, "mean", "average"):
            raise ValueError(f"line {last.line} looks like a row of totals; remove it")
        note_comments(
            table, "request", lambda row: row.line > header.line and number_count(row) > 1
        )
        places = headers.meanings(header, COLUMNS)
        for j, cell in enumerate(header.cells):
            if j not in places.values() and keyword(cell) not in REMARKS:
                known = ", ".join(COLUMNS).replace("rng", "seed")
                raise ValueError(f"line {header.line}: the column {cell!r} is not one of {known}")
        records = headers.records(header, table.rows[start + 1 :], places)
        cells = ((line, record.get(key, "")) for line, record in records for key in WHOLE + REAL)
        numerals = Numerals(cells, table.separator)
        lines = []
        for line, record in records:
            with prefix_errors(f"line {line}"):
                name = str(record.pop("name", ""))
                arguments = {key: _argument(key, cell, numerals) for key, cell in record.items()}
                lines.append(Line(line, name, arguments))
        return lines
