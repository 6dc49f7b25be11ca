"""Reads the cells of an .xlsx file as text, and writes one in which text stays text."""

import importlib.util
import io
import math
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from lhdcore._core import atomic
from lhdcore._core.types import FilePath
from lhdcore._files.tables.numerals import Formula, LiteralText, StoredNumber

MOST_CELLS = 5_000_000
CREATOR, RUNS_SHEET, PROBLEM_SHEET = "lhdcore", "runs", "problem"
# Excel's own.
MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS = 2**20 - 1, 2**14, 2**15 - 1
NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
# What a damaged archive or its XML makes openpyxl raise.
DAMAGE = (zipfile.BadZipFile, zlib.error, LookupError, OSError, SyntaxError, EOFError, TypeError)
DAMAGE += (RuntimeError, AttributeError, OverflowError)  # type: ignore[assignment]
# The parts of a workbook that openpyxl does not write back.
NOT_KEPT = {"drawings/drawing": "charts or pictures", "vbaProject": "macros", "slicer": "slicers"}
NOT_KEPT |= {"threadedComment": "threaded comments", "embeddings/": "embedded objects"}


class Sheet(NamedTuple):
    name: str
    rows: list[list[str]]
    is_visible: bool
    is_ours: bool


def column_letters(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def _cell(value: object, is_ours: bool) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(repr(value))
    return "" if value is None else (LiteralText if is_ours else str)(value)


def _opened(content: bytes, **options: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        return openpyxl.load_workbook(io.BytesIO(content), **options)


def _mark_formulas(content: bytes, sheets: Mapping[str, Sheet]) -> None:
    """Programs that calculate nothing store no value, or a 0 and a request to calculate."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    if not any(re.search(rb"<(\w+:)?f[ >/]", part) for part in parts):
        return
    is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    for sheet in _opened(content, read_only=True).worksheets:
        sheet.reset_dimensions()
        for cell in (c for row in sheet.iter_rows() for c in row if c.data_type == "f"):
            cells = sheets[sheet.title].rows[cell.row - 1]
            if is_stale and cells[cell.column - 1] in ("", "0"):
                cells[cell.column - 1] = Formula(getattr(cell.value, "text", cell.value))
                vars(cells[cell.column - 1])["place"] = cell.coordinate


def _sheets(content: bytes, most_bytes: int) -> list[Sheet]:
    if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > most_bytes:
        raise ValueError(f"unpacked, it is past the limit of {most_bytes >> 20} MiB")
    book, sheets, cells = _opened(content, read_only=True, data_only=True), {}, 0
    is_ours = book.properties.creator == CREATOR
    for sheet in book.worksheets:
        # Some writers state the wrong size, and the rows past it would be lost.
        sheet.reset_dimensions()
        rows = []
        for values in sheet.iter_rows(values_only=True):
            rows.append([_cell(value, is_ours) for value in values])
            if (cells := cells + len(values) + 1) > MOST_CELLS + MOST_ROWS:
                raise ValueError(f"it is past the limit of {MOST_CELLS:,} cells")
        sheets[sheet.title] = Sheet(sheet.title, rows, sheet.sheet_state == "visible", is_ours)
    _mark_formulas(content, sheets)
    return [own for own in sheets.values() if any(c.strip() for row in own.rows for c in row)]


def read_sheets(content: bytes, most_bytes: int) -> list[Sheet]:
    """Those that hold anything."""
    try:
        return _sheets(content, most_bytes)
    except ImportError:
        raise ValueError("reading .xlsx needs an extra: pip install 'lhdcore[xlsx]'") from None
    except DAMAGE as error:
        raise ValueError(f"it is not a whole .xlsx workbook ({error})") from None


def check_writable(rows: int, columns: int) -> None:
    """Before a search, so that none is wasted."""
    if importlib.util.find_spec("openpyxl") is None:
        raise ImportError("writing .xlsx needs an extra: pip install 'lhdcore[xlsx]'")
    if rows > MOST_ROWS or columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise ValueError(f"{rows} rows of {columns} columns are too many for .xlsx; write .csv")


def _checked_text(value: object) -> str:
    if len(text := str(value)) > MOST_CHARACTERS or NOT_IN_XML.search(text):
        raise ValueError(f".xlsx cannot hold the text {text[:40]!r}; write .csv or .json")
    return text


def _fill(cell: Any, value: Any) -> Any:
    """Left to itself, openpyxl takes text for a formula and drops a number's last digit."""
    if isinstance(value, bool) or (isinstance(value, str) and not value):
        cell.value = value if isinstance(value, bool) else None
        return cell
    cell.value = _checked_text(value)
    is_number = isinstance(value, StoredNumber | int) or (
        isinstance(value, float) and math.isfinite(value)
    )
    cell.data_type = "n" if is_number else "s"
    return cell


def _add_sheet(
    book: Any, name: str, rows: Iterable[Sequence[Any]], place: int | None = None
) -> Any:
    from openpyxl.cell import WriteOnlyCell

    sheet = book.create_sheet(name, place)
    if name == PROBLEM_SHEET:
        for letter, width in zip("ABFI", (18, 13, 36, 22), strict=True):
            sheet.column_dimensions[letter].width = width
    for row in rows:
        sheet.append([_fill(WriteOnlyCell(sheet), value) for value in row])


def write(
    path: FilePath, columns: Mapping[str, Any], problem: Sequence[Sequence[str]] = ()
) -> None:
    from openpyxl import Workbook

    rows = [list(columns), *zip(*(values.tolist() for values in columns.values()), strict=True)]
    for text in {value for row in [*rows, *problem] for value in row if isinstance(value, str)}:
        _checked_text(text)
    # openpyxl writes to temporary files as it goes, and their errors must name this file too.
    with atomic.replacing(path) as file:
        book = Workbook(write_only=True)
        book.properties.creator = CREATOR
        _add_sheet(book, RUNS_SHEET, rows)
        if problem:
            _add_sheet(book, PROBLEM_SHEET, problem)
        book.save(stream := io.BytesIO())
        file.write(stream.getvalue())


def not_kept(content: bytes) -> list[str]:
    names = " ".join(zipfile.ZipFile(io.BytesIO(content)).namelist())
    return [what for part, what in NOT_KEPT.items() if part in names]


def write_edited(
    path: FilePath,
    content: bytes,
    cells: Mapping[tuple[str, int, int], Any],
    problem: Sequence[Sequence[str]],
) -> None:
    """A workbook with some cells set, by sheet, row from 1 and column from 0, and the rest kept.

    With a `problem`, any earlier one stays under another name.
    """
    book = _opened(content, rich_text=True)
    for cell in (c for sheet in book.worksheets for row in sheet.iter_rows() for c in row):
        if type(cell.value) is float:
            _fill(cell, cell.value)
    for (sheet, row, column), value in cells.items():
        _fill(book[sheet].cell(row, column + 1), value)
    if problem:
        if PROBLEM_SHEET in book:
            book[PROBLEM_SHEET].title = f"earlier {PROBLEM_SHEET}"
        _add_sheet(book, PROBLEM_SHEET, problem, 1)
    with atomic.replacing(path) as file:
        book.save(stream := io.BytesIO())
        file.write(stream.getvalue())
