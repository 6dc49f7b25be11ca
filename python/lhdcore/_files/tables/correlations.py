"""Reads rank correlations from a file, which is either a list of pairs or a matrix.

A matrix may have names above it, beside it, both or neither, and it may be a triangle. Whether
the names and the values make sense is checked later, as it is for those given in Python.
"""

from collections.abc import Collection, Iterator

from lhdcore._core.checks import prefix_errors
from lhdcore._core.messages import note
from lhdcore._core.types import FilePath
from lhdcore._files.tables.numerals import Numerals, is_number
from lhdcore._files.tables.table import (
    Row,
    cells_in,
    choose_table,
    count_numbers,
    find_row,
    has_numbers,
    note_comments,
    note_skipped,
    parse_tables,
    read_bytes,
)

# A line number, two factors' names as they were written, and the text of their correlation.
Entry = tuple[int, str, str, str]


def _find_names(row: Row, names: Collection[str]) -> list[int]:
    """Return the columns in which a row holds one of the `names`, which are case-folded."""
    return [
        j for j, cell in enumerate(row.cells) if cell.casefold() in names and not is_number(cell)
    ]


def _read_pairs(rows: list[Row], example: Row, names: Collection[str]) -> Iterator[Entry]:
    """Read a list of pairs, whose columns are in the order that the row `example` shows."""
    first, second = _find_names(example, names)
    value, *more = (j for j, cell in enumerate(example.cells) if is_number(cell))
    if more:
        raise ValueError(f"line {example.line} has {len(more) + 1} numbers for one pair of factors")
    # A first pair whose value is faulty must be refused, and not be taken for the header.
    start = find_row(
        rows, lambda row: has_numbers(row) or {first, second}.intersection(_find_names(row, names))
    )
    # The last row above the pairs is their header, and needs no note.
    note_skipped(rows[:start][:-1])
    rows = rows[start:]
    filled = {j for row in rows for j, cell in enumerate(row.cells) if cell}
    for column in sorted(filled - {first, second, value}):
        note(f"dropped column {column + 1}: it holds no factor's name and no correlation")
    for row in rows:
        yield row.line, row.cell(first), row.cell(second), row.cell(value)


def _read_matrix(above: list[Row], rows: list[Row], names: Collection[str]) -> Iterator[Entry]:
    """Read a matrix, under the last row `above` it. If it has no names, it follows `names`."""
    note_skipped(above[:-1])
    is_labelled = all(cell and not is_number(cell) for cell in cells_in(rows, 0))
    labels = list(cells_in(rows, 0) if is_labelled else names)
    across = above[-1].cells[-len(rows) :] if above else labels
    down = labels if is_labelled else across
    values = [row.cells[1:] if is_labelled else row.cells for row in rows]
    if not len(rows) == len(across) >= max(map(len, values)):
        raise ValueError(
            f"its {len(rows)} rows of numbers are no square matrix of the factors {across}"
        )
    for row, first, cells in zip(rows, down, values, strict=True):
        for second, cell in zip(across, cells, strict=False):
            # A triangle leaves the other half empty.
            if cell:
                yield row.line, first, second, cell


def _is_pair(row: Row) -> bool:
    return row.width == 3 and row.cell(1) != "" and not any(map(is_number, row.cells[:2]))


def read_correlations(
    path: FilePath, names: Collection[str], encoding: str | None
) -> dict[tuple[str, str], float]:
    """Return the correlation of each pair in a file. `names` are the factors', in their order."""
    with prefix_errors(str(path)):
        tables = parse_tables(read_bytes(path), encoding)
        table = choose_table(tables, lambda sheet: any(map(has_numbers, sheet.rows)))
        start = find_row(table.rows, has_numbers)
        if start is None:
            raise ValueError("it holds no correlations")
        note_comments(table, "correlation", lambda row: row.width > 2 and count_numbers(row) > 0)
        by_lower_case = {name.casefold(): name for name in names}
        rows = table.rows[start:]
        pair_rows = [r for r in rows if has_numbers(r) and len(_find_names(r, by_lower_case)) == 2]
        if pair_rows:
            entries = list(_read_pairs(table.rows, pair_rows[0], by_lower_case))
        elif all(map(_is_pair, rows)):
            # Read as a matrix, these would get a puzzling message.
            raise ValueError(f"line {rows[0].line} does not name two of the factors {list(names)}")
        else:
            entries = list(_read_matrix(table.rows[:start], rows, names))

        def factor_name(name: str) -> str:
            return name if name in names else by_lower_case.get(name.casefold(), name)

        numerals = Numerals(((line, cell) for line, _, _, cell in entries), table.separator)
        correlations: dict[tuple[str, str], float] = {}
        for line, first, second, cell in entries:
            with prefix_errors(f"line {line}"):
                value = numerals.read(cell)
                if (
                    correlations.setdefault((factor_name(first), factor_name(second)), value)
                    != value
                ):
                    raise ValueError(f"{first!r} and {second!r} were given another correlation")
        return correlations
