"""CSV that loses no digits, and in which text stays text in a spreadsheet."""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from lhdcore._core import atomic
from lhdcore._core.types import FilePath

if TYPE_CHECKING:
    from numpy.typing import NDArray

# Text that begins so is a formula to a spreadsheet, unless an apostrophe comes first. Text that
# already has apostrophes there gets one more, so that reading can always take one off.
_FORMULA = re.compile(r"['\s]*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# Besides CSV's own characters: other separators, and what would read as a comment.
_NEEDS_QUOTES = re.compile(r'[",;|\s]|^[#%/]')


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _cell(value: object) -> str:
    text = str(value)
    if isinstance(value, numbers.Real):
        return text
    text = f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def with_first(name: str, values: Any, columns: Mapping[str, Any]) -> dict[str, Any]:
    """A column of our own in front, under a name that no factor has."""
    while name in columns:
        name += "_"
    return {name: values, **columns}


def write_csv(path: FilePath, columns: Mapping[str, NDArray[Any]]) -> None:
    write_text(path, to_csv(columns))


def write_text(path: FilePath, text: str) -> None:
    # Without a mark, Excel would read names that are not ASCII in a legacy code page.
    atomic.write_text(path, text if text.isascii() else f"\ufeff{text}")


def to_csv(columns: Mapping[str, NDArray[Any]]) -> str:
    texts = [
        map(repr if values.dtype.kind in "iuf" else _cell, values.tolist())
        for values in columns.values()
    ]
    rows = [map(_cell, columns), *zip(*texts, strict=True)]
    return "".join((",".join(row) or '""') + "\n" for row in rows)
