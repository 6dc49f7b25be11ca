"""Reads saved designs. Every format version that was ever released must still load."""

import json
from dataclasses import replace
from typing import Any

from lhdcore._core import checks
from lhdcore._core.checks import LINF
from lhdcore._core.design import Design, build_design
from lhdcore._core.placement import PLACEMENTS
from lhdcore._core.saved_form import FORMAT, SAMPLE_FORMAT, VERSION


def _checked(saved: dict[str, Any]) -> Design:
    if checks.integer("version", saved["version"]) > VERSION:
        raise ValueError(f"it has format version {saved['version']}; upgrade lhdcore to read it")
    levels = checks.latin_levels("levels", saved["levels"])
    n, k = levels.shape
    power = checks.power_of(saved["metric"])
    checks.check_no_overflow(n, k, power)
    if power == LINF and k > 2:
        raise ValueError(f"metric 'linf' needs k <= 2, got k={k}")
    if not isinstance(saved["method"], str):
        raise ValueError(f"method must be text, got {saved['method']!r}")
    stated = [
        None if saved[name] is None else checks.integer(name, saved[name])
        for name in ("upper_bound", "candidate_bound")
    ]
    seed = checks.integer("seed", saved["seed"], 0)
    design = build_design(levels, power, saved["method"], seed, *stated)
    if design.distance != saved["distance"]:
        raise ValueError(
            f"it states the distance {saved['distance']}, but its levels have {design.distance}"
        )
    if saved["version"] == 1:
        return design
    placement = checks.one_of("placement", saved["placement"], PLACEMENTS)
    return replace(design, criterion=saved["criterion"], placement=placement, value=None)


def from_json(content: bytes) -> Design:
    try:
        saved = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"not a valid saved design: {error}") from None
    if isinstance(saved, dict) and saved.get("format") == SAMPLE_FORMAT:
        if not saved.get("design"):
            raise ValueError("it is a saved sample with no design; Sample.load reads it")
        saved = saved["design"]
    return from_members(saved)


def from_members(saved: Any) -> Design:
    try:
        if not isinstance(saved, dict) or saved.get("format") != FORMAT:
            raise ValueError(f'it lacks "format": "{FORMAT}"')
        return _checked(saved)
    except KeyError as error:
        raise ValueError(
            f"not a whole saved design: it lacks {error}; if it is newer, upgrade lhdcore"
        ) from None
    except (ValueError, AssertionError) as error:
        raise ValueError(f"not a valid saved design: {error}") from None
