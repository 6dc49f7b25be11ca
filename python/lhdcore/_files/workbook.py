"""The cells of an .xlsx file, as text."""

import io
import warnings
import zipfile

from lhdcore._files.numerals import Stored

MOST_CELLS = 5_000_000


def _cell(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value))
    return "" if value is None else str(value)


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
            rows.append([_cell(value) for value in values])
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
