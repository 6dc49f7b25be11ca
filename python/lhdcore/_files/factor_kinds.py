"""From one record of a factor file to the factor that it describes."""

import contextlib
import math
import re
from collections.abc import Hashable, Iterator
from typing import Any

from lhdcore._core.checks import prefix_errors
from lhdcore._core.messages import note
from lhdcore._files import distributions
from lhdcore._files.json_values import decoded, parsed
from lhdcore._files.tables import headers
from lhdcore._files.tables.numerals import Numerals, is_number
from lhdcore._files.tables.table import keyword
from lhdcore._files.writing import unguarded
from lhdcore._space import salib
from lhdcore._space.declarations import Choice, Integer, Log, Step, When

Cells = dict[str, str]

KINDS = {
    "continuous": ("", "float", "real", "linear", "uniform", "unif"),
    "log": ("logarithmic", "loguniform", "logunif"),
    "integer": ("int",),
    "loginteger": ("logint", "integerlog"),
    "choice": ("choices", "categorical", "category"),
    "ordinal": (),
    "jsonchoice": (),
}
FIXED = ("fixed", "constant")
YES = ("true", "yes", "y", "1", "x", "wahr", "vrai")
NO = ("", "false", "no", "n", "0", "falsch", "faux", "none", "na", "nan")
LOG_SCALES = ("log", "log10", "log2", "ln", "logarithmic")
LINEAR_SCALES = ("lin", "linear")
NUMBER_KEYS = ("low", "high", "step", "decimals", "value", "otherwise")


def parts(text: str) -> list[str]:
    """Parted by bars, or else by commas or semicolons, perhaps as a list in brackets."""
    if "|" in text or not re.search("[,;]", text):
        return [unguarded(part.strip()) for part in text.split("|")] if text else []
    if is_number(text):
        raise ValueError(f"{text!r} may be one number or several; part values by '|'")
    inside = text[1:-1] if text[0] + text[-1] in ("[]", "()", "{}") else text
    found = inside.split(";" if ";" in inside else ",")
    return [re.sub(r"""^(['"])(.*)\1$""", r"\2", part.strip()) for part in found]


def _parameters(record: Cells) -> list[tuple[str, str]]:
    text = record.get("values", "")
    # A lone parameter may have a decimal comma.
    found = [text] if "|" not in text and is_number(text.partition("=")[2] or text) else parts(text)
    return [(key.strip(), value.strip()) for key, _, value in (p.rpartition("=") for p in found)]


def number_cells(record: Cells) -> Iterator[str]:
    """The cells that may show the file's decimal mark."""
    yield from (record.get(key, "") for key in NUMBER_KEYS)
    others = {"fixed": FIXED, "where": (), "setting": ()}
    if headers.meaning(record.get("type", ""), {**KINDS, **others}) is None:
        yield from (value for _, value in _parameters(record))


def _flag(record: Cells, key: str) -> bool | None:
    if key not in record:
        return None
    if keyword(record[key]) not in YES + NO:
        raise ValueError(f"{key} must be true or false, got {record[key]!r}")
    return keyword(record[key]) in YES


def listed_values(cell: str, _numerals: Numerals) -> list[Any]:
    """Values become numbers only if writing them gives the same text back."""
    if "" in (texts := parts(cell)):
        raise ValueError(f"values must be parted by '|', with none empty, got {cell!r}")
    numbers = [
        int(text) if re.fullmatch(r"-?[0-9]{1,15}", text) else float(text)
        for text in texts
        if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(e[+-][0-9]+)?", text)
    ]
    return numbers if list(map(repr, numbers)) == texts else texts


def one_value(cell: str, numerals: Numerals) -> object:
    """A number, a value in JSON, or else text."""
    if cell.strip().casefold() in ("", "nan", "na", "-"):
        return math.nan
    if is_number(cell):
        return int(cell) if re.fullmatch(r"-?[0-9]+", cell) else numerals.read(cell)
    with contextlib.suppress(ValueError):
        return None if cell == "None" else decoded(parsed(cell))
    return str(cell)


def _choice(record: Cells, numerals: Numerals, kind: str) -> Choice:
    if kind != "jsonchoice":
        values = listed_values(record.get("values", ""), numerals)
    else:
        with prefix_errors("values"):
            if not isinstance(values := decoded(parsed(record.get("values", ""))), list):
                raise ValueError(f"expected a list in JSON, got {record['values']!r}")
    ordered = True if kind == "ordinal" else _flag(record, "ordered")
    if "weights" not in record:
        return Choice(values, ordered)
    with prefix_errors("weights"):
        weights = [
            numerals.read(text.removesuffix("%").strip()) for text in parts(record["weights"])
        ]
    if not len(weights) == len(values) == len({v for v in values if isinstance(v, Hashable)}):
        raise ValueError(f"it needs one weight for each of its different values, got {weights}")
    return Choice(dict(zip(values, weights, strict=True)), ordered)


def _distribution(record: Cells, numerals: Numerals) -> Any:
    kind = record["type"]
    family = distributions.scipy_family(kind)
    if family is None:
        raise ValueError(
            "type must be continuous, log, integer, log integer, choice, ordinal, fixed, pert, "
            f"where or a SciPy distribution, got {kind!r}"
        )
    if "low" in record or "high" in record or not ("values" in record or "." in kind):
        raise ValueError(f"{kind!r} takes no low or high, but values such as loc=5|scale=1")
    given = [
        (key, distributions.infinity(text) or numerals.read(text))
        for key, text in _parameters(record)
    ]
    named = {key: number for key, number in given if key}
    unnamed = [number for key, number in given if not key]
    if len(named) + len(unnamed) < len(given):
        raise ValueError(f"a parameter is repeated in {record['values']!r}")
    return distributions.distribution(record["name"], family, unnamed, named)


def _ranged(record: Cells, numerals: Numerals, kind: str, log: bool) -> object:
    def number(key: str) -> Any:
        with prefix_errors(key):
            return numerals.read(record.get(key, ""))

    low, high = number("low"), number("high")
    if "salib" in record:
        return salib.salib_factor(record["salib"], [low, high])
    log, whole = log or kind.startswith("log"), kind.endswith("integer")
    if "decimals" in record and "step" not in record and not whole:
        if number("decimals") not in range(16):
            raise ValueError(f"decimals must be a whole number to 15, got {record['decimals']!r}")
        record = record | {"step": f"1e-{number('decimals'):.0f}"}
    if "step" in record and not (whole and number("step") == 1):
        if not log and not (whole and (number("step") % 1 or low % 1)):
            return Step(low, high, number("step"))
        note(f"factor {record['name']!r} is {'log' if log else 'whole'}, so its step is ignored")
    if whole:
        return Integer(low, high, log=log)
    return Log(low, high) if log and low != high else (low, high)


def _fixed(text: str, numerals: Numerals) -> object:
    if not is_number(text):
        return Choice([str(text)])
    return int(text) if re.fullmatch(r"-?[0-9]{1,19}", text) else numerals.read(text)


def _unconditional(record: Cells, numerals: Numerals) -> object:
    record = {
        key: cell
        for key, cell in record.items()
        if key == "values" or key == "name" or cell not in ("-", "NA")
    }
    scale = keyword(record.get("log", ""))
    if scale not in YES + NO + LOG_SCALES + LINEAR_SCALES:
        if "type" in record:
            raise ValueError(f"its scale must be log or linear, got {record['log']!r}")
        record["type"] = record["log"]
    log = scale in YES + LOG_SCALES
    is_fixed = keyword(record.get("type", "")) in FIXED or _flag(record, "estimate") is False
    if "value" in record and (is_fixed or not record.keys() & {"low", "high", "values"}):
        return _fixed(record["value"], numerals)
    if keyword(record.get("type", "")) in FIXED:
        if len(given := {record[key] for key in ("low", "high", "values") if key in record}) != 1:
            raise ValueError("a fixed factor needs one value")
        return _fixed(given.pop(), numerals)
    stated = record.get("type", "choice" if "values" in record else "")
    kind = "log" if keyword(stated) in LOG_SCALES else headers.meaning(stated, KINDS)
    listed = kind in ("choice", "ordinal", "jsonchoice")
    ranged = kind is not None and not listed and not (stated == "uniform" and "values" in record)
    unused = {"weights", "ordered"} if not listed else set()
    unused |= {"value"} if ranged else {"step", "decimals", "value", *["log"] * log}
    for key in sorted(unused & record.keys()):
        note(f"factor {record['name']!r} has no use for its {key}, {record[key]!r}")
    if not (ranged or listed):
        return _distribution(record, numerals)
    if "values" in record and (ranged or "low" in record or "high" in record):
        raise ValueError("give values for a choice, or else low and high, but not both")
    assert kind is not None
    return _ranged(record, numerals, kind, log) if ranged else _choice(record, numerals, kind)


def described(record: Cells, numerals: Numerals) -> object:
    factor = _unconditional(record, numerals)
    if record.get("when", "-").strip() not in ("", "-", "NA"):
        return When(str(record["when"]), factor, one_value(record.get("otherwise", ""), numerals))
    if record.get("otherwise", "-") not in ("-", "NA"):
        raise ValueError("otherwise needs a condition under 'when'")
    return factor
