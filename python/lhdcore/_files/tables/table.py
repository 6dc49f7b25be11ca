"""The one reader: a text file or a workbook becomes rows of trimmed cells, with line numbers."""

import csv
import errno
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from lhdcore._core.messages import listed
from lhdcore._core.types import FilePath
from lhdcore._files.tables.cells import PlainCells, Row, plain_numbers
from lhdcore._files.tables.decoding import decode, note
from lhdcore._files.tables.numerals import Formula, Literal, Stored, is_number, is_numberlike
from lhdcore._files.tables.separators import LINES_LOOKED_AT, SPACES, find_separator
from lhdcore._files.workbook import Sheet, read_sheets
from lhdcore._files.writing import unguarded

MOST_BYTES = 100 * 2**20
MOST_NOTED = 50
# Where spaces part the cells, a comment may also end a line.
REMARK = r"\s#\s.*"
# A fence, and the rule under a table's header.
MARKDOWN = r"(?m)^ *(```.*|~~~.*|\|?( *:?-{2,}:? *\|)+( *:?-{2,}:? *)?) *$"
COMMENT_MARKS = ("#", "%", "//")


class Comment(NamedTuple):
    """`row` has its cells without the mark, since some tools write their header as a comment."""

    text: str
    row: Row


class Table(NamedTuple):
    rows: list[Row]
    comments: list[Comment]
    separator: str
    sheet: str | None = None
    margin: int = 0
    is_visible: bool = True
    is_ours: bool = False


def keyword(cell: str) -> str:
    """A header's word without its case, spacing or a unit in brackets."""
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=\w)\s*[(\[].*[)\]]", "", cell).casefold())


def _is_comment(line: str) -> bool:
    # A spreadsheet's #N/A is a missing value.
    return line.lstrip().startswith(COMMENT_MARKS) and not re.match(
        r"\s*#[A-Z/0]+[!?A]\W", line + " "
    )


def _is_plain(line: str, separator: str) -> bool:
    """Whether the line needs only to be split."""
    padded = " " in line or (separator != "\t" and "\t" in line)
    return separator in ",;|\t" and line.isascii() and not (padded or '"' in line or "'" in line)


def _row(line: int, cells: list[str]) -> Row:
    cells = [
        cell if type(cell) in (Stored, Literal, Formula) else unguarded(cell.strip())
        for cell in cells
    ]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells)


def _bare(cells: Sequence[str]) -> list[str]:
    return [cells[0].lstrip().lstrip("#%/"), *cells[1:]]


def _trimmed(table: Table) -> Table:
    """Without empty rows and margins: a table need not start in the first column."""
    rows = [row for row in table.rows if row.cells]
    wide = [row for row in rows if len(row.cells) > 1] or rows
    if wide and not any(row.cell(0) for row in wide):
        margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in wide)
        rows = [Row(row.line, row.cells[margin:] or row.cells) for row in rows]
        table = table._replace(margin=margin)
    return table._replace(rows=rows)


def _reader(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    if separator == SPACES:
        lines = (re.sub(REMARK, "", line.replace("\t", " ")).strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _from_text(text: str) -> Table:
    lines = (re.sub(MARKDOWN, "", text) if "```" in text or "--" in text else text).split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], re.IGNORECASE):
        lines[0] = ""
    filled = (line for line in lines if line.strip(" \t,;\u00a0") and not _is_comment(line))
    content = list(islice(filled, LINES_LOOKED_AT))
    table = Table([], [], declared[1] if declared else find_separator(content))
    starts: list[int] = []

    def feed() -> Iterator[str]:
        for number, line in enumerate(lines, 1):
            if not (starts or line[:1].isdigit()) and _is_comment(line):
                cells = next(_reader(iter(_bare([line])), table.separator), [])
                table.comments.append(Comment(line.strip(), _row(number, cells)))
            elif not starts and _is_plain(line, table.separator):
                if bare := line.rstrip(table.separator):
                    table.rows.append(Row(number, PlainCells(bare, table.separator)))
            else:
                if table.separator == SPACES and (remark := re.search(REMARK, line)):
                    table.comments.append(Comment(remark[0], Row(number, [])))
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


def _from_sheet(sheet: Sheet) -> Table:
    table = Table([], [], SPACES, sheet.name, 0, sheet.is_visible, sheet.is_ours)
    for row in (_row(number, values) for number, values in enumerate(sheet.rows, 1)):
        if type(row.cell(0)) is not Literal and _is_comment(row.cell(0)):
            table.comments.append(Comment(row.cell(0), _row(row.line, _bare(row.cells))))
        else:
            table.rows.append(row)
    return _trimmed(table)


def read_bytes(path: FilePath, most: int | None = None) -> bytes:
    """The path "-" is standard input."""
    most = most or MOST_BYTES
    if path == "-":
        content = sys.stdin.buffer.read(most + 1)
    else:
        if os.path.isdir(path):
            # Windows would say only that permission is denied.
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(path))
        with open(path, "rb") as file:
            content = file.read(min(most, os.fstat(file.fileno()).st_size or most) + 1)
    if len(content) > most:
        raise ValueError(f"it is past the limit of {most >> 20} MiB")
    return content


def parse_tables(content: bytes, encoding: str | None) -> list[Table]:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old or locked Excel file; save it as .xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        return [_from_sheet(sheet) for sheet in read_sheets(content, MOST_BYTES)]
    return [_trimmed(_from_text(decode(content, encoding)))]


def chosen_table(tables: Sequence[Table], holds: Callable[[Table], bool]) -> Table:
    """Of a workbook's visible sheets, the first that `holds` what is wanted."""
    tables = [table for table in tables if table.rows and table.is_visible]
    if not tables:
        raise ValueError("it holds no rows")
    chosen = next(filter(holds, tables), tables[0]) if len(tables) > 1 else tables[0]
    if others := [table.sheet for table in tables if table is not chosen]:
        note(f"read the sheet {chosen.sheet!r}, and left out {listed(others)}")
    return chosen


def parse_table(content: bytes, encoding: str | None, holds: Callable[[Table], bool]) -> Table:
    return chosen_table(parse_tables(content, encoding), holds)


def note_comments(table: Table, kind: str, has_shape: Callable[[Row], bool]) -> None:
    """A name or a run may begin with a comment's mark by chance."""
    remedy = "begin it with another sign" if table.sheet else "put its first cell in double quotes"
    for comment in [comment for comment in table.comments if has_shape(comment.row)][:MOST_NOTED]:
        note(
            f"left out line {comment.row.line} ({comment.text[:60]!r}) as a comment, though it "
            f"looks like a {kind}; to keep it, remove the mark or {remedy}"
        )


def has_numbers(row: Row) -> bool:
    return any(map(is_number, row.cells))


def number_count(row: Row) -> int:
    if not np.isnan(plain_numbers([row], len(row.cells))).any():
        return len(row.cells)
    return sum(map(is_numberlike, row.cells))
