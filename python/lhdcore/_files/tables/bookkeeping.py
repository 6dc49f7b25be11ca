"""Recognises the columns and rows of a table of runs that are not part of the design.

Such columns hold ids, row names, remarks, or another tool's run order, and such rows hold totals
or means. Read as factors or runs, they would spoil a score or an augmented design in silence.
"""

import re
from collections.abc import Sequence

import numpy as np

from lhdcore._files.tables.headers import REMARK_WORDS, TOTAL_WORDS, counts_up
from lhdcore._files.tables.numerals import (
    is_missing,
    is_number,
    is_numberlike,
    read_loosely,
    read_plain_numbers,
)
from lhdcore._files.tables.table import keyword

Column = Sequence[str]

_RUN = "run|sample|case|trial|member|exp|experiment|sim|simulation|obs|row|point|job|eval|design"
_NUMBER = "id|idx|index|no|nr|num|number|order"
# Under such a header, or one without letters such as "#", distinct whole numbers are ids.
COUNTER_NAME = re.compile(rf"({_RUN}|std|standard|iter|iteration|test)({_NUMBER})?|id|idx|")
# "Samples" and "order" may be factors, so under these the numbers must also count the rows.
POSSIBLE_COUNTER_NAME = re.compile(rf"({_RUN})s|{_NUMBER}")
# Matches "sample_id" and "simID", but not "grid".
ID_NAME = re.compile(r"(?i:(.*[\W_])?id)|.*[a-z]I[Dd]")
# What pandas and readr call a column that had no name.
UNNAMED = re.compile(r"Unnamed: ?0(\.\d+)?|\.\.\.1")
# Minitab, Design-Expert and Dakota begin with one of the first, and add some of the second.
TOOLS_FIRST_COLUMNS = ("stdorder", "std", "runorder", "evalid")
TOOLS_COLUMNS = (
    *TOOLS_FIRST_COLUMNS, "run", "pttype", "centerpt", "blocks", "block", "spacetype", "interface",
)  # fmt: skip
BLOCK_WORDS = ("slice", "stage", "batch")
SUMMARY_WORDS = (
    *TOTAL_WORDS, "mean", "average", "avg", "mittelwert", "moyenne", "median", "min", "minimum",
    "max", "maximum", "std", "sd", "stdev", "stddev", "standarddeviation", "variance", "count",
    "range",
)  # fmt: skip

# With fewer runs, a column may be constant by chance.
MIN_RUNS_FOR_CONSTANT = 3
# With fewer runs, a first column may count the rows by chance.
MIN_RUNS_FOR_COUNTER = 5
# The number of first cells in which to look for padding, as in 007.
CELLS_CHECKED_FOR_PADDING = 20
# The fewest runs that a last row with an unknown label must sum up, to be taken for a summary.
MIN_RUNS_FOR_LABELLED_SUMMARY = 3
# Without a label it takes more, since the last of the levels 0, 1, 2, 3 is the sum of the others.
MIN_RUNS_FOR_UNLABELLED_SUM = 4
# The relative tolerance for a labelled summary, whose figures are often rounded.
LABELLED_TOLERANCE = 5e-3
# The same for a sum without a label, which must be exact to be believed.
UNLABELLED_TOLERANCE = 1e-9


def _are_whole(cells: Column) -> bool:
    """Whether all are whole numbers, and none negative. Most columns fail on their first cell."""
    if not read_loosely(cells[0]).is_integer():
        return False
    numbers = read_plain_numbers(cells)
    return numbers is not None and np.array_equal(numbers, np.floor(np.abs(numbers)))


def _are_distinct(cells: Column) -> bool:
    return len(set(cells)) == len(cells)


def _mask_numbers(label: str) -> str:
    """Replace each number in a label by 9, so that x1 and x12 are alike."""
    return re.sub(r"[0-9]+", "9", label)


def is_text(cells: Column) -> bool:
    """Whether a column has more text than numbers. A little text among numbers is a mistake."""
    return sum(not is_numberlike(cell) for cell in cells if cell) > sum(map(is_number, cells))


def _why_only_numbering(header: Column, columns: Sequence[Column], index: int) -> str | None:
    """Say how a column of whole numbers numbers the runs, or return None if it may be a factor."""
    cells = columns[index]
    name = header[index] if header else ""
    word = keyword(name)
    if word in BLOCK_WORDS and list(cells) == sorted(cells, key=float):
        return "it numbers blocks of runs"
    is_padded = any(re.match(r"0[0-9]", cell) for cell in cells[:CELLS_CHECKED_FOR_PADDING])
    is_counter = is_padded or (name and COUNTER_NAME.fullmatch(word))
    if ID_NAME.fullmatch(name) or (is_counter and _are_distinct(cells)):
        return "it holds ids"
    # A first column in order may be a factor that the runs are sorted by. We take it so if all
    # columns hold levels, or if it is named like another, as x1 is like x2.
    may_be_row_numbers = (
        index == 0
        and len(cells) >= MIN_RUNS_FOR_COUNTER
        and not all(map(_are_whole, columns))
        and _mask_numbers(name) not in map(_mask_numbers, header[1:])
    )
    if counts_up(cells) and (may_be_row_numbers or POSSIBLE_COUNTER_NAME.fullmatch(word)):
        return "it counts the rows"
    return None


def why_not_a_factor(
    header: Column, columns: Sequence[Column], index: int, allow_text: bool
) -> str | None:
    """Say why the column at `index` is no factor, or return None if it may be one.

    `header` has a name for each column, or is empty if the table has none.
    """
    cells = columns[index]
    if all(map(is_missing, cells)):
        return "it is empty"
    if header:
        name = header[index]
        if (index == 0 and not name) or UNNAMED.fullmatch(name):
            return "it holds row names"
        if keyword(name) in REMARK_WORDS and not all(map(is_number, cells)):
            return "it holds remarks"
        is_from_tool = keyword(header[0]) in TOOLS_FIRST_COLUMNS and _are_whole(columns[0])
        if is_from_tool and keyword(name) in TOOLS_COLUMNS:
            return "it is another tool's bookkeeping"
    if len(columns) == 1:
        return None
    if _are_whole(cells) and (reason := _why_only_numbering(header, columns, index)):
        return reason
    if all(cell and not is_numberlike(cell) for cell in cells) and _are_distinct(cells):
        return "it holds a label for each run" if len(cells) > 1 else None
    if len(cells) >= MIN_RUNS_FOR_CONSTANT and all(cell == cells[0] for cell in cells):
        return "it never varies"
    if not allow_text and not any(map(is_number, cells)):
        return "it holds text, which counts as a factor only with --factors"
    return None


def _ends_in_mean(cells: Column, tolerance: float) -> bool:
    *values, last = map(read_loosely, cells)
    return bool(np.isclose(last, np.mean(values), tolerance))


def _ends_in_sum(cells: Column, tolerance: float) -> bool:
    """A sum must also stand out, since values that are centred on 0 may add up to one of them."""
    *values, last = map(read_loosely, cells)
    return bool(np.isclose(last, np.sum(values), tolerance)) and abs(last) > max(map(abs, values))


def find_summary_row(others: Sequence[Column], factors: Sequence[Column]) -> int | None:
    """Return the index of a row of totals or means, or None.

    Such a row has a word like "Total" in one of the `others`, the columns that are not factors, or
    it is the last row and its figures sum up those of the `factors` above it.
    """
    labels = [cells for cells in others if read_plain_numbers(cells) is None]
    for cells in labels:
        words = [keyword(cell) if cell[:1].isalpha() else "" for cell in cells]
        summaries = [word for word in words if word in SUMMARY_WORDS]
        # A setting such as "mean" or "max" would recur, or be all that its column holds.
        if 0 < len(summaries) < len(cells) and _are_distinct(summaries):
            return words.index(summaries[0])
    last = len(factors[0]) - 1 if factors else 0
    if labels and last >= MIN_RUNS_FOR_LABELLED_SUMMARY:
        # A word in another language shows by breaking the pattern of the ids above it.
        *patterns, last_pattern = map(_mask_numbers, labels[0])
        if len(set(patterns)) == 1 and last_pattern not in patterns:
            for ends_in_summary in (_ends_in_mean, _ends_in_sum):
                if all(ends_in_summary(cells, LABELLED_TOLERANCE) for cells in factors):
                    return last
    # Without a label only a sum counts, since a mean may be a centre run.
    may_be_sum = last >= MIN_RUNS_FOR_UNLABELLED_SUM and len(factors) > 1
    if may_be_sum and all(_ends_in_sum(cells, UNLABELLED_TOLERANCE) for cells in factors):
        return last
    return None
