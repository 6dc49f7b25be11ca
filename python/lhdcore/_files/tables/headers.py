"""Tables whose header says what each column means."""

import re
from collections.abc import Collection, Mapping

from lhdcore._files.tables.cells import Row
from lhdcore._files.tables.decoding import note
from lhdcore._files.tables.table import keyword, number_count

Spellings = Mapping[str, Collection[str]]
Record = tuple[int, dict[str, str]]

REMARKS = ("description", "note", "notes", "comment", "comments", "remark", "remarks")
TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt")
SUMMARIES = (
    *TOTALS, "mean", "average", "avg", "mittelwert", "moyenne", "median", "min", "minimum", "max",
    "maximum", "std", "sd", "stdev", "stddev", "standarddeviation", "variance", "count", "range",
)  # fmt: skip
_UNIT = re.compile(
    r"|-|%|[(\[].*[)\]]|(?i:units?|deg ?[cf]?|sec|min|bar|psi|rpm|ppm|mol|rad|count)|°\w?"
    r"|[kMGmcµn]?(?:m|s|g|L|Pa|N|W|J|V|Hz|K|h)[23²³]?(?:/\S+)?"
)


def is_units(row: Row) -> bool:
    """Units that cannot be names: all in brackets, or with "-" for none."""
    bracketed = all(re.fullmatch(r"([(\[].*[)\]])?", cell) for cell in row.cells)
    return bracketed or ("-" in row.cells and not number_count(row))


def may_be_units(row: Row) -> bool:
    return is_units(row) or all(map(_UNIT.fullmatch, row.cells))


def meaning(cell: str, spellings: Spellings) -> str | None:
    word = keyword(cell)
    return next((key for key, words in spellings.items() if word == key or word in words), None)


def meanings(header: Row, spellings: Spellings) -> dict[str, int]:
    """The place of each column that is understood."""
    places: dict[str, int] = {}
    for place, cell in enumerate(header.cells):
        if key := meaning(cell, spellings):
            if key in places:
                earlier = header.cells[places[key]]
                raise ValueError(f"line {header.line}: {earlier!r} and {cell!r} both mean {key!r}")
            places[key] = place
    return places


def records(header: Row, rows: list[Row], places: Mapping[str, int]) -> list[Record]:
    """Each row's line and its cells by meaning, without empty cells or a first row of units."""
    for row in rows:
        if len(row.cells) > len(header.cells):
            raise ValueError(
                f"line {row.line} has {len(row.cells)} cells, but the header {len(header.cells)}"
            )
    found = [
        (row.line, {key: row.cell(place) for key, place in places.items() if row.cell(place)})
        for row in rows
    ]
    if len(rows) > 1 and not number_count(rows[0]):
        first = found[0][1]
        nameless = "name" not in first and not first.keys() & {"values", "type"}
        if nameless or (may_be_units(rows[0]) and "values" not in first) or is_units(rows[0]):
            note(f"left out line {rows[0].line}: it gives units")
            return found[1:]
    return found
