"""Where a table of runs begins, what its columns are called, and which only number the rows."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import dropwhile
from typing import NamedTuple

from lhdcore._files.decoding import note
from lhdcore._files.headers import REMARKS
from lhdcore._files.numerals import is_number, is_numberlike
from lhdcore._files.separators import SPACES
from lhdcore._files.table import Row, Table, keyword, number_count

ROWS_LOOKED_AT = 200
COUNTER_WORDS = ("run", "runs", "id", "index", "no", "nr", "row", "runid", "runno", "sample", "")


class Layout(NamedTuple):
    """`names` is None for a table with no header."""

    names: list[str] | None
    rows: list[Row]
    width: int

    def column(self, index: int) -> list[str]:
        return [row.cell(index) for row in self.rows]


def _counts_up(cells: list[str], starts: Collection[int] = (0, 1)) -> bool:
    return any(cells == [str(start + i) for i in range(len(cells))] for start in starts)


def _is_numbered_header(rows: list[Row]) -> bool:
    """pandas names unnamed columns 0, 1, 2, ..., which a design's first run may be too."""
    first, rest = rows[0].cells, rows[1:]
    if not first[0]:
        return _counts_up(first[1:], [0])
    if not rest or len(first) < 2 or not _counts_up(first, [0]):
        return False
    columns = [Layout(None, rest, len(first)).column(j) for j in range(len(first))]
    if not all(cell.isdecimal() for column in columns for cell in column):
        # A writer that gives every other value of a column a fraction would not write "0".
        return any(not any(map(str.isdecimal, column)) for column in columns)
    return all(_counts_up(sorted(column, key=int)) for column in columns) and not all(
        _counts_up(sorted([cell, *column], key=int))
        for cell, column in zip(first, columns, strict=True)
    )


def _is_units(row: Row) -> bool:
    """Units under a header: in brackets, or "-" for none."""
    bracketed = all(re.fullmatch(r"([(\[].*[)\]])?", cell) for cell in row.cells)
    return bracketed or ("-" in row.cells and not number_count(row))


def _first_run(rows: list[Row], width: int) -> int:
    """The first row that is like most: of full width, with the usual count of numbers."""
    counts = [number_count(row) if len(row.cells) == width else 0 for row in rows]
    usual = Counter(filter(None, counts)).most_common(1)
    return counts.index(usual[0][0]) if usual else 1


def _header_place(table: Table, width: int, known: Collection[str]) -> int | None:
    rows = table.rows[:ROWS_LOOKED_AT]
    wanted = {name.strip().casefold() for name in known}
    for place, row in enumerate(rows):
        if wanted and wanted <= {cell.casefold() for cell in row.cells}:
            return place
    narrowest = min(max(width - 1, 2), width)
    places = [
        place
        for place, row in enumerate(rows[: _first_run(rows, width)])
        if not number_count(row) and not _is_units(row) and len(row.cells) >= narrowest
    ]
    if len(places) > 1 and table.separator != SPACES:
        note(f"line {rows[places[-1]].line} was read as the header, and the text above as a title")
    return places[-1] if places else None


def _without_header(table: Table, width: int) -> Layout:
    """Titles are the rows at the top that begin with text and have another width."""
    rows = list(
        dropwhile(
            lambda row: len(row.cells) != width and row.cell(0) and not is_numberlike(row.cell(0)),
            table.rows,
        )
    )
    if _is_numbered_header(rows):
        note(f"line {rows[0].line} was read as a header that numbers the columns")
        return Layout(rows[0].cells, rows[1:], width)
    above = [row for row in table.comments if row.line < rows[0].line][-1:]
    if above and len(above[0].cells) == width and not number_count(above[0]):
        return Layout(above[0].cells, rows, width)
    return Layout(None, rows, width)


def find_layout(table: Table, known: Collection[str] = ()) -> Layout:
    """`known` names, from the factors or the user, mark the header for certain."""
    lower = table.rows[len(table.rows) // 2 :][:ROWS_LOOKED_AT]
    width = Counter(len(row.cells) for row in lower).most_common(1)[0][0]
    place = _header_place(table, width, known)
    if place is None:
        return _without_header(table, width)
    header, rows = table.rows[place], table.rows[place + 1 :]
    if rows and _is_units(rows[0]):
        rows = rows[1:]
    layout = Layout(header.cells, rows, max(width, len(header.cells)))
    if not rows:
        raise ValueError(f"it has a header on line {header.line} but no runs")
    if len(header.cells) > width and table.separator == SPACES and not known:
        note(f"line {header.line} has more words than there are columns, so it was read as a title")
        return Layout(None, rows, width)
    if len(header.cells) >= width:
        return layout
    first = layout.column(0)
    if len(header.cells) == width - 1 and (
        _counts_up(first, [1]) or not any(map(is_number, first))
    ):
        # R's write.table leaves its row names out of the header.
        return layout._replace(names=["", *header.cells])
    raise ValueError(
        f"line {header.line} names {len(header.cells)} columns, but line {rows[0].line} has "
        f"{len(rows[0].cells)}; name every column"
    )


def _is_bookkeeping(layout: Layout, place: int, name: str) -> bool:
    if not name:
        return place == 0 or not any(layout.column(place))
    if keyword(name) in REMARKS:
        return not all(map(is_number, layout.column(place)))
    if place == 0 and layout.width > 1 and keyword(name) in COUNTER_WORDS:
        return _counts_up(layout.column(0))
    # What pandas and readr call a column that had no name.
    return bool(re.fullmatch(r"Unnamed: ?0(\.\d+)?|\.\.\.1", name))


def bookkeeping_columns(layout: Layout) -> list[int]:
    """Row names, indices, remarks and Dakota's ids."""
    names = layout.names or []
    if [keyword(name) for name in names[:1]] == ["evalid"]:
        note("Dakota does not mark its responses; choose the factors with --columns or --factors")
        return [j for j, name in enumerate(names[:2]) if keyword(name) in ("evalid", "interface")]
    return [j for j, name in enumerate(names) if _is_bookkeeping(layout, j, name)]
