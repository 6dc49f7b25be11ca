"""Where a table of runs begins, what its columns are called, and which only number the rows."""

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from lhdcore._files.decoding import note
from lhdcore._files.numerals import is_number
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
    if not all(
        re.fullmatch(r"[0-9]*", cell) for row in rest[:ROWS_LOOKED_AT] for cell in row.cells
    ):
        return any(
            sum(not row.cell(j).isdigit() for row in rest) == len(rest) for j in range(len(first))
        )
    levels = [sorted(int(row.cell(j) or -1) for row in rest) for j in range(len(first))]
    return any(all(column == list(range(s, s + len(rest))) for column in levels) for s in (0, 1))


def _header_place(table: Table, width: int, known: Collection[str]) -> int | None:
    rows = table.rows[:ROWS_LOOKED_AT]
    wanted = {name.strip().casefold() for name in known}
    for place, row in enumerate(rows):
        if wanted and wanted <= {cell.casefold() for cell in row.cells}:
            return place
    usual = Counter(number_count(row) for row in rows if len(row.cells) == width).most_common()
    numbers = next((count for count, _ in usual if count), 0)
    first_run = next(
        (
            i
            for i, row in enumerate(rows)
            if len(row.cells) == width and number_count(row) == numbers > 0
        ),
        1,
    )
    for place in reversed(range(min(first_run, len(rows)))):
        row = rows[place]
        units = all(re.fullmatch(r"([(\[].*[)\]])?", cell) for cell in row.cells)
        if not number_count(row) and not units and len(row.cells) >= min(max(width - 1, 2), width):
            return place
    return None


def _without_header(table: Table, width: int) -> Layout:
    """Titles are the rows at the top that hold no number, or only a label and its value."""
    rows = table.rows
    while (
        len(rows) > 1
        and len(rows[0].cells) != width
        and rows[0].cells[0]
        and not is_number(rows[0].cells[0])
        and not number_count(Row(0, rows[0].cells[:1]))
    ):
        rows = rows[1:]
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
    if rows and all(re.fullmatch(r"([(\[].*[)\]])?", cell) for cell in rows[0].cells):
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


def bookkeeping_columns(layout: Layout) -> list[int]:
    """Row names, indices and Dakota's ids, which would pass for factors."""
    names = layout.names or []
    if [keyword(name) for name in names[:1]] == ["evalid"]:
        note("Dakota does not mark its responses; choose the factors with --columns or --factors")
        return [j for j, name in enumerate(names[:2]) if keyword(name) in ("evalid", "interface")]
    return [
        j
        for j, name in enumerate(names)
        if re.fullmatch(r"Unnamed: ?0(\.\d+)?|\.\.\.1", name)
        or (not name and (j == 0 or not any(layout.column(j))))
        or (
            j == 0
            and keyword(name) in COUNTER_WORDS
            and len(names) > 1
            and _counts_up(layout.column(0))
        )
    ]
