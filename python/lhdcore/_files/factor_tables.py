"""Finds a list of factors in a table: with a header, with one factor to a column, or in SALib's
form. Each factor becomes a record of text, by the meaning of its cells."""

import re
from itertools import pairwise

from lhdcore._core.notes import listed
from lhdcore._files import headers
from lhdcore._files.cells import Row
from lhdcore._files.decoding import note
from lhdcore._files.factor_kinds import KINDS
from lhdcore._files.headers import Record
from lhdcore._files.numerals import is_number, is_numberlike, loosely_read
from lhdcore._files.separators import SPACES
from lhdcore._files.table import Table, has_numbers, keyword, number_count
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
    "estimate": (),
}  # fmt: skip
REMARKS = ("", "unnamed0", "unit", "units", "group", *headers.REMARKS)
MOST_DECIMALS = 12


def _is_header(row: Row) -> bool:
    found = {headers.meaning(cell, COLUMNS) for cell in row.cells}
    named = any(keyword(cell) in NAMES and not headers.meaning(cell, COLUMNS) for cell in row.cells)
    return not has_numbers(row) and ({"low", "high"} <= found or (named and "values" in found))


def _name_place(header: Row, rows: list[Row]) -> int:
    words = [keyword(cell) for cell in header.cells]
    named = sorted(
        (j for j, word in enumerate(words) if word in NAMES), key=lambda j: NAMES.index(words[j])
    )
    # pandas and R write a table's row names under an empty header.
    unknown = [j for j, cell in enumerate(header.cells[:2]) if not headers.meaning(cell, COLUMNS)]
    places = named + [j for j in unknown if j == 0 or words[j] not in REMARKS]
    if not places:
        raise ValueError(f"line {header.line} has no column 'name'")
    return next((j for j in places if not all(is_number(row.cell(j)) for row in rows)), places[0])


def _with_header(rows: list[Row]) -> list[Record] | None:
    place = next((place for place, row in enumerate(rows) if _is_header(row)), None)
    if place is None:
        return None
    header, rows = rows[place], rows[place + 1 :]
    name = _name_place(header, rows)
    rest = Row(header.line, ["" if j == name else cell for j, cell in enumerate(header.cells)])
    places = {"name": name, **headers.meanings(rest, COLUMNS)}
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
    return labelled if {"name", "low", "high"} <= labelled.keys() else None


def _bare_rows(rows: list[Row]) -> dict[str, Row] | None:
    """Names, over lows, highs and perhaps decimals."""
    start = next((i for i, row in enumerate(rows) if has_numbers(row)), 0)
    below = rows[start:]
    if not start or len(below) < 2 or not all(is_numberlike(row.cell(0)) for row in below):
        return None
    last = below[-1].cells
    decimals = all(cell.isdecimal() and int(cell) <= MOST_DECIMALS for cell in last)
    if len(below) == 3 and decimals and not _rise(below):
        note(f"line {below[-1].line} was read as each factor's number of decimals")
    elif len(below) > 2:
        raise ValueError(
            f"line {rows[start - 1].line} has names over {len(below)} rows of numbers, which look "
            "like levels or runs, and not lows and highs; list levels under the header "
            "name,values, as in a,1|2|3"
        )
    return dict(zip(("name", "low", "high", "decimals"), rows[start - 1 :], strict=False))


def _rise(rows: list[Row]) -> bool:
    """Whether every column rises, as low, middle and high levels do."""
    columns = zip(*(row.cells for row in rows), strict=False)
    return all(a < b for cells in columns for a, b in pairwise(map(loosely_read, cells)))


def _by_column(rows: list[Row]) -> list[Record] | None:
    labelled = _labelled_rows(rows)
    found = labelled or _bare_rows(rows)
    if found is None:
        return None
    return [
        (found["low"].line, {key: row.cell(j) for key, row in found.items() if row.cell(j)})
        for j in range(bool(labelled), max(len(row.cells) for row in found.values()))
    ]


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


def _without_header(table: Table) -> list[Record]:
    start = next(
        (i for i, row in enumerate(table.rows) if any(map(is_number, row.cells[1:3]))), None
    )
    if start is None:
        raise ValueError("no factors were found; expected the columns name, low and high")
    for row in table.rows[:start]:
        # Parted by spaces, a title may have as many words as there are columns.
        titled = table.separator == SPACES and keyword(row.cell(0)) not in NAMES
        if len(row.cells) == len(table.rows[start].cells) and not titled:
            raise ValueError(
                f"line {row.line} is neither a factor nor a header with name, low and high: "
                f"{row.cells}"
            )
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
    return _with_header(table.rows) or _by_column(table.rows) or _without_header(table)
