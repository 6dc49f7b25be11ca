"""The one place that decides which rows are runs and which columns are factors, and says so."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from lhdcore._core.messages import MAX_LISTED, listed
from lhdcore._files.tables import bookkeeping
from lhdcore._files.tables.bookkeeping import Cells
from lhdcore._files.tables.cells import Column, columns_of
from lhdcore._files.tables.decoding import note
from lhdcore._files.tables.layout import SPELLINGS, find_layout, saved_layout
from lhdcore._files.tables.table import Table, keyword, note_comments, number_count


class Selection(NamedTuple):
    """The runs' line numbers, and their columns by header. `places` has each factor's."""

    lines: list[int]
    every_column: dict[str, Column]
    places: dict[str, int]
    header_line: int | None
    other_lines: list[int]

    @property
    def headers(self) -> dict[str, str]:
        names = list(self.every_column)
        return {factor: names[place] for factor, place in self.places.items()}

    @property
    def columns(self) -> dict[str, Column]:
        return {factor: self.every_column[name] for factor, name in self.headers.items()}

    @property
    def other_columns(self) -> dict[str, Column]:
        used = set(self.headers.values())
        return {name: cells for name, cells in self.every_column.items() if name not in used}


def _place_of(wanted: str, names: Sequence[str]) -> int | None:
    for same in (str, *SPELLINGS):
        spelt = same(wanted)
        places = [j for j, name in enumerate(names) if same(name) == spelt]
        if len(places) > 1:
            raise ValueError(f"{len(places)} columns are named {wanted!r}")
        if places:
            return places[0]
    return None


def _factors_place(factor: str, names: Sequence[str], factors: Collection[str]) -> int | None:
    """Tools put a prefix before a factor's name, as in params_mix or config/mix."""
    if (place := _place_of(factor, names)) is not None:
        return place

    def ends_with(name: str, own: str) -> bool:
        return bool(re.search(rf"[\W_]{re.escape(own)}$", name, re.IGNORECASE))

    longer = [other for other in factors if ends_with(other, factor)]
    places = [
        j
        for j, name in enumerate(names)
        if ends_with(name, factor) and not any(ends_with(f" {name}", own) for own in longer)
    ]
    if len(places) == 1:
        note(f"the factor {factor!r} was read from the column {names[places[0]]!r}")
    return places[0] if len(places) == 1 else None


def _needed(place: int | None, wanted: str, names: list[str]) -> int:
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
    return [_needed(one(pick), pick, names)]


def _likely_factors(
    header: Cells | None, names: list[str], columns: list[Column], with_text: bool
) -> list[int]:
    if header and keyword(header[0]) == "evalid":
        note("Dakota does not mark its responses; choose the factors with --columns or --factors")
    places = []
    for j, name in enumerate(header or names):
        if reason := bookkeeping.column_role(header, columns, j, with_text):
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
    found = {name: _factors_place(name, labels, factors) for name in factors}
    rest = (j for i, j in enumerate(places) if i not in found.values())
    paired = {name: next(rest) if i is None else places[i] for name, i in found.items()}
    if by_order := [f"{n!r} from {names[paired[n]]!r}" for n, i in found.items() if i is None]:
        note(f"no names match, so factors were read in order: {', '.join(by_order[:MAX_LISTED])}")
    return paired


def _factor_places(
    header: Cells | None,
    names: list[str],
    columns: list[Column],
    factors: Collection[str],
    picked: Sequence[str],
    with_text: bool,
) -> dict[str, int]:
    if picked:
        places = [place for pick in picked for place in _picked_places(pick, names)]
    elif factors and header and (set(factors) <= set(header) or not "".join(header).isdecimal()):
        places = [_needed(_factors_place(name, names, factors), name, names) for name in factors]
    elif len(factors) == len(columns):
        places = list(range(len(columns)))
    else:
        places = _likely_factors(header, names, columns, with_text or bool(factors))
    labels = [names[j] for j in places]
    if len(set(places)) < len(places):
        raise ValueError(f"the column {max(labels, key=labels.count)!r} is chosen twice")
    if len(set(labels)) < len(labels) and not factors:
        raise ValueError(f"two columns are named {max(labels, key=labels.count)!r}")
    return (
        _for_factors(places, names, factors) if factors else dict(zip(labels, places, strict=True))
    )


def _distinct(names: Sequence[str]) -> list[str]:
    found: dict[str, None] = {}
    for name in names:
        while name in found:
            name += "_"
        found[name] = None
    return list(found)


def select(
    table: Table,
    factors: Collection[str],
    picked: Sequence[str],
    is_saved: bool = False,
    with_text: bool = False,
) -> Selection:
    """The columns `picked`, or else the factors', or else all that may be factors."""
    named_picks = [pick for pick in picked if not re.fullmatch(r"[-:.\d\s]+", pick)]
    layout = saved_layout(table, factors) if is_saved else None
    is_saved, layout = (
        bool(layout),
        layout or find_layout(table, named_picks if picked else factors),
    )
    for row in layout.rows:
        if len(row.cells) > layout.width:
            raise ValueError(f"line {row.line} has {len(row.cells)} cells, not {layout.width}")
    header = [layout.header.cell(j) for j in range(layout.width)] if layout.header else None
    names = [str(name) or f"x{j + 1}" for j, name in enumerate(header or [""] * layout.width)]
    lines = [row.line for row in layout.rows]
    columns = columns_of(layout.rows, layout.width)
    # A summary's label would hide that its column holds ids, so it is looked for first.
    summary = bookkeeping.summary_row([] if factors else columns[:1], [])
    if summary is None:
        places = _factor_places(header, names, columns, factors, picked, with_text)
        # In a saved sample, what stands beside the factors is results and remarks.
        others = sorted(
            set(range(min(places.values()) if is_saved else layout.width)) - {*places.values()}
        )
        chosen = [] if is_saved else [columns[j] for j in places.values()]
        summary = bookkeeping.summary_row([columns[j] for j in others], chosen)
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
    every_column = dict(zip(_distinct(names), columns, strict=True))
    return Selection(lines, every_column, places, header_line, other_lines)
