"""A factor as an entry of a saved sample, and any such entry as a record of a factor file."""

import json
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcore._files import distributions, factor_kinds
from lhdcore._files.json_values import UnsavableError, decoded, encoded
from lhdcore._files.tables.numerals import LiteralText, Numerals, StoredNumber
from lhdcore._space.declarations import Choice, Integer, Log, Step, When

KEYS = ("name", "type", "low", "high", "step", "values", "weights", "ordered", "when", "otherwise")
UNSAVED = "unsaved"


def _of_choice(given: Choice) -> dict[str, Any]:
    entry = {"type": "choice", "values": [encoded(value) for value in given.values]}
    if given._weights and any(isinstance(weight, numbers.Real) for weight in given._weights):
        entry["weights"] = [float(weight) for weight in given._weights]
    return entry | ({} if given.ordered is None else {"ordered": bool(given.ordered)})


def _entry(given: Any) -> dict[str, Any]:
    if isinstance(given, When):
        return _entry(given.factor) | {
            "when": given.condition,
            "otherwise": encoded(given.otherwise),
        }
    if isinstance(given, Choice):
        return _of_choice(given)
    if isinstance(given, Integer):
        kind = "log integer" if given.log else "integer"
        return {"type": kind, "low": int(given.low), "high": int(given.high)}
    if isinstance(given, Log | Step):
        entry = {"type": "log"} if isinstance(given, Log) else {"step": float(given.step)}
        return entry | {"low": float(given.low), "high": float(given.high)}
    if isinstance(given, tuple | list | np.ndarray):
        low, high = map(float, given)
        return _entry(given[0]) if low == high else {"type": "continuous", "low": low, "high": high}
    if isinstance(given, numbers.Real):
        is_flag = isinstance(given, bool)
        return (
            _of_choice(Choice([given])) if is_flag else {"type": "fixed", "values": encoded(given)}
        )
    return distributions.entry_of(given)


def entry_of(name: str, given: Any) -> dict[str, Any]:
    try:
        return {"name": name, **_entry(given)}
    except UnsavableError:
        return {"name": name, "type": UNSAVED}


def _reads_back(read: Any, text: str, value: Any) -> bool:
    try:
        return text.isprintable() and repr(read(text, Numerals([], ""))) == repr(decoded(value))
    except ValueError:
        return False


def as_cell(value: Any) -> str:
    if type(value) in (int, float):
        return StoredNumber(repr(value))
    if isinstance(value, list):
        return LiteralText("|".join(map(str, value)))
    return LiteralText("" if value is None else value)


def record_of(entry: Mapping[str, Any]) -> dict[str, str]:
    """Values are in plain text where that gives them back, and else in JSON."""
    record = {key: as_cell(value) for key, value in entry.items()}
    values, otherwise = entry.get("values"), entry.get("otherwise")
    is_listed = isinstance(values, list) and entry.get("type", "choice") == "choice"
    if is_listed and not _reads_back(factor_kinds.listed_values, record["values"], values):
        record |= {
            "type": "json choice",
            "values": LiteralText(json.dumps(values, ensure_ascii=False)),
        }
    if "otherwise" in entry:
        forms = "", record["otherwise"], json.dumps(otherwise, ensure_ascii=False)
        fitting = (form for form in forms if _reads_back(factor_kinds.one_value, form, otherwise))
        record["otherwise"] = next(fitting, json.dumps(otherwise))
    return {key: cell for key, cell in record.items() if cell}
