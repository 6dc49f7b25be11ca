"""The one reader: a text file or a workbook becomes rows of trimmed cells, with line numbers."""

import csv
import io
import re
import sys
import warnings
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from lhdcore._core.checks import FilePath
from lhdcore._files.decoding import decode, note
from lhdcore._files.numerals import Stored, is_number, is_numberlike
from lhdcore._files.separators import SPACES, find_separator
from lhdcore._files.writing import unguarded

MOST_BYTES = 100 * 2**20
MOST_WORKBOOK_CELLS = 5_000_000
COMMENT_MARKS = ("#", "%", "//")


class Row(NamedTuple):
    """Cells up to the last that is not empty."""

    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


class Table(NamedTuple):
    """Comments are split like rows, since some tools write their header as one."""

    rows: list[Row]
    comments: list[Row]
    separator: str


def keyword(cell: str) -> str:
    """A header's word without its case, spacing or a unit in brackets."""
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=\w)\s*[(\[].*[)\]]", "", cell).casefold())


def _is_comment(line: str) -> bool:
    # A spreadsheet's #N/A is a missing value.
    return line.lstrip().startswith(COMMENT_MARKS) and not re.match(
        r"\s*#[A-Z/0]+[!?A]\W", line + " "
    )


def _row(line: int, cells: list[str]) -> Row:
    cells = [cell if type(cell) is Stored else unguarded(cell.strip()) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells)


def _reader(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    if separator == SPACES:
        lines = (re.sub(r"\s#\s.*", "", line.replace("\t", " ")).strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _from_text(text: str) -> Table:
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], re.IGNORECASE):
        lines[0] = ""
    content = [line for line in lines if line.strip(" \t,;\u00a0") and not _is_comment(line)]
    table = Table([], [], declared[1] if declared else find_separator(content))
    starts: list[int] = []

    def feed() -> Iterator[str]:
        for number, line in enumerate(lines, 1):
            if not starts and _is_comment(line):
                bare = iter([line.lstrip().lstrip("#%/")])
                table.comments.append(_row(number, next(_reader(bare, table.separator), [])))
            else:
                starts.append(number)
                yield line + "\n"
        if starts:
            raise ValueError(f"line {starts[0]} opens a quotation mark that is never closed")

    try:
        for cells in _reader(feed(), table.separator):
            table.rows.append(_row(starts[0], cells))
            starts.clear()
    except csv.Error as error:
        raise ValueError(f"line {starts[0]} cannot be split into cells: {error}") from None
    return table


def _workbook_cell(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value))
    return "" if value is None else str(value)


def _sheets(content: bytes) -> dict[str, list[Row]]:
    """The visible sheets that hold anything."""
    import openpyxl

    if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MOST_BYTES:
        raise ValueError(f"unpacked, it is past the limit of {MOST_BYTES >> 20} MiB")
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheets, cells = {}, 0
    for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
        # Some writers state the wrong size, and the rows past it would be lost.
        sheet.reset_dimensions()
        rows = []
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            rows.append(_row(number, [_workbook_cell(value) for value in values]))
            if (cells := cells + len(values)) > MOST_WORKBOOK_CELLS:
                raise ValueError(f"it is past the limit of {MOST_WORKBOOK_CELLS:,} cells")
        if any(row.cells for row in rows):
            sheets[sheet.title] = rows
    return sheets


def _from_workbook(content: bytes) -> Table:
    try:
        sheets = _sheets(content)
    except ImportError:
        raise ValueError("reading .xlsx needs an extra: pip install 'lhdcore[xlsx]'") from None
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, EOFError, TypeError) as error:
        raise ValueError(f"it is not a whole .xlsx workbook ({error})") from None
    if len(sheets) > 1:
        note(f"read the sheet {next(iter(sheets))!r}, the first of {list(sheets)}")
    table = Table([], [], SPACES)
    for row in next(iter(sheets.values()), []):
        (table.comments if _is_comment(row.cell(0)) else table.rows).append(row)
    return table


def read_bytes(path: FilePath) -> bytes:
    """The path "-" is standard input."""
    if path == "-":
        content = sys.stdin.buffer.read(MOST_BYTES + 1)
    else:
        with open(path, "rb") as file:
            content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise ValueError(f"it is past the limit of {MOST_BYTES >> 20} MiB")
    return content


def parse_table(content: bytes, encoding: str | None = None) -> Table:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old or locked Excel file; save it as .xlsx or CSV")
    zipped = content.startswith(b"PK\x03\x04")
    table = _from_workbook(content) if zipped else _from_text(decode(content, encoding))
    rows = [row for row in table.rows if row.cells]
    if not rows:
        raise ValueError("it holds no rows")
    # A table need not start in the first column.
    wide = [row for row in rows if len(row.cells) > 1] or rows
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in wide)
    shifted = [Row(row.line, row.cells[margin:] or row.cells) for row in rows]
    return table._replace(rows=shifted)


def has_numbers(row: Row) -> bool:
    return any(map(is_number, row.cells))


def number_count(row: Row) -> int:
    return sum(map(is_numberlike, row.cells))
