"""The signs that a column only keeps the books, or that a row only sums up the others."""

import re
from collections.abc import Sequence

import numpy as np

from lhdcore._files.tables.cells import Column
from lhdcore._files.tables.headers import REMARKS, SUMMARIES
from lhdcore._files.tables.layout import counts_up
from lhdcore._files.tables.numerals import is_missing, is_number, is_numberlike, loosely_read
from lhdcore._files.tables.table import keyword

Cells = Sequence[str]

_RUN = "run|sample|case|trial|member|exp|experiment|sim|simulation|obs|row|point|job|eval|design"
_NUMBER = "id|idx|index|no|nr|num|number|order"
# "Reynolds number" and "order" may be factors, so a bare counter's word is not enough.
_COUNTER = re.compile(rf"({_RUN}|std|standard|iter|iteration|test)({_NUMBER})?|id|idx|")
_COUNTER_IF_IN_ORDER = re.compile(rf"({_RUN})s|{_NUMBER}")
_ID = re.compile(r"(?i:(.*[\W_])?id)|.*[a-z]I[Dd]")
# What pandas and readr call a column that had no name.
_UNNAMED = re.compile(r"Unnamed: ?0(\.\d+)?|\.\.\.1")
# Minitab, Design-Expert and Dakota write a first column of these, and others from the second list.
TOOLS_FIRST = ("stdorder", "std", "runorder", "evalid")
TOOLS_OWN = (*TOOLS_FIRST, "run", "pttype", "centerpt", "blocks", "block", "spacetype", "interface")
BLOCKS = ("slice", "stage", "batch")
LEAST_CONSTANT, LEAST_COUNTED, PADDING_SEEN = 3, 5, 20
# A summary's figures are often rounded.
SUMMARY_ROUNDING = 5e-3


def _are_whole(column: Column) -> bool:
    numbers = column.numbers
    return numbers is not None and all(
        ((part >= 0) & (part == np.floor(part))).all() for part in (numbers[:1], numbers)
    )


def _are_distinct(cells: Cells) -> bool:
    return len(set(cells)) == len(cells)


def is_text(cells: Cells) -> bool:
    """A column that is mostly numbers is not, and the rest of its cells are likely faults."""
    return sum(not is_numberlike(cell) for cell in cells if cell) > sum(map(is_number, cells))


def column_role(
    names: Cells | None, columns: Sequence[Column], place: int, with_text: bool
) -> str | None:
    """Why the column is no factor, or None if it may be one."""
    cells, name = columns[place], names[place] if names else None
    word = None if name is None else keyword(name)
    if all(map(is_missing, cells)):
        return "it is empty"
    if names and name is not None and word is not None:
        if (place == 0 and not name) or _UNNAMED.fullmatch(name):
            return "it holds row names"
        if word in REMARKS and not all(map(is_number, cells)):
            return "it holds remarks"
        if keyword(names[0]) in TOOLS_FIRST and word in TOOLS_OWN and _are_whole(columns[0]):
            return "it is another tool's bookkeeping"
    if len(columns) == 1:
        return None
    if _are_whole(cells):
        named = name and word is not None and _COUNTER.fullmatch(word) and _are_distinct(cells)
        padded = any(re.match(r"0[0-9]", cell) for cell in cells[:PADDING_SEEN]) and _are_distinct(
            cells
        )
        if word in BLOCKS and cells.numbers is not None and (np.diff(cells.numbers) >= 0).all():
            return "it numbers blocks of runs"
        if named or padded or _ID.fullmatch(name or ""):
            return "it holds ids"
        # Among levels, a first column in order is a factor that the runs are sorted by.
        alone = place == 0 and len(cells) >= LEAST_COUNTED and not all(map(_are_whole, columns))
        # So is one that is named like the others, as x1 is like x2.
        alone = alone and not (names and any(_shape(names[0]) == _shape(n) for n in names[1:]))
        if counts_up(cells) and (alone or _COUNTER_IF_IN_ORDER.fullmatch(word or "")):
            return "it counts the rows"
    if all(cell and not is_numberlike(cell) for cell in cells) and _are_distinct(cells):
        return "it holds a label for each run" if len(cells) > 1 else None
    if len(cells) >= LEAST_CONSTANT and cells[0] and all(cell == cells[0] for cell in cells):
        return "it never varies"
    if not with_text and cells.numbers is None and not any(map(is_number, cells)):
        return "it holds text, which counts as a factor only with --factors"
    return None


def _shape(label: str) -> str:
    return re.sub(r"[0-9]+", "9", label)


def _last_is(summary: str, columns: Sequence[Column], rounding: float) -> bool:
    numbers = (
        np.array(list(map(loosely_read, cells))) if cells.numbers is None else cells.numbers
        for cells in columns
    )
    return all(
        np.isclose(column[-1], getattr(np, summary)(column[:-1]), rounding)
        and (summary == "mean" or abs(column[-1]) > np.abs(column[:-1]).max())
        for column in numbers
    )


def summary_row(labels: Sequence[Column], factors: Sequence[Column]) -> int | None:
    """The place of a row of totals or means. `labels` are the columns that are not factors."""
    labels = [cells for cells in labels if cells.numbers is None]
    for cells in labels:
        words = [keyword(cell) if cell[:1].isalpha() else "" for cell in cells]
        places = [place for place, word in enumerate(words) if word in SUMMARIES]
        # A setting such as "mean" or "max" would recur, or be all that its column holds.
        if 0 < len(places) < len(cells) and _are_distinct([words[place] for place in places]):
            return places[0]
    if not factors or (last := len(factors[0]) - 1) < LEAST_CONSTANT:
        return None
    for cells in labels[:1]:
        shapes = set(map(_shape, cells[:-1]))
        odd = len(shapes) == 1 and _shape(cells[-1]) not in shapes
        if odd and any(_last_is(kind, factors, SUMMARY_ROUNDING) for kind in ("mean", "sum")):
            return last
    # With no label, a mean may be a centre run, and of four levels the last is the others' sum.
    return last if last > 3 and len(factors) > 1 and _last_is("sum", factors, 1e-9) else None
