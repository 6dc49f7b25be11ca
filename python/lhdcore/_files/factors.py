"""Reads a list of factors."""

import math

from lhdcore._core.checks import FilePath, naming
from lhdcore._files import factor_kinds, headers
from lhdcore._files.cells import Row
from lhdcore._files.decoding import note
from lhdcore._files.factor_tables import factor_records, holds_factors
from lhdcore._files.headers import Record
from lhdcore._files.numerals import Numerals
from lhdcore._files.table import keyword, note_comments, number_count, parse_table, read_bytes
from lhdcore._space.named import Factor, checked_factor


def _has_a_factors_shape(row: Row) -> bool:
    return len(row.cells) > 1 and (number_count(row) > 1 or any("|" in cell for cell in row.cells))


def _without_total(records: list[Record], numerals: Numerals) -> list[Record]:
    """A last row named Total is a factor, unless its bounds are the sums of the others."""
    line, last = records[-1]
    if len(records) < 2 or keyword(last.get("name", "")) not in headers.TOTALS:
        return records
    with naming(f"line {line}"):
        ends = [
            [numerals.read(record[end]) for _, record in records if end in record]
            for end in ("low", "high")
            if end in last
        ]
    if all(math.isclose(sum(column[:-1]), column[-1], rel_tol=1e-3) for column in ends):
        note(f"left out line {line} ({last['name']!r}): it sums the others; rename it to keep it")
        return records[:-1]
    note(f"line {line} ({last['name']!r}) was read as a factor, since it is not the others' sum")
    return records


def read_factors(path: FilePath, encoding: str | None = None) -> dict[str, Factor]:
    with naming(str(path)):
        table = parse_table(read_bytes(path), encoding, holds_factors)
        records = factor_records(table)
        note_comments(table, "factor", _has_a_factors_shape)
        cells = (
            (line, cell) for line, record in records for cell in factor_kinds.number_cells(record)
        )
        numerals = Numerals(cells, table.separator)
        factors: dict[str, Factor] = {}
        for line, record in _without_total(records, numerals):
            name = record.get("name", "")
            with naming(f"line {line}, factor {name!r}"):
                if not name or name in factors:
                    raise ValueError("the name is repeated" if name else "it has no name")
                factors[str(name)] = checked_factor(factor_kinds.described(record, numerals))
        return factors
