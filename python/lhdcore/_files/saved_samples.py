"""Writes runs with their problem."""

import json
import os
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from lhdcore._core import atomic
from lhdcore._core.checks import prefix_errors
from lhdcore._core.design import Design, to_json
from lhdcore._core.messages import listed
from lhdcore._core.types import FilePath, Values
from lhdcore._files import workbook
from lhdcore._files.json_values import UnsavableError, encoded
from lhdcore._files.saved_problems import members_for, sheet_rows
from lhdcore._files.tables.numerals import StoredNumber
from lhdcore._files.tables.runs import besides_factors
from lhdcore._files.writing import with_first, write_csv
from lhdcore._space.existing_runs import locate_runs
from lhdcore._space.origin import Origin, known_factors

ENDINGS = (".csv", ".xlsx", ".json")


def for_a_table(setup: Origin, columns: Mapping[str, Values]) -> dict[str, Values]:
    """With any blocks in front. Where a factor does not apply, its NaN becomes an empty cell."""
    table = {name: np.asarray(values) for name, values in columns.items()}
    for name, factor in (known_factors(setup) or {}).items():
        if factor.when and factor.when.otherwise != factor.when.otherwise:
            # NaN has turned whole numbers into floats, which a simulator may refuse.
            form = int if factor.values_of(np.array([0.5])).dtype.kind == "i" else lambda own: own
            cells = ("" if v != v else form(v) if v == form(v) else v for v in table[name].tolist())
            table[name] = np.fromiter(cells, object)
    return table if setup.blocks is None else with_first(setup._block_name, setup.blocks, table)


def problem_members(setup: Origin, columns: Mapping[str, Values]) -> dict[str, Any]:
    factors = known_factors(setup)
    runs = locate_runs(columns, factors, keep_outside=True) if factors else {}
    outside = "keep" if any(run.outside.any() for run in runs.values()) else None
    name = next(iter(with_first(setup._block_name, None, columns)))
    blocks = None if setup.blocks is None else name
    return members_for(setup, list(columns), blocks=blocks, outside=outside)


def _as_json(value: Any) -> Any:
    if isinstance(value, StoredNumber):
        return json.loads(value)
    try:
        return encoded(value)
    except UnsavableError:
        return str(value)


def json_columns(columns: Mapping[str, Values]) -> dict[str, list[Any]]:
    return {
        name: values.tolist()
        if values.dtype.kind in "biuf" and np.isfinite(values).all()
        else [_as_json(value) for value in values.tolist()]
        for name, values in ((name, np.asarray(own)) for name, own in columns.items())
    }


def _write_json(
    path: FilePath, setup: Origin, columns: Mapping[str, Values], design: Design | None
) -> None:
    members = problem_members(setup, columns)
    members |= {} if setup.blocks is None else {setup._block_name: setup.blocks.tolist()}
    with atomic.replacing(path) as file:
        file.write(b"{\n")
        for key, value in members.items():
            file.write(f" {json.dumps(key)}: {json.dumps(value)},\n".encode())
        file.write(b' "columns": {')
        for place, name in enumerate(columns):
            text = json.dumps(json_columns({name: columns[name]}))[1:-1]
            file.write(f"{',' * bool(place)}\n  {text}".encode())
        file.write(f'\n }},\n "design": {to_json(design) if design else "null"}}}\n'.encode())


def guard_results(path: FilePath, columns: Collection[str]) -> None:
    """A saved sample may have had results typed into it."""
    if os.path.isfile(path) and (lost := [n for n in besides_factors(path) if n not in columns]):
        raise ValueError(f"writing over {path} would lose {listed(lost)}; name another file")


def save_sample(
    path: FilePath, setup: Origin, columns: Mapping[str, Values], design: Design | None
) -> None:
    ending = os.path.splitext(path)[1].lower()
    if ending not in ENDINGS:
        raise ValueError(f"the path must end in {' or '.join(ENDINGS)}, got {os.fspath(path)!r}")
    if len({len(values) for values in columns.values()}) != 1:
        raise ValueError("the columns must have one length")
    guard_results(path, columns)
    if ending == ".json":
        return _write_json(path, setup, columns, design)
    table = for_a_table(setup, columns)
    if ending == ".csv":
        return write_csv(path, table)
    with prefix_errors(os.fspath(path)):
        workbook.check_writable(len(next(iter(table.values()))), len(table))
        return workbook.write(path, table, sheet_rows(problem_members(setup, columns)))
