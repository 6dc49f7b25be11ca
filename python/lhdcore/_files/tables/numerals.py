"""Numbers as people write them. The whole file decides what a comma or a point means."""

import math
import re
from collections.abc import Iterable

_GAPS = "[ \u00a0\u202f\u2009'\u2019]"
_EXPONENT = r"(?:[eEdD][+-]?[0-9]+)?"


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{grouping}]|{_GAPS})[0-9]{{3}})+"
    whole = rf"(?:[0-9]+|{grouped})"
    return re.compile(
        rf"[+\-\u2212]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){_EXPONENT}"
    )


_WITH_MARK = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    mark: str.maketrans(f"{mark}\u2212dD", ".-ee", f"{other} \u00a0\u202f\u2009'\u2019")
    for mark, other in (".,", ",.")
}
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)|n/?a|null|none|#[a-z/0]+[!?]?", re.IGNORECASE)


class Stored(str):
    """The text of a number that a workbook stored as a number, so its mark is no guess."""

    __slots__ = ()


class Literal(str):
    """Text from a workbook of our own, in which no mark makes a comment or guards a formula."""

    __slots__ = ()


class Formula(str):
    """A formula whose value the workbook does not hold. `place` is its cell."""

    place: str


def refuse_formula(cell: str) -> None:
    if type(cell) is Formula:
        raise ValueError(
            f"cell {cell.place} is a formula with no value; open the file in a spreadsheet "
            "program and save it, so that it is calculated"
        )


def is_number(cell: str) -> bool:
    return bool(_WITH_MARK["."].fullmatch(cell) or _WITH_MARK[","].fullmatch(cell))


def is_numberlike(cell: str) -> bool:
    """A number, or a word that stands where one is missing."""
    return is_number(cell) or bool(_NOT_FINITE.fullmatch(cell)) or type(cell) is Formula


def is_missing(cell: str) -> bool:
    return not cell or (bool(_NOT_FINITE.fullmatch(cell)) and "inf" not in cell.lower())


def loosely_read(cell: str) -> float:
    """For guesses about a table's shape: a comma is taken as a point, and text as NaN."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


class Numerals:
    """Reads the numbers of one file, given all its cells that should hold one."""

    def __init__(self, cells: Iterable[tuple[int, str]], separator: str) -> None:
        proofs: dict[str, tuple[int, str]] = {}
        for line, cell in cells:
            if ("," in cell or ("." in cell and "." not in proofs)) and type(cell) is not Stored:
                marks = [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(cell)]
                if len(marks) == 1:
                    proofs.setdefault(marks[0], (line, cell))
        if len(proofs) == 2:
            (line, cell), (other_line, other) = proofs.values()
            raise ValueError(
                f"line {other_line} has {other!r} but line {line} has {cell!r}; "
                "use one decimal mark throughout"
            )
        self.proved = next(iter(proofs), None)
        self.usual = "," if separator == ";" else "."

    @property
    def points_are_decimal(self) -> bool:
        return (self.proved or self.usual) == "."

    def as_written(self, cell: str, is_from_sheet: bool) -> str:
        """A cell to be written again. A number keeps its digits, but takes a point for its mark."""
        if is_from_sheet or not is_number(cell) or re.match(r"[+-]?0[0-9]|[0-9]{16}", cell):
            return cell
        if "," in cell and not self.points_are_decimal and "." not in cell:
            cell = cell.replace(",", ".")
        return (
            Stored(cell) if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?", cell) else cell
        )

    def _mark(self, cell: str) -> str:
        """The decimal mark, unless the cell is like 1,234 and the file does not settle it."""
        mark = self.proved or self.usual
        other = ",."[mark == ","]
        if (
            other in cell
            and mark not in cell
            and self.proved != self.usual
            and cell.count(other) == 1
        ):
            plain = cell.replace(other, "")
            raise ValueError(f"{cell!r} is ambiguous; write {plain}, or {cell}0 for a fraction")
        return mark

    def read(self, cell: str) -> float:
        if type(cell) is Stored and math.isfinite(float(cell)):
            return float(cell)
        refuse_formula(cell)
        if not is_number(cell):
            raise ValueError(f"expected a finite number, got {cell!r}" if cell else "it is empty")
        number = float(cell.translate(_TO_PYTHON[self._mark(cell)]))
        if not math.isfinite(number):
            raise ValueError(f"{cell!r} is too large")
        return number
