"""Reads, writes and edits .xlsx workbooks. No other module uses a library for that format.

openpyxl reads workbooks and writes new ones. It cannot edit one, since it rebuilds the file from
the parts that it knows, and so loses charts, pictures and the stored values of formulas. wolfxl
patches only the cells that change, and `_finish_edit` does the little that it cannot.
"""

import importlib.util
import io
import math
import os
import re
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from lhdcore._core import atomic
from lhdcore._core.checks import prefix_errors
from lhdcore._core.types import FilePath, Values
from lhdcore._files.tables.numerals import Formula, LiteralText, StoredNumber

# The author in a workbook's properties, by which we know the ones that we wrote.
CREATOR = "lhdcore"
RUNS_SHEET = "runs"
PROBLEM_SHEET = "problem"
# In characters, for the columns name, type, values and when, by their numbers from 1.
PROBLEM_COLUMN_WIDTHS = {1: 18, 2: 13, 6: 36, 9: 22}
# Our limit, which bounds the time and the memory of a read.
MAX_CELLS = 5_000_000
# Excel's limits: rows under a header, columns, and characters in a cell.
MAX_ROWS = 2**20 - 1
MAX_COLUMNS = 2**14
MAX_CHARACTERS = 2**15 - 1
NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
# wolfxl would write 4.0 as 4, and round long integers. So it is given each number as text behind
# this mark, and the cells that it writes are then turned into numbers with just those digits.
NUMBER_MARK = "lhdcore-number-7c1e94:"
MARKED_CELL = re.compile(rf' t="str"([^<>]*><[\w:]+>){NUMBER_MARK}'.encode())
# The parts of the archive that hold macros have this in their names.
MACROS = "vbaProject"
# The archive's index files.
INDEX_PARTS = ("[Content_Types].xml", "xl/_rels/workbook.xml.rels")
# An entry for macros in those files.
MACRO_ELEMENT = re.compile(rf"<[^<>]*{MACROS}[^<>]*?(/>|></[^<>]*>)".encode())
# The content type of any workbook, and that of a plain .xlsx.
WORKBOOK_TYPE = re.compile(rb"application/[\w.-]+\.main\+xml")
XLSX_TYPE = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
# What a damaged archive or its XML makes openpyxl raise.
DAMAGE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    OverflowError,
    RuntimeError,
    SyntaxError,
    TypeError,
)


class Sheet(NamedTuple):
    """A sheet's cells as text. `is_ours` says that lhdcore wrote the workbook."""

    name: str
    rows: list[list[str]]
    is_visible: bool
    is_ours: bool


def column_letters(index: int) -> str:
    """Name a column as a spreadsheet does: 0 is A, and 26 is AA."""
    from openpyxl.utils import get_column_letter

    return get_column_letter(index + 1)


def _cell_text(value: object, is_ours: bool) -> str:
    """Give a cell as text. In our own workbooks text is exact, so it must not be trimmed."""
    if value is None:
        return ""
    if type(value) in (int, float):
        return StoredNumber(repr(value))
    return LiteralText(value) if is_ours else str(value)


def _open_to_read(content: bytes, stored_values: bool) -> Any:
    """Open a workbook, in which a formula's cell gives its stored value or else its text."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=stored_values)
    for sheet in book.worksheets:
        # Some writers state the wrong size, and the rows past it would be lost.
        sheet.reset_dimensions()
    return book


def _may_have_uncalculated_formulas(archive: zipfile.ZipFile) -> bool:
    """Libraries store a formula's value as nothing or 0, and set a flag for Excel to calculate."""
    parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    if not any(re.search(rb"<(\w+:)?f[ >/]", part) for part in parts):
        return False
    return bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))


def _mark_uncalculated_formulas(content: bytes, sheets: Sequence[Sheet]) -> None:
    """Put a Formula in each cell of `sheets` whose formula has the value 0 or none."""
    book = _open_to_read(content, stored_values=False)
    for sheet in sheets:
        for texts, cells in zip(sheet.rows, book[sheet.name].iter_rows(), strict=True):
            for column, cell in enumerate(cells):
                if cell.data_type == "f" and texts[column] in ("", "0"):
                    # An array formula is an object that has the text.
                    formula = Formula(getattr(cell.value, "text", cell.value))
                    formula.address = cell.coordinate
                    texts[column] = formula


def _read_every_sheet(content: bytes, max_bytes: int) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > max_bytes:
        raise ValueError(f"unpacked, it is past the limit of {max_bytes >> 20} MiB")
    book = _open_to_read(content, stored_values=True)
    is_ours = book.properties.creator == CREATOR
    sheets = []
    cell_count = 0
    for sheet in book.worksheets:
        rows = []
        for values in sheet.iter_rows(values_only=True):
            rows.append([_cell_text(value, is_ours) for value in values])
            # Each row counts for one more, so that empty rows are limited too.
            cell_count += len(values) + 1
            if cell_count > MAX_CELLS + MAX_ROWS:
                raise ValueError(f"it is past the limit of {MAX_CELLS:,} cells")
        sheets.append(Sheet(sheet.title, rows, sheet.sheet_state == "visible", is_ours))
    if _may_have_uncalculated_formulas(archive):
        _mark_uncalculated_formulas(content, sheets)
    return sheets


def read_sheets(content: bytes, max_bytes: int) -> list[Sheet]:
    """Read the sheets that hold anything. `max_bytes` limits the workbook's unpacked size."""
    try:
        sheets = _read_every_sheet(content, max_bytes)
    except ImportError:
        raise ValueError("reading .xlsx needs an extra: pip install 'lhdcore[xlsx]'") from None
    except DAMAGE_ERRORS as error:
        raise ValueError(f"it is not a whole .xlsx workbook ({error})") from None
    return [sheet for sheet in sheets if any(cell.strip() for row in sheet.rows for cell in row)]


def check_writable(rows: int, columns: int, edits: bool = False) -> None:
    """Raise if such a table could not be written. Commands ask this before a long search."""
    if importlib.util.find_spec("wolfxl" if edits else "openpyxl") is None:
        raise ImportError("writing .xlsx needs an extra: pip install 'lhdcore[xlsx]'")
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise ValueError(f"{rows} rows of {columns} columns are too many for .xlsx; write .csv")


def _checked_text(value: object) -> str:
    text = str(value)
    if len(text) > MAX_CHARACTERS or NOT_IN_XML.search(text):
        raise ValueError(f".xlsx cannot hold the text {text[:40]!r}; write .csv or .json")
    return text


def _is_number(value: object) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, StoredNumber | int) and not isinstance(value, bool)


def _set_cell(cell: Any, value: object) -> None:
    """Store a bool as a bool, "" as an empty cell, and all else as text that is no formula."""
    if isinstance(value, bool):
        cell.value = value
    elif text := _checked_text(value):
        cell.value = text
        cell.data_type = "s"
    else:
        cell.value = None


def _append_rows(sheet: Any, rows: Iterable[Sequence[object]]) -> None:
    from openpyxl.cell import WriteOnlyCell

    for values in rows:
        cells = [WriteOnlyCell(sheet) for _ in values]
        for cell, value in zip(cells, values, strict=True):
            _set_cell(cell, value)
            # openpyxl drops the last digit of a float, but writes text marked as a number as it is.
            if _is_number(value):
                cell.data_type = "n"
        sheet.append(cells)


def write_workbook(
    path: FilePath, columns: Mapping[str, Values], problem_rows: Sequence[Sequence[str]]
) -> None:
    """Write a new workbook with a sheet of runs, and a sheet of any `problem_rows`."""
    rows = [list(columns), *zip(*(values.tolist() for values in columns.values()), strict=True)]
    with prefix_errors(os.fspath(path)):
        check_writable(len(rows) - 1, len(columns))
        # Bad text is found first, since an error in mid-sheet leaves openpyxl's files open.
        for text in {
            cell for row in [*rows, *problem_rows] for cell in row if isinstance(cell, str)
        }:
            _checked_text(text)
    from openpyxl import Workbook

    # openpyxl writes to temporary files as it goes, and their errors must name this file too.
    with atomic.replacing(path) as file:
        book = Workbook(write_only=True)
        book.properties.creator = CREATOR
        _append_rows(book.create_sheet(RUNS_SHEET), rows)
        if problem_rows:
            sheet = book.create_sheet(PROBLEM_SHEET)
            for column, width in PROBLEM_COLUMN_WIDTHS.items():
                sheet.column_dimensions[column_letters(column - 1)].width = width
            _append_rows(sheet, problem_rows)
        stream = io.BytesIO()
        book.save(stream)
        file.write(stream.getvalue())


def _patch_cell(cell: Any, value: object) -> None:
    from wolfxl.cell import MergedCell

    if isinstance(cell, MergedCell):
        raise ValueError(f"cell {cell.coordinate} is merged, so no run can go there; unmerge it")
    _set_cell(cell, f"{NUMBER_MARK}{value}" if _is_number(value) else value)


def _part_names(content: bytes) -> list[str]:
    return zipfile.ZipFile(io.BytesIO(content)).namelist()


def has_macros(content: bytes) -> bool:
    return any(MACROS in name for name in _part_names(content))


def _finish_edit(draft: Path, original: bytes) -> bytes:
    """Turn marked cells into numbers, widen a new sheet's columns, and make the type plain .xlsx.

    Excel would refuse a template, or a workbook with macros, under the extension .xlsx.
    """
    old_parts = _part_names(original)
    widths = "".join(
        f'<col min="{column}" max="{column}" width="{width}" customWidth="1"/>'
        for column, width in PROBLEM_COLUMN_WIDTHS.items()
    )
    finished = io.BytesIO()
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(finished, "w") as target:
        for info in source.infolist():
            part = MARKED_CELL.sub(rb"\1", source.read(info))
            if NUMBER_MARK.encode() in part:
                raise ValueError("this version of wolfxl cannot write numbers; install 2.0.21")
            if info.filename not in old_parts:
                part = part.replace(b"<sheetData>", f"<cols>{widths}</cols><sheetData>".encode())
            if info.filename in INDEX_PARTS:
                part = WORKBOOK_TYPE.sub(XLSX_TYPE, MACRO_ELEMENT.sub(b"", part))
            if MACROS not in info.filename:
                target.writestr(info, part)
    return finished.getvalue()


def edit_workbook(
    path: FilePath,
    content: bytes,
    sheet_name: str,
    cells: Mapping[tuple[int, int], Any],
    problem_rows: Sequence[Sequence[str]],
) -> None:
    """Write the workbook `content` to `path` with some cells set, and all but macros kept.

    `cells` maps a row and a column of the named sheet, both from 1, to a value. Any `problem_rows`
    become the problem sheet, and an earlier one stays under another name.
    """
    import wolfxl

    with atomic.replacing(path) as file, tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "draft.xlsx")
        with wolfxl.load_workbook(content, modify=True) as book:
            for (row, column), value in cells.items():
                _patch_cell(book[sheet_name].cell(row, column), value)
            if problem_rows and PROBLEM_SHEET in book:
                book[PROBLEM_SHEET].title = f"earlier {PROBLEM_SHEET}"
            book.save(draft)
        if problem_rows:
            # wolfxl confuses two sheets if one takes the other's name before a save.
            with wolfxl.load_workbook(draft.read_bytes(), modify=True) as book:
                sheet = book.create_sheet(PROBLEM_SHEET)
                for row, texts in enumerate(problem_rows, 1):
                    for column, text in enumerate(texts, 1):
                        _patch_cell(sheet.cell(row, column), text)
                book.save(draft)
        file.write(_finish_edit(draft, content))
