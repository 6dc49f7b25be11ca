"""Finds a list of factors in a table, by its words where it has known ones, and else by its shape.
Each factor becomes a record of text, by the meaning of its cells."""

import math
import re
from itertools import pairwise

from lhdcore._core.messages import listed
from lhdcore._files.factor_kinds import KINDS
from lhdcore._files.tables import headers
from lhdcore._files.tables.cells import Row
from lhdcore._files.tables.decoding import note
from lhdcore._files.tables.headers import Record
from lhdcore._files.tables.layout import counts_up
from lhdcore._files.tables.numerals import is_number, is_numberlike, loosely_read
from lhdcore._files.tables.separators import SPACES
from lhdcore._files.tables.table import Table, has_numbers, keyword, number_count
from lhdcore._space import salib

# Where several columns could give the names, the first of these that holds text does.
NAMES = (
    "parameterid", "name", "names", "factor", "factors", "factorname", "parameter", "parametername",
    "param", "variable", "variables", "variablename", "var", "input", "inputs", "symbol", "label",
    "parameters", "params", "id",
)  # fmt: skip
COLUMNS = {
    "low": ("lo", "min", "minimum", "lower", "lowerbound", "lowerlimit", "lb", "from", "minvalue",
            "lowlevel"),
    "high": ("hi", "max", "maximum", "upper", "upperbound", "upperlimit", "ub", "to", "maxvalue",
             "highlevel"),
    "type": ("kind", "distribution", "dist"),
    "values": ("levels", "choices", "options", "parameters", "params"),
    "log": ("scale", "logscale", "parameterscale", "transform"),
    "step": ("stepsize", "increment"),
    "decimals": ("decimalplaces",),
    "weights": ("weight", "shares"),
    "ordered": (),
    "value": ("nominalvalue", "fixedvalue"),
    "estimate": (), "when": ("condition",), "otherwise": (), "with": (),
}  # fmt: skip
REMARKS = ("", "unnamed0", "unit", "units", "group", *headers.REMARKS)
# Columns under these words are no bounds, whatever their shape.
SPREADS = (
    r"sd|std.*|standard(dev|err|abw).*|sigma|var(iance)?|cv|toler.*|uncert.*|err(or)?|plusminus"
)
MOST_DECIMALS = 12


def _is_header(row: Row) -> bool:
    found = {headers.meaning(cell, COLUMNS) for cell in row.cells}
    named = any(keyword(cell) in NAMES and not headers.meaning(cell, COLUMNS) for cell in row.cells)
    return not has_numbers(row) and ({"low", "high"} <= found or (named and "values" in found))


def _bounds(header: Row, rows: list[Row], places: dict[str, int]) -> dict[str, int]:
    """The two columns of numbers of which the first is never the greater."""
    filled = [[row.cell(j) for row in rows if row.cell(j)] for j in range(len(header.cells))]
    taken = [j for key, j in places.items() if key not in ("low", "high")]
    found = [j for j, own in enumerate(filled) if any(map(is_number, own)) and j not in taken]
    found = found[1:] if len(found) > 2 and counts_up(filled[found[0]], [1]) else found
    words = [header.cell(j) for j in found]
    if len(found) != 2 or any(re.fullmatch(SPREADS, keyword(word)) for word in words):
        raise ValueError(
            f"line {header.line} has no columns low and high, and its numbers are under "
            f"{listed(words)}; for a distribution, give a type and values such as mean=5|sd=1"
        )
    for row in rows:
        if loosely_read(row.cell(found[0])) > loosely_read(row.cell(found[1])):
            raise ValueError(
                f"line {row.line}: {listed(words)} are no bounds; name them low and high"
            )
    note(f"line {header.line} was read as a header, with the lows and highs under {listed(words)}")
    return {"low": found[0], "high": found[1]}


def _under(header: Row, rows: list[Row]) -> list[Record]:
    words = [keyword(cell) for cell in header.cells]
    named = [words.index(word) for word in NAMES if word in words]
    # pandas and R write a table's row names under an empty header.
    unknown = [j for j, cell in enumerate(header.cells) if not headers.meaning(cell, COLUMNS)]
    if not (found := named + [j for j in unknown if j == 0 or words[j] not in REMARKS]):
        raise ValueError(f"line {header.line} has no column 'name'")
    name = next((j for j in found if not all(is_number(row.cell(j)) for row in rows)), found[0])
    rest = Row(header.line, ["" if j == name else cell for j, cell in enumerate(header.cells)])
    places = {"name": name, **headers.meanings(rest, COLUMNS)}
    places |= {} if _is_header(header) else _bounds(header, rows, places)
    for j, cell in enumerate(header.cells):
        if j not in places.values() and keyword(cell) not in REMARKS:
            note(f"ignored the column {cell!r}; those read are name, {', '.join(COLUMNS)}")
    return headers.records(header, rows, places)


def _label(cell: str) -> str | None:
    """What a row of a turned table holds, from a label such as "Low level" or "lo.pars"."""
    if keyword(cell) in NAMES:
        return "name"
    found = (headers.meaning(word, COLUMNS) for word in [cell, *re.split(r"[\W_]+", cell)])
    return next(filter(None, found), None)


def _labelled_rows(rows: list[Row]) -> dict[str, Row] | None:
    labelled: dict[str, Row] = {}
    start = next((i for i, row in enumerate(rows) if _label(row.cell(0))), 0)
    for row in rows[start:]:
        key = _label(row.cell(0))
        if key in labelled or (key is None and keyword(row.cell(0)) not in REMARKS):
            return None
        labelled |= {key: row} if key else {}
    if "name" not in labelled and start and not has_numbers(rows[start - 1]):
        names = rows[start - 1]
        # R's write.table leaves the corner out.
        is_short = len(names.cells) == len(rows[start].cells) - 1
        labelled["name"] = Row(names.line, [*[""] * is_short, *names.cells])
    if not {"name", "low", "high"} <= labelled.keys():
        return None
    if labelled["name"].cell(0) and all(map(is_number, labelled["name"].cells[1:])):
        raise ValueError(f"line {labelled['name'].line} may be a factor or a header; add a header")
    return {key: Row(row.line, row.cells[1:]) for key, row in labelled.items()}


def _rows_by_shape(rows: list[Row], start: int) -> dict[str, Row] | None:
    """Names over lows, highs and perhaps decimals. Two long rows may have any labels in front."""
    names, *below = rows[start - 1 :]
    if len(below) == 2 and all(number_count(row) == len(row.cells) - 1 > 3 for row in below):
        note(f"lines {below[0].line} and {below[1].line} were read as lows and highs")
        names, *below = (Row(r.line, r.cells[1 - len(below[0].cells) :]) for r in [names, *below])
    cells = zip(*(row.cells for row in below), strict=False)
    if len(below) < 2 or not all(any(map(is_numberlike, column)) for column in cells):
        return None
    columns = [list(map(loosely_read, own)) for own in zip(*(r.cells for r in below), strict=False)]
    is_whole = all(own[-1] in range(MOST_DECIMALS + 1) for own in columns)
    # Low, middle and high levels rise, and are either whole or evenly spaced.
    are_levels = all(a < b for own in columns for a, b in pairwise(own)) and (
        not any(value % 1 for own in columns for value in own)
        or any(math.isclose(own[0] + own[-1], 2 * own[1]) for own in columns)
    )
    if len(below) == 3 and is_whole and not are_levels:
        note(f"line {below[-1].line} was read as each factor's number of decimals")
    elif len(below) > 2:
        raise ValueError(
            f"line {names.line} has names over {len(below)} rows of numbers, which look like "
            "levels or runs; label the rows name, low, high and decimals, or list levels: a,1|2|3"
        )
    return dict(zip(("name", "low", "high", "decimals"), [names, *below], strict=False))


def _salib_record(row: Row) -> Record:
    name, low, high, group, kind = map(row.cell, range(5))
    if len(row.cells) > 5 or (is_number(group) and not group.isdecimal()):
        raise ValueError(f"line {row.line}: expected a name and two numbers, got {row.cells}")
    if not kind and group and (group in salib.NAMES or headers.meaning(group, KINDS)):
        raise ValueError(
            f"line {row.line}: with no header, {group!r} would be a SALib group; "
            "add the header name,low,high,type"
        )
    return row.line, {"name": name, "low": low, "high": high, "salib": kind or "unif"}


def _without_header(table: Table, start: int) -> list[Record]:
    for row in table.rows[:start]:
        note(f"line {row.line} was read as a title")
    records = [_salib_record(row) for row in table.rows[start:]]
    groups = dict.fromkeys(row.cell(3) for row in table.rows[start:])
    if named := [group for group in groups if group not in ("", "NA")]:
        note(
            f"with no header, the fourth column ({listed(named)}) was read as SALib's groups, "
            "which do not shape the design; if it gives types or steps, add a header"
        )
    return records


def holds_factors(table: Table) -> bool:
    """A header, or nothing but ranges under the first row."""
    ranges = all(number_count(row) > 1 for row in table.rows[1:] or table.rows)
    return ranges or any(map(_is_header, table.rows)) or bool(_labelled_rows(table.rows))


def factor_records(table: Table) -> list[Record]:
    rows = table.rows
    if (place := next((i for i, row in enumerate(rows[:-1]) if _is_header(row)), None)) is not None:
        return _under(rows[place], rows[place + 1 :])
    start = next(
        (i for i, row in enumerate(rows) if number_count(row) > (len(row.cells) > 1)), None
    )
    if start is None:
        raise ValueError("no factors were found; expected the columns name, low and high")
    if found := _labelled_rows(rows) or (start and _rows_by_shape(rows, start)):
        columns = range(max(len(row.cells) for row in found.values()))
        records = ({key: row.cell(j) for key, row in found.items() if row.cell(j)} for j in columns)
        return [(found["low"].line, record) for record in records]
    first, above = (
        rows[start],
        [r for r in rows[:start] if not (headers.is_units(r) or has_numbers(r))],
    )
    # Tools number the columns that have no names.
    if (
        keyword(first.cell(0)) in ("", *NAMES)
        and counts_up(first.cells[1:])
        and first is not rows[-1]
    ):
        return _under(first, rows[start + 1 :])
    # Parted by spaces, a title may have as many words as there are columns.
    is_split = table.separator != SPACES or table.sheet
    for header in above[-1:]:
        if len(header.cells) >= len(first.cells) and (is_split or keyword(header.cell(0)) in NAMES):
            return _under(header, rows[rows.index(header) + 1 :])
    return _without_header(table, start)
