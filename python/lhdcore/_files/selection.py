"""The one place that decides which rows are runs and which columns are factors, and says so."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from lhdcore._core.notes import listed
from lhdcore._files import bookkeeping
from lhdcore._files.bookkeeping import Cells
from lhdcore._files.cells import Column, columns_of
from lhdcore._files.decoding import note
from lhdcore._files.layout import SPELLINGS, find_layout
from lhdcore._files.table import Table, keyword, note_comments, number_count


class Selection(NamedTuple):
    """The runs' line numbers and each factor's cells; then all that the table has besides."""

    lines: list[int]
    columns: dict[str, Column]
    other_columns: dict[str, Column]
    other_lines: list[int]


def _place_of(wanted: str, names: Sequence[str]) -> int | None:
    for same in SPELLINGS:
        spelt = same(wanted)
        places = [j for j, name in enumerate(names) if same(name) == spelt]
        if len(places) > 1:
            raise ValueError(f"{len(places)} columns are named {wanted!r}")
        if places:
            return places[0]
    return None


def _needed_place(wanted: str, names: list[str]) -> int:
    place = _place_of(wanted, names)
    if place is None:
        raise ValueError(f"it has no column {wanted!r}; its columns are {names}")
    return place


def _picked_places(pick: str, names: list[str]) -> list[int]:
    """A name, a number from 1, or a range of either, such as 2-5, a:d or 3-."""

    def one(text: str) -> int | None:
        if text not in names and text.isdecimal():
            return int(text) - 1 if 0 < int(text) <= len(names) else None
        return _place_of(text, names)

    if pick not in names:
        for mark in re.finditer(r"\.\.|[-:]", pick):
            first, last = pick[: mark.start()].strip(), pick[mark.end() :].strip()
            start, end = one(first) if first else 0, one(last) if last else len(names) - 1
            if start is not None and end is not None:
                if start > end:
                    raise ValueError(f"the range of columns {pick!r} runs backwards")
                return list(range(start, end + 1))
    place = one(pick)
    return [_needed_place(pick, names) if place is None else place]


def _likely_factors(header: Cells | None, names: list[str], columns: list[Column]) -> list[int]:
    if header and keyword(header[0]) == "evalid":
        note("Dakota does not mark its responses; choose the factors with --columns or --factors")
    places = []
    for j, name in enumerate(header or names):
        if reason := bookkeeping.column_role(header, columns, j):
            note(f"dropped column {j + 1} ({name!r}): {reason}; --columns chooses the factors")
        else:
            places.append(j)
    if not places:
        raise ValueError("none of its columns looks like a factor; choose them with --columns")
    return places


def _for_factors(places: list[int], names: list[str], factors: Collection[str]) -> dict[str, int]:
    """Columns go to the factors of their names, and the rest in order."""
    if len(places) != len(factors):
        raise ValueError(f"it has {len(places)} columns for {len(factors)} factors; use --columns")
    labels = [names[j] for j in places]
    found = {name: _place_of(name, labels) for name in factors}
    rest = (j for i, j in enumerate(places) if i not in found.values())
    return {name: next(rest) if i is None else places[i] for name, i in found.items()}


def _factor_places(
    header: Cells | None,
    names: list[str],
    columns: list[Column],
    factors: Collection[str],
    picked: Sequence[str],
) -> dict[str, int]:
    if picked:
        places = [place for pick in picked for place in _picked_places(pick, names)]
    elif factors and header and not all(name.isdecimal() for name in header if name):
        places = [_needed_place(name, names) for name in factors]
    elif len(factors) == len(columns):
        places = list(range(len(columns)))
    else:
        places = _likely_factors(header, names, columns)
    labels = [names[j] for j in places]
    if len(set(places)) < len(places):
        raise ValueError(f"the column {max(labels, key=labels.count)!r} is chosen twice")
    if len(set(labels)) < len(labels) and not factors:
        raise ValueError(f"two columns are named {max(labels, key=labels.count)!r}")
    return (
        _for_factors(places, names, factors) if factors else dict(zip(labels, places, strict=True))
    )


def select(table: Table, factors: Collection[str], picked: Sequence[str]) -> Selection:
    """The columns `picked`, or else the factors', or else all that may be factors."""
    named_picks = [pick for pick in picked if not re.fullmatch(r"[-:.\d\s]+", pick)]
    layout = find_layout(table, named_picks if picked else factors)
    for row in layout.rows:
        if len(row.cells) > layout.width:
            raise ValueError(f"line {row.line} has {len(row.cells)} cells, not {layout.width}")
    header = list(layout.header.cells) if layout.header else None
    names = [name or f"x{j + 1}" for j, name in enumerate(header or [""] * layout.width)]
    lines = [row.line for row in layout.rows]
    columns = columns_of(layout.rows, layout.width)
    # A summary's label would hide that its column holds ids, so it is looked for first.
    summary = bookkeeping.summary_row([] if factors else columns[:1], [])
    if summary is None:
        places = _factor_places(header, names, columns, factors, picked)
        others = sorted(set(range(layout.width)) - set(places.values()))
        chosen = {name: columns[j] for name, j in places.items()}
        summary = bookkeeping.summary_row([columns[j] for j in others], list(chosen.values()))
    if summary is not None:
        raise ValueError(f"line {lines[summary]} looks like a row of totals or means; remove it")
    for row, role in layout.skipped:
        note(f"line {row.line} ({listed(row.cells[:3])}) was read as {role}")
    first = layout.rows[0]
    note_comments(
        table,
        "run",
        lambda row: len(row.cells) == layout.width and 0 < number_count(row) == number_count(first),
    )
    header_line = layout.header.line if layout.header else None
    skipped = [row for row, _ in layout.skipped] + [comment.row for comment in table.comments]
    other_lines = sorted({row.line for row in skipped} - {header_line or 0})
    return Selection(lines, chosen, {names[j]: columns[j] for j in others}, other_lines)
