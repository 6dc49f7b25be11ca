"""Rows and columns of cells that become strings only when asked for. Most cells of a large file
never are, since only their numbers are needed."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.types import Floats

# No cell of a number holds it.
JOINER = "\x1f"
FIRST_FEW = 4


class PlainCells(Sequence[str]):
    """A line with no quotes and no padding."""

    __slots__ = ("_all", "_count", "separator", "text")

    def __init__(self, text: str, separator: str) -> None:
        self.text, self.separator, self._count = text, separator, text.count(separator) + 1
        self._all: list[str] | None = None

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        if self._all is None:
            # Ids come first, and are often all the text that is needed.
            if index in range(FIRST_FEW):
                return self.text.split(self.separator, index + 1)[index]
            self._all = list(self)
        return self._all[index]

    def __iter__(self) -> Iterator[str]:
        return iter(self.text.split(self.separator))

    def __repr__(self) -> str:
        return repr(list(self))


class Row(NamedTuple):
    """Cells up to the last that is not empty."""

    line: int
    cells: Sequence[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


class Column(Sequence[str]):
    """`numbers` is None unless every cell is a finite number as programs write them."""

    def __init__(self, rows: Sequence[Row], place: int, numbers: Floats | None) -> None:
        self._rows, self._place, self.numbers = rows, place, numbers

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [row.cell(self._place) for row in self._rows[index]]
        return self._rows[index].cell(self._place)

    def __iter__(self) -> Iterator[str]:
        return (row.cell(self._place) for row in self._rows)


def plain_numbers(rows: Sequence[Row], width: int) -> Floats:
    """NaN for each cell that is not a number with a point for its mark, and no grouping."""
    plain = (row.cells for row in rows if type(row.cells) is PlainCells)
    separator = next((cells.separator for cells in plain), JOINER)
    lines = [
        cells.text
        if type(cells) is PlainCells
        else separator.join(["" if separator in cell else cell for cell in cells])
        for _, cells in rows
    ]
    return _kernels.read_numbers(lines, ord(separator), width)


def columns_of(rows: Sequence[Row], width: int) -> list[Column]:
    numbers = plain_numbers(rows, width)
    finite = np.ravel(np.isfinite(numbers).all(axis=0))
    return [Column(rows, j, numbers[:, j] if finite[j] else None) for j in range(width)]
