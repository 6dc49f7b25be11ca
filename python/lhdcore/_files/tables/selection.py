"""Decides which rows of a table are runs and which columns are factors.

The factors' columns are those that the user picked with --columns, or else those that are named
like the known factors, or else all in which `bookkeeping` sees nothing against it. Whatever is
left out or paired by a guess gets a note.
"""

import re
from collections.abc import Collection, Sequence
from itertools import zip_longest
from typing import NamedTuple

from lhdcore._core.messages import MAX_LISTED, note
from lhdcore._files.tables.bookkeeping import Column, find_summary_row, why_not_a_factor
from lhdcore._files.tables.headers import NAME_NORMALISERS, find_header, find_saved_header
from lhdcore._files.tables.table import Table, count_numbers, keyword, note_comments


class Selection(NamedTuple):
    """The runs of a table as columns of text, and which of those columns are factors."""

    # The line number of each run.
    lines: list[int]
    # By name, in the file's order. A column without a name is called x1, x2 and so on.
    every_column: dict[str, Column]
    # The index of each factor's column. A factor's name may differ from its column's.
    factor_indices: dict[str, int]
    header_line: int | None
    # The lines that would be lost if only the header and the runs were written back.
    other_lines: list[int]

    @property
    def headers(self) -> dict[str, str]:
        """The name of each factor's column."""
        names = list(self.every_column)
        return {factor: names[index] for factor, index in self.factor_indices.items()}

    @property
    def other_columns(self) -> dict[str, Column]:
        """The columns that are not factors."""
        used = set(self.headers.values())
        return {name: cells for name, cells in self.every_column.items() if name not in used}


def _find_name(wanted: str, names: Sequence[str]) -> int | None:
    """Return the index of the name that is spelt most nearly like `wanted`, or None."""
    for normalise in (str, *NAME_NORMALISERS):
        target = normalise(wanted)
        matches = [index for index, name in enumerate(names) if normalise(name) == target]
        if len(matches) > 1:
            raise ValueError(f"{len(matches)} columns are named {wanted!r}")
        if matches:
            return matches[0]
    return None


def _ends_with_word(name: str, word: str) -> bool:
    return bool(re.search(rf"[\W_]{re.escape(word)}$", name, re.IGNORECASE))


def _find_factor(factor: str, names: Sequence[str], factors: Collection[str]) -> int | None:
    """Find a factor's column. Some tools add a prefix, as in params_mix or config/mix."""
    if (index := _find_name(factor, names)) is not None:
        return index
    # The column params_dry_mix belongs to the factor dry_mix, if there is one, and not to mix.
    longer = [other for other in factors if _ends_with_word(other, factor)]
    matches = [
        name
        for name in names
        if _ends_with_word(name, factor)
        and not any(_ends_with_word(f" {name}", other) for other in longer)
    ]
    if len(matches) != 1:
        return None
    note(f"the factor {factor!r} was read from the column {matches[0]!r}")
    return names.index(matches[0])


def _require_column(index: int | None, wanted: str, names: list[str]) -> int:
    if index is None:
        raise ValueError(f"it has no column {wanted!r}; its columns are {names}")
    return index


def _parse_pick(pick: str, names: list[str]) -> Sequence[int]:
    """Return the indices for one item of --columns: a name, a number from 1, or a range of either.

    A range is written as 2-5, a:d or x1..x4, and an end may be left open.
    """

    def find(text: str) -> int | None:
        if text not in names and text.isdecimal():
            return int(text) - 1 if 0 < int(text) <= len(names) else None
        return _find_name(text, names)

    if pick not in names:
        # Names may hold these marks too, so each mark is tried in turn.
        for mark in re.finditer(r"\.\.|[-:]", pick):
            first = pick[: mark.start()].strip()
            last = pick[mark.end() :].strip()
            start = find(first) if first else 0
            end = find(last) if last else len(names) - 1
            if start is not None and end is not None:
                if start > end:
                    raise ValueError(f"the range of columns {pick!r} runs backwards")
                return range(start, end + 1)
    return [_require_column(find(pick), pick, names)]


def _guess_factors(
    header: Column, names: list[str], columns: Sequence[Column], allow_text: bool
) -> list[int]:
    """Return the indices of the columns that may be factors, with a note for each of the others."""
    if keyword(names[0]) == "evalid":
        note("Dakota does not mark its responses; choose the factors with --columns or --factors")
    indices = []
    for index, name in enumerate(header or names):
        if reason := why_not_a_factor(header, columns, index, allow_text):
            note(f"dropped column {index + 1} ({name!r}): {reason}; --columns chooses the factors")
        else:
            indices.append(index)
    if not indices:
        raise ValueError("none of its columns looks like a factor; choose them with --columns")
    return indices


def _pair_with_factors(
    indices: list[int], names: list[str], factors: Collection[str]
) -> dict[str, int]:
    """Give each factor one of the chosen columns: that of its name, or else the next free one."""
    labels = [names[index] for index in indices]
    if len(set(indices)) < len(indices):
        raise ValueError(f"the column {max(labels, key=labels.count)!r} is chosen twice")
    if not factors:
        if len(set(labels)) < len(labels):
            raise ValueError(f"two columns are named {max(labels, key=labels.count)!r}")
        return dict(zip(labels, indices, strict=True))
    if len(indices) != len(factors):
        raise ValueError(f"it has {len(indices)} columns for {len(factors)} factors; use --columns")
    matches = {factor: _find_factor(factor, labels, factors) for factor in factors}
    free = (i for i in range(len(labels)) if i not in matches.values())
    paired, guesses = {}, []
    for factor, match in matches.items():
        if match is None:
            match = next(free)
            guesses.append(f"{factor!r} from {labels[match]!r}")
        paired[factor] = indices[match]
    if guesses:
        note(f"no names match, so factors were read in order: {', '.join(guesses[:MAX_LISTED])}")
    return paired


def _refuse_summary(lines: list[int], others: Sequence[Column], factors: Sequence[Column]) -> None:
    """Refuse a row of totals, known by a label in the `others` or by the `factors`' figures."""
    if (row := find_summary_row(others, factors)) is not None:
        raise ValueError(f"line {lines[row]} looks like a row of totals or means; remove it")


def select(
    table: Table,
    factors: Collection[str],
    picked: Sequence[str],
    is_saved: bool = False,
    allow_text: bool = False,
) -> Selection:
    """Find the runs and the factors' columns in a table.

    `factors` has the factors' names and `picked` the items of --columns. Either may be empty.
    `is_saved` says that lhdcore wrote the table for these factors, and `allow_text` that a column
    of text may be taken for a factor.
    """
    saved_split = find_saved_header(table, factors) if is_saved else None
    picked_names = [pick for pick in picked if not re.fullmatch(r"[-:.\d\s]+", pick)]
    header_row, rows = saved_split or find_header(table, picked_names if picked else factors)
    lines = [row.line for row in rows]
    # The header may be wider than every run, and in a saved sample it may be narrower.
    whole_columns = list(
        zip_longest(
            header_row.cells if header_row else [], *(row.cells for row in rows), fillvalue=""
        )
    )
    header = [column[0] for column in whole_columns] if header_row else []
    names = [str(column[0]) or f"x{number}" for number, column in enumerate(whole_columns, 1)]
    columns = [column[1:] for column in whole_columns]

    if not factors:
        # A label such as "Total" would hide that the first column holds ids.
        _refuse_summary(lines, columns[:1], [])
    indices: list[int]
    if picked:
        indices = [index for pick in picked for index in _parse_pick(pick, names)]
    elif factors and header and (set(factors) <= set(header) or not "".join(header).isdecimal()):
        # Columns that are merely numbered have no names to match, and are taken in order below.
        indices = [
            _require_column(_find_factor(name, names, factors), name, names) for name in factors
        ]
    elif len(factors) == len(columns):
        indices = list(range(len(columns)))
    else:
        indices = _guess_factors(header, names, columns, allow_text or bool(factors))
    factor_indices = _pair_with_factors(indices, names, factors)
    if saved_split:
        # What stands to the right of our factors is results and remarks, and not labels.
        _refuse_summary(lines, columns[: min(indices)], [])
    else:
        others = [column for index, column in enumerate(columns) if index not in indices]
        _refuse_summary(lines, others, [columns[index] for index in indices])

    n_numbers = count_numbers(rows[0])
    note_comments(
        table,
        "run",
        lambda row: len(row.cells) == len(names) and 0 < count_numbers(row) == n_numbers,
    )
    every_column: dict[str, Column] = {}
    for name, column in zip(names, columns, strict=True):
        while name in every_column:
            name += "_"
        every_column[name] = column
    header_line = header_row.line if header_row else None
    other_lines = {row.line for row in table.rows}.difference(lines)
    other_lines.update(comment.line for comment in table.comments)
    other_lines.discard(header_line)
    return Selection(lines, every_column, factor_indices, header_line, sorted(other_lines))
