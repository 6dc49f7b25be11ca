"""Any value that a Choice may hold and that JSON can be made to, with its type kept."""

import json
import math
from typing import Any

import numpy as np

NOT_FINITE = ("nan", "inf", "-inf")


class UnsavableError(ValueError):
    pass


def encoded(value: Any) -> Any:
    """What JSON lacks becomes an object of one member: "tuple", "dict" or "float"."""
    value = value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value
    if type(value) is float and not math.isfinite(value):
        return {"float": repr(value)}
    if value is None or type(value) in (bool, int, float, str):
        return value
    if type(value) is dict:
        return {"dict": [[encoded(key), encoded(own)] for key, own in value.items()]}
    if type(value) not in (list, tuple):
        raise UnsavableError(value)
    parts = [encoded(part) for part in value]
    return parts if type(value) is list else {"tuple": parts}


def decoded(value: Any) -> Any:
    if isinstance(value, list):
        return [decoded(part) for part in value]
    if not isinstance(value, dict):
        return value
    try:
        ((kind, content),) = value.items()
        if kind == "float" and content in NOT_FINITE:
            return float(content)
        if kind in ("tuple", "dict") and isinstance(content, list):
            return (tuple if kind == "tuple" else dict)(decoded(content))
    except (TypeError, ValueError):
        pass
    raise ValueError(f"expected a value, got {json.dumps(value)[:60]}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(f"the member {max(keys, key=keys.count)!r} is repeated")
    return members


def parsed(text: str | bytes) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON: {error}") from None


def is_json(content: bytes) -> bool:
    """A header may begin with a bracket too, as a unit does."""
    start = b"".join(content[:4096].removeprefix(b"\xef\xbb\xbf").split())
    return start.startswith((b"{", b"[{", b"[["))
