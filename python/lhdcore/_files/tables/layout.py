"""Where a table of runs begins, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from itertools import takewhile
from typing import NamedTuple

from lhdcore._files.tables.cells import Row
from lhdcore._files.tables.headers import is_units, may_be_units
from lhdcore._files.tables.numerals import is_number, is_numberlike
from lhdcore._files.tables.separators import SPACES
from lhdcore._files.tables.table import Table, keyword, number_count

ROWS_LOOKED_AT = 200
# Ever looser ways to compare names. The last drops units, and Design-Expert's "A:" in front.
SPELLINGS: tuple[Callable[[str], str], ...] = (
    str.strip,
    lambda name: name.strip().casefold(),
    lambda name: keyword(re.sub(r"^[A-Z]:\s*", "", name)) or name,
)


class Layout(NamedTuple):
    """`header` is None if there is none. `skipped` has each other row above the runs, and why."""

    header: Row | None
    rows: list[Row]
    width: int
    skipped: Sequence[tuple[Row, str]] = ()


def counts_up(cells: Sequence[str], starts: Collection[int] = (0, 1)) -> bool:
    return any(all(cell == str(i) for i, cell in enumerate(cells, start)) for start in starts)


def _is_numbered_header(rows: list[Row]) -> bool:
    """Tools name unnamed columns 0, 1, 2 or 1, 2, 3, which a design's first run may be too."""
    first, rest = rows[0].cells, rows[1:]
    if not first[0]:
        return counts_up(first[1:])
    if not rest or len(first) < 2 or not counts_up(first):
        return False
    columns = [[row.cell(j) for row in rest] for j in range(len(first))]
    if not all(cell.isdecimal() for column in columns for cell in column):
        # A writer that gives every other value of a column a fraction would not write "0".
        fractional = [not any(map(str.isdecimal, column)) for column in columns]
        return all(fractional) or (first[0] == "0" and any(fractional))
    return all(counts_up(sorted(column, key=int)) for column in columns) and not all(
        counts_up(sorted([cell, *column], key=int))
        for cell, column in zip(first, columns, strict=True)
    )


def _first_run(rows: list[Row], width: int) -> int:
    """The first row that is like most: of full width, with the usual count of numbers."""
    counts = [number_count(row) if len(row.cells) == width else 0 for row in rows]
    usual = Counter(filter(None, counts)).most_common(1)
    return counts.index(usual[0][0]) if usual else 1


def _recurs(rows: list[Row], place: int) -> bool:
    """A run with a faulty number still shares its categories with the runs below it."""
    below, cells = rows[place + 1 : ROWS_LOOKED_AT], enumerate(rows[place].cells)
    return any(cell and cell == row.cell(j) for j, cell in cells for row in below)


def _header_place(table: Table, width: int, known: Collection[str]) -> int | None:
    rows = table.rows[:ROWS_LOOKED_AT]
    for same in SPELLINGS if known else ():
        wanted = set(map(same, known))
        for place, row in enumerate(rows):
            if wanted <= set(map(same, row.cells)):
                return place
    narrowest = min(max(width - 1, 2), width)
    places = [
        place
        for place, row in enumerate(rows[: _first_run(rows, width)])
        if not number_count(row) and not is_units(row) and len(row.cells) >= narrowest
    ]

    def likelihood(place: int) -> tuple[bool, bool, int, int]:
        names = set(rows[place].cells) - {""}
        # Parted by spaces, a title has any number of words.
        count = width if table.separator == SPACES and not table.sheet else len(names)
        is_no_units = place - 1 not in places or not may_be_units(rows[place])
        return not _recurs(rows, place), is_no_units, min(count, width), place

    return max(places, key=likelihood, default=None)


def _is_like_a_run(row: Row, usual: Row) -> bool:
    """It has numbers, and where the usual run has them. Its last cells may be missing."""
    kinds = zip(row.cells, usual.cells, strict=False)
    return number_count(row) > 0 and all(
        not cell or is_numberlike(cell) == is_numberlike(other) for cell, other in kinds
    )


def _without_header(table: Table, width: int) -> Layout:
    """Titles are the rows at the top that begin with text, and are not like the rest."""
    usual = next(row for row in reversed(table.rows) if len(row.cells) == width)

    def is_title(row: Row) -> bool:
        begins_with_text = bool(row.cell(0)) and not is_numberlike(row.cell(0))
        return len(row.cells) != width and begins_with_text and not _is_like_a_run(row, usual)

    titles = [(row, "a title") for row in takewhile(is_title, table.rows)]
    rows = table.rows[len(titles) :]
    if _is_numbered_header(rows):
        return Layout(rows[0], rows[1:], width, [*titles, (rows[0], "the columns' numbers")])
    above = [comment.row for comment in table.comments if comment.row.line < rows[0].line][-1:]
    is_header = above and len(above[0].cells) == width and not number_count(above[0])
    return Layout(above[0] if is_header else None, rows, width, titles)


def saved_layout(table: Table, names: Collection[str]) -> Layout | None:
    """In a saved sample no guess is needed. A row without factors is a remark."""
    header = next((row for row in table.rows if set(names) <= set(row.cells)), None)
    if header is None:
        return None
    places = [j for j, cell in enumerate(header.cells) if cell in names]
    rows, skipped = [], []
    for row in table.rows:
        is_remark = not any(map(row.cell, places)) or (
            len(places) > 2 and len(row.cells) == 1 and len(row.cell(0).split()) > 1
        )
        if row.line > header.line and not is_remark:
            rows.append(row)
        elif row is not header:
            skipped.append((row, "a remark"))
    if not rows:
        raise ValueError(f"it has a header on line {header.line} but no runs")
    return Layout(header, rows, max(len(row.cells) for row in [header, *rows]), skipped)


def find_layout(table: Table, known: Collection[str] = ()) -> Layout:
    """`known` names, from the factors or the user, mark the header for certain."""
    lower = table.rows[len(table.rows) // 2 :][:ROWS_LOOKED_AT]
    width = Counter(len(row.cells) for row in lower).most_common(1)[0][0]
    place = _header_place(table, width, known)
    if place is None:
        return _without_header(table, width)
    header, rows = table.rows[place], table.rows[place + 1 :]
    skipped = [(row, "a title") for row in table.rows[:place]]
    # Where runs have numbers, a row without any is no run.
    numeric = len(rows) > 1 and all(map(number_count, rows[1:ROWS_LOOKED_AT]))
    if rows and (
        is_units(rows[0]) or (numeric and not number_count(rows[0]) and not _recurs(rows, 0))
    ):
        skipped.append((rows.pop(0), "units"))
    if not rows:
        raise ValueError(f"it has a header on line {header.line} but no runs")
    if len(header.cells) > width and table.separator == SPACES and not (known or table.sheet):
        return Layout(None, rows, width, [*skipped, (header, "a title, by its many words")])
    if len(header.cells) >= width:
        return Layout(header, rows, len(header.cells), skipped)
    first = [row.cell(0) for row in rows]
    if len(header.cells) == width - 1 and (counts_up(first, [1]) or not any(map(is_number, first))):
        # R's write.table leaves its row names out of the header.
        return Layout(Row(header.line, ["", *header.cells]), rows, width, skipped)
    raise ValueError(
        f"line {header.line} names {len(header.cells)} columns, but line {rows[0].line} has "
        f"{len(rows[0].cells)}; name every column"
    )
