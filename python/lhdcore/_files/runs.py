"""Reads a design that any tool saved."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lhdcore._core import loading
from lhdcore._core.checks import FilePath, naming
from lhdcore._core.design import column_names
from lhdcore._files.decoding import note
from lhdcore._files.headers import refuse_a_total
from lhdcore._files.layout import Layout, bookkeeping_columns, find_layout
from lhdcore._files.numerals import Numerals, is_number
from lhdcore._files.table import Row, Table, parse_table, read_bytes
from lhdcore._space.factors import Factor, Options, Values


class Runs(NamedTuple):
    columns: dict[str, Values]
    left_out: list[str]


def _place_of(wanted: str, names: list[str]) -> int:
    for same in (str.strip, lambda name: name.strip().casefold()):
        places = [j for j, name in enumerate(names) if same(name) == same(wanted)]
        if len(places) > 1:
            raise ValueError(f"{len(places)} columns are named {wanted!r}")
        if places:
            return places[0]
    raise ValueError(f"it has no column {wanted!r}; its columns are {names}")


def _chosen(
    layout: Layout, names: list[str], factors: Mapping[str, Factor], picked: Sequence[str]
) -> dict[str, int]:
    """Where each column to be read is, under the name that it will have."""
    if picked:
        places = [
            int(pick) - 1
            if pick not in names and pick.isdecimal() and 0 < int(pick) <= len(names)
            else _place_of(pick, names)
            for pick in picked
        ]
        if len(set(places)) < len(places):
            raise ValueError(f"a column is chosen twice in {list(picked)}")
    elif factors and layout.names is not None:
        return {name: _place_of(name, names) for name in factors}
    else:
        dropped = bookkeeping_columns(layout)
        if 0 in dropped:
            refuse_a_total(layout.rows)
        for j in dropped:
            note(f"dropped column {j + 1} ({(layout.names or names)[j]!r}): it is not a factor")
        places = [j for j in range(layout.width) if j not in dropped]
    if factors and len(places) != len(factors):
        raise ValueError(f"it has {len(places)} columns for {len(factors)} factors; use --columns")
    if not places:
        raise ValueError("it has no column but an index")
    labels = [names[j] for j in places]
    if factors and set(labels) != set(factors):
        labels = list(factors)
    if len(set(labels)) < len(labels):
        raise ValueError(f"two columns are named {max(labels, key=labels.count)!r}")
    return dict(zip(labels, places, strict=True))


def _values(
    layout: Layout, place: int, name: str, factor: Factor | None, numerals: Numerals
) -> Values:
    values: list[object] = []
    row = layout.rows[0]
    try:
        for row in layout.rows:
            cell = row.cell(place)
            if isinstance(factor, Options):
                known = cell in factor.index or not is_number(cell)
                values.append(
                    factor.values[factor.index_of(cell if known else numerals.read(cell))]
                )
            else:
                values.append(numerals.read(cell))
    except ValueError as error:
        hint = "" if factor or values else "; choose columns with --columns, or give --factors"
        raise ValueError(f"line {row.line}, column {name!r}: {error}{hint}") from None
    return np.fromiter(values, object if isinstance(factor, Options) else np.float64)


def _saved_as_table(content: bytes) -> Table:
    """A design saved as JSON: its runs in their own units if it has them, and else its levels."""
    design = loading.from_json(content)
    levels = dict(zip(column_names(design), design.levels.T.tolist(), strict=True))
    columns = json.loads(content).get("columns", levels)
    if not isinstance(columns, dict) or any(
        not isinstance(values, list) or len(values) != len(design) for values in columns.values()
    ):
        raise ValueError("its columns do not match its levels")
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return Table([Row(i, list(map(str, cells))) for i, cells in enumerate(rows)], [], ",")


def read_runs(
    path: FilePath,
    factors: Mapping[str, Factor] | None = None,
    picked: Sequence[str] = (),
    encoding: str | None = None,
) -> Runs:
    """The columns `picked` by name or number, or else the factors', or else all but indices."""
    factors = factors or {}
    with naming(str(path)):
        content = read_bytes(path)
        is_json = content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
        table = _saved_as_table(content) if is_json else parse_table(content, encoding)
        named_picks = [pick for pick in picked if not pick.isdecimal()]
        layout = find_layout(table, named_picks if picked else list(factors))
        for row in layout.rows:
            if len(row.cells) > layout.width:
                raise ValueError(f"line {row.line} has {len(row.cells)} cells, not {layout.width}")
        names = [name or f"x{j + 1}" for j, name in enumerate(layout.names or [""] * layout.width)]
        places = _chosen(layout, names, factors, picked)
        numeric = [j for name, j in places.items() if not isinstance(factors.get(name), Options)]
        cells = ((row.line, row.cell(j)) for row in layout.rows for j in numeric)
        numerals = Numerals(cells, table.separator)
        columns = {
            name: _values(layout, j, name, factors.get(name), numerals)
            for name, j in places.items()
        }
    used = set(places.values())
    return Runs(columns, [name for j, name in enumerate(names) if j not in used])
