"""Reads a list of factors, with any constraints and correlations."""

import math
from collections.abc import Mapping
from typing import Any

from lhdcore._core.checks import prefix_errors
from lhdcore._core.types import FilePath
from lhdcore._files import json_values, saved_problems
from lhdcore._files.factor_entries import record_of
from lhdcore._files.problems import Statement
from lhdcore._files.tables import headers
from lhdcore._files.tables.cells import Row
from lhdcore._files.tables.decoding import note
from lhdcore._files.tables.factor_tables import factor_records, holds_factors
from lhdcore._files.tables.headers import Record
from lhdcore._files.tables.numerals import loosely_read
from lhdcore._files.tables.table import (
    Table,
    chosen_table,
    keyword,
    note_comments,
    number_count,
    parse_tables,
    read_bytes,
)
from lhdcore._space.factors import Factor, build_factors
from lhdcore._space.origin import Origin, lost_factors


def _has_a_factors_shape(row: Row) -> bool:
    return len(row.cells) > 1 and (number_count(row) > 1 or any("|" in cell for cell in row.cells))


def _without_total(records: list[Record]) -> list[Record]:
    """A last row named Total is a factor, unless its bounds are the sums of the others."""
    line, last = records[-1]
    if len(records) < 2 or keyword(last.get("name", "")) not in headers.TOTALS:
        return records
    if "values" in last:
        return records
    keys = last.keys() & {"low", "high"}
    ends = [[loosely_read(own[end]) for _, own in records if end in own] for end in keys]
    if ends and all(math.isclose(sum(own[:-1]), own[-1], rel_tol=1e-3) for own in ends):
        note(f"left out line {line} ({last['name']!r}): it sums the others; rename it to keep it")
        return records[:-1]
    note(f"line {line} ({last['name']!r}) was read as a factor, since it is not the others' sum")
    return records


def _from_table(table: Table, unit: str = "line") -> Statement:
    records = _without_total(factor_records(table))
    note_comments(table, "factor", _has_a_factors_shape)
    return Statement(records, table.separator, lambda line, _: f"{unit} {line}")


def _json_table(given: Any) -> Table:
    """From a list of entries, or from names with their entries or their ranges."""
    if isinstance(given, Mapping):
        lists = [own for own in given.values() if isinstance(own, list) and own]
        if len(lists) == 1 and isinstance(lists[0][0], dict | list):
            return _json_table(lists[0])
        given = [
            {"name": name, **own} if isinstance(own, dict) else [name, *own]
            for name, own in given.items()
            for own in [own if isinstance(own, dict | list) else [own, own]]
        ]
    if not given or not all(isinstance(entry, dict | list) for entry in given):
        raise ValueError("no factors were found; expected entries with a name, a low and a high")
    if any(isinstance(entry, list) and len(entry) != 3 for entry in given):
        raise ValueError("a list must hold a factor's low and high; list choices under 'values'")
    keys = ("name", "low", "high")
    records = [record_of(dict(zip(keys, e, strict=True)) if type(e) is list else e) for e in given]
    header = list(dict.fromkeys(key for record in records for key in record))
    rows = [header, *([record.get(key, "") for key in header] for record in records)]
    return Table([Row(*row) for row in enumerate(rows)], [], "")


def read_factors(path: FilePath, encoding: str | None = None) -> tuple[dict[str, Factor], Origin]:
    """A saved sample serves as well."""
    with prefix_errors(str(path)):
        if json_values.is_json(content := read_bytes(path)):
            given = json_values.parsed(content)
            if isinstance(given, dict) and given.keys() >= {"names", "bounds"}:
                return build_factors(given), Origin()
            if isinstance(given, dict) and str(given.get("format")).startswith("lhdcore"):
                statement = saved_problems.from_members(given.get("sample", given))
            else:
                statement = _from_table(_json_table(given), "entry")
        elif sheet := saved_problems.problem_sheet(tables := parse_tables(content, encoding)):
            statement = saved_problems.from_sheet(sheet)
        else:
            statement = _from_table(chosen_table(tables, holds_factors))
        if lost := lost_factors(statement.setup) + list(statement.setup._unsaved):
            raise ValueError(
                f"it does not hold all of its problem, since {lost[0]!r} was not saved"
            )
        return statement.known, statement.setup
