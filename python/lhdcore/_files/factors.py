"""Reads a list of factors: with a header, in SALib's form, or with one factor to a column."""

import re
from collections.abc import Iterator
from typing import Any

from lhdcore._core.checks import FilePath, naming
from lhdcore._files import headers
from lhdcore._files.decoding import note
from lhdcore._files.numerals import Numerals, is_number, is_numberlike
from lhdcore._files.separators import SPACES
from lhdcore._files.table import Row, Table, has_numbers, keyword, parse_table, read_bytes
from lhdcore._files.writing import unguarded
from lhdcore._space import salib
from lhdcore._space.factors import Choice, Factor, Integer, Log, checked_factor

Record = tuple[int, dict[str, str]]

COLUMNS = {
    "name": ("names", "factor", "factors", "factorname", "parameter", "parametername", "param",
             "variable", "variablename", "var", "input"),
    "low": ("lo", "min", "minimum", "lower", "lowerbound", "lowerlimit", "lb", "from", "minvalue"),
    "high": ("hi", "max", "maximum", "upper", "upperbound", "upperlimit", "ub", "to", "maxvalue"),
    "type": ("kind", "scale", "distribution", "dist"),
    "values": ("levels", "choices", "options", "parameters", "params"),
}  # fmt: skip
REMARKS = ("", "unnamed0", "unit", "units", "group", *headers.REMARKS)
KINDS = {
    "continuous": ("", "float", "real", "linear", "uniform", "unif"),
    "log": ("logarithmic", "loguniform", "logunif"),
    "integer": ("int",),
    "choice": ("choices", "categorical", "category"),
}
SCIPY_NAMES = {"normal": "norm", "lognormal": "lognorm", "triangular": "triang"}


def _with_header(table: Table) -> list[Record] | None:
    for place, header in enumerate(table.rows):
        found = {headers.meaning(cell, COLUMNS) for cell in header.cells} - {None}
        if not has_numbers(header) and ({"low", "high"} <= found or {"name", "values"} <= found):
            places = headers.meanings(header, COLUMNS)
            # pandas and R write a table's row names under an empty header.
            if places.setdefault("name", 0) == 0 and list(places.values()).count(0) > 1:
                raise ValueError(f"line {header.line} has no column 'name'")
            for j, cell in enumerate(header.cells):
                if j not in places.values() and keyword(cell) not in REMARKS:
                    note(f"ignored the column {cell!r}; those read are {', '.join(COLUMNS)}")
            return headers.records(header, table.rows[place + 1 :], places)
    return None


def _by_column(table: Table) -> list[Record] | None:
    """Names across, over a row of lows and a row of highs, which may have labels."""
    if len(table.rows) < 3 or any(map(has_numbers, table.rows[:-2])):
        return None
    names, first, second = table.rows[-3:]
    labels = [headers.meaning(row.cell(0), COLUMNS) for row in (first, second)]
    if labelled := set(labels) == {"low", "high"}:
        first, second = (first, second) if labels[0] == "low" else (second, first)
    elif not is_numberlike(first.cell(0)):
        return None
    return [
        (first.line, {"name": names.cell(j), "low": first.cell(j), "high": second.cell(j)})
        for j in range(labelled, max(len(row.cells) for row in (names, first, second)))
    ]


def _salib_record(row: Row) -> Record:
    name, low, high, group, kind = map(row.cell, range(5))
    if len(row.cells) > 5 or is_number(group):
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
        titled = table.separator == SPACES and not headers.meaning(row.cell(0), COLUMNS)
        if len(row.cells) == len(table.rows[start].cells) and not titled:
            raise ValueError(
                f"line {row.line} is neither a factor nor a header with name, low and high: "
                f"{row.cells}"
            )
        note(f"line {row.line} was read as a title")
    return [_salib_record(row) for row in table.rows[start:]]


def _parts(values: str) -> list[str]:
    return [unguarded(part.strip()) for part in values.split("|")] if values else []


def _choice(text: str) -> Choice:
    """Values become numbers only if writing them gives the same text back."""
    parts = _parts(text)
    if "" in parts or (len(parts) == 1 and re.search("[,;]", text)):
        raise ValueError(f"values must be parted by '|', with none empty, got {text!r}")
    numbers = [
        int(part) if re.fullmatch(r"-?[0-9]{1,15}", part) else float(part)
        for part in parts
        if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(e[+-][0-9]+)?", part)
    ]
    return Choice(numbers if list(map(repr, numbers)) == parts else parts)


def _distribution(kind: str, record: dict[str, str], numerals: Numerals) -> Any:
    from scipy import stats

    name = SCIPY_NAMES.get(kind.lower(), kind.lower())
    family = getattr(stats, name, None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise ValueError(f"type must be {', '.join(KINDS)} or a SciPy distribution, got {kind!r}")
    if "low" in record or "high" in record or "values" not in record:
        raise ValueError(f"{kind!r} takes no low or high, but values such as loc=5|scale=1")
    parts = [part.rpartition("=") for part in _parts(record["values"])]
    unnamed = [numerals.read(value.strip()) for key, _, value in parts if not key]
    named = {key.strip(): numerals.read(value.strip()) for key, _, value in parts if key}
    try:
        return family(*unnamed, **named)
    except TypeError:
        shapes = f"{family.shapes}, " if family.shapes else ""
        raise ValueError(f"{name} takes {shapes}loc and scale, got {record['values']!r}") from None


def _described(record: dict[str, str], numerals: Numerals) -> object:
    def bounds() -> list[Any]:
        ends = []
        for end in ("low", "high"):
            with naming(end):
                ends.append(numerals.read(record.get(end, "")))
        return ends

    if "salib" in record:
        return salib.salib_factor(record["salib"], bounds())
    stated = record.get("type", "choice" if "values" in record else "")
    kind = headers.meaning(stated, KINDS)
    if kind is None:
        return _distribution(stated, record, numerals)
    if "values" in record and (kind != "choice" or "low" in record or "high" in record):
        raise ValueError("give values for a choice, or else low and high, but not both")
    if kind == "choice":
        return _choice(record.get("values", ""))
    return bounds() if kind == "continuous" else (Log if kind == "log" else Integer)(*bounds())


def _number_cells(records: list[Record]) -> Iterator[tuple[int, str]]:
    for line, record in records:
        yield from ((line, record.get(end, "")) for end in ("low", "high"))
        if headers.meaning(record.get("type", ""), KINDS) is None:
            yield from (
                (line, part.rpartition("=")[2]) for part in _parts(record.get("values", ""))
            )


def read_factors(path: FilePath, encoding: str | None = None) -> dict[str, Factor]:
    with naming(str(path)):
        table = parse_table(read_bytes(path), encoding)
        records = _with_header(table) or _by_column(table) or _without_header(table)
        numerals = Numerals(_number_cells(records), table.separator)
        factors: dict[str, Factor] = {}
        for line, record in records:
            name = record.get("name", "")
            with naming(f"line {line}, factor {name!r}"):
                if not name or name in factors:
                    raise ValueError("the name is repeated" if name else "it has no name")
                factors[str(name)] = checked_factor(_described(record, numerals))
        return factors
