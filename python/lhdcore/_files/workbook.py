"""Reads the cells of an .xlsx file as text, and writes one in which text stays text."""

import importlib.util
import io
import math
import re
import warnings
import zipfile
from collections.abc import Mapping
from typing import Any

from lhdcore._files.numerals import Literal, Stored

MOST_CELLS = 5_000_000
CREATOR = "lhdcore"
# Excel's own.
MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS = 2**20 - 1, 2**14, 2**15 - 1


def _cell(value: object, is_ours: bool) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value))
    return "" if value is None else (Literal if is_ours else str)(value)


def _sheets(content: bytes, most_bytes: int) -> dict[str, list[list[str]]]:
    import openpyxl

    if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > most_bytes:
        raise ValueError(f"unpacked, it is past the limit of {most_bytes >> 20} MiB")
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheets, cells = {}, 0
    for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
        # Some writers state the wrong size, and the rows past it would be lost.
        sheet.reset_dimensions()
        rows = []
        for values in sheet.iter_rows(values_only=True):
            rows.append([_cell(value, book.properties.creator == CREATOR) for value in values])
            if (cells := cells + len(values)) > MOST_CELLS:
                raise ValueError(f"it is past the limit of {MOST_CELLS:,} cells")
        if any(cell.strip() for row in rows for cell in row):
            sheets[sheet.title] = rows
    return sheets


def read_sheets(content: bytes, most_bytes: int) -> dict[str, list[list[str]]]:
    """The visible sheets that hold anything."""
    try:
        return _sheets(content, most_bytes)
    except ImportError:
        raise ValueError("reading .xlsx needs an extra: pip install 'lhdcore[xlsx]'") from None
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, EOFError, TypeError) as error:
        raise ValueError(f"it is not a whole .xlsx workbook ({error})") from None


def check_writable(rows: int, columns: int) -> None:
    """Before a search, so that none is wasted."""
    if importlib.util.find_spec("openpyxl") is None:
        raise ImportError("writing .xlsx needs an extra: pip install 'lhdcore[xlsx]'")
    if rows > MOST_ROWS or columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise ValueError(f"{rows} rows of {columns} columns are too many for .xlsx; write .csv")


def to_workbook(columns: Mapping[str, Any]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    book.properties.creator = CREATOR
    sheet = book.create_sheet("runs")

    def cell(value: Any) -> Any:
        if isinstance(value, bool):
            return value
        is_number = isinstance(value, int | float) and math.isfinite(value)
        made = WriteOnlyCell(sheet, str(value))
        # Left to itself, openpyxl takes text for a formula and drops a number's last digit.
        made.data_type = "n" if is_number else "s"
        return made

    rows = [list(columns), *zip(*(values.tolist() for values in columns.values()), strict=True)]
    for text in {value for row in rows for value in row if isinstance(value, str)}:
        if len(text) > MOST_CHARACTERS or re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", text):
            raise ValueError(f".xlsx cannot hold the text {text[:40]!r}; write .csv")
    for row in rows:
        sheet.append([cell(value) for value in row])
    book.save(stream := io.BytesIO())
    return stream.getvalue()
