"""Designs as JSON. Every format version that was ever released must still load."""

import json
from pathlib import Path
from typing import Any

from lhdcore import _atomic, _checks
from lhdcore._checks import LINF, FilePath
from lhdcore._design import Design, checked_design

FORMAT = "lhdcore-design"
VERSION = 1


def to_json(design: Design, **extras: object) -> str:
    """One member to a line, and one run to a line."""
    head = {
        "format": FORMAT,
        "version": VERSION,
        "metric": design.metric,
        "distance": design.distance,
        "upper_bound": design.upper_bound,
        "candidate_bound": design.certificate.bound if design.certificate else None,
        "method": design.method,
        "seed": design.seed,
        **extras,
    }
    members = "".join(f" {json.dumps(key)}: {json.dumps(value)},\n" for key, value in head.items())
    runs = ",\n  ".join(map(str, design.levels.tolist()))
    return f'{{\n{members} "levels": [\n  {runs}\n ]\n}}\n'


def save(design: Design, path: FilePath) -> None:
    _atomic.write_text(path, to_json(design))


def _from_members(saved: dict[str, Any]) -> Design:
    if _checks.whole("version", saved["version"]) > VERSION:
        raise ValueError(f"it has format version {saved['version']}; upgrade lhdcore to read it")
    levels = _checks.latin("levels", saved["levels"])
    n, k = levels.shape
    power = _checks.power_of(saved["metric"])
    _checks.check_no_overflow(n, k, power)
    if power == LINF and k > 2:
        raise ValueError(f"metric 'linf' needs k <= 2, got k={k}")
    if not isinstance(saved["method"], str):
        raise ValueError(f"method must be text, got {saved['method']!r}")
    bounds = [
        None if saved[name] is None else _checks.whole(name, saved[name])
        for name in ("upper_bound", "candidate_bound")
    ]
    seed = _checks.whole("seed", saved["seed"], 0)
    design = checked_design(levels, power, saved["method"], seed, *bounds)
    if design.distance != saved["distance"]:
        raise ValueError(
            f"it states the distance {saved['distance']}, but its levels have {design.distance}"
        )
    return design


def from_json(content: bytes) -> Design:
    try:
        saved = json.loads(content)
        if not isinstance(saved, dict) or saved.get("format") != FORMAT:
            raise ValueError(f'it lacks "format": "{FORMAT}"')
        return _from_members(saved)
    except KeyError as error:
        raise ValueError(f"not a whole saved design: it lacks {error}") from None
    except (ValueError, AssertionError, RecursionError) as error:
        raise ValueError(f"not a valid saved design: {error}") from None


def load(path: FilePath) -> Design:
    """Read a design that `Design.save` wrote.

    The levels are checked and the distance is recomputed. Bounds that a search proved are taken
    from the file. A damaged file raises ValueError.
    """
    with _checks.naming(str(path)):
        return from_json(Path(path).read_bytes())
