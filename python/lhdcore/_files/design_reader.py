"""Rebuilds a Design from its saved JSON, in any version of the format that was ever released.

The file is not trusted: its levels are checked to be Latin, and their distance is measured again.
"""

from dataclasses import replace
from typing import Any, TypedDict

from lhdcore._core import checks
from lhdcore._core.design import DESIGN_FORMAT, DESIGN_VERSION, Design, build_design
from lhdcore._core.placement import PLACEMENTS
from lhdcore._files.json_values import check_format, check_members


class SavedMaximinDesign(TypedDict):
    """The members of format version 1."""

    levels: Any
    metric: str
    distance: float | int | None
    upper_bound: int | None
    candidate_bound: int | None
    method: str
    seed: int


class SavedCriterion(TypedDict):
    """The members that format version 2 adds, besides `value`, which is computed again."""

    criterion: str
    placement: str


def _rebuild(saved: SavedMaximinDesign) -> Design:
    levels = checks.latin_levels("levels", saved["levels"])
    n, k = levels.shape
    power = checks.power_of(saved["metric"])
    checks.check_no_overflow(n, k, power)
    if power == checks.LINF and k > 2:
        raise ValueError(f"metric 'linf' needs k <= 2, got k={k}")
    seed = checks.integer("seed", saved["seed"], 0)
    design = build_design(
        levels, power, saved["method"], seed, saved["upper_bound"], saved["candidate_bound"]
    )
    if design.distance != saved["distance"]:
        raise ValueError(
            f"it states the distance {saved['distance']}, but its levels have {design.distance}"
        )
    return design


def design_from_json(saved: Any) -> Design:
    """Build a design from parsed JSON. Its criterion's value is left for the caller to compute."""
    try:
        version = check_format(saved, DESIGN_FORMAT, DESIGN_VERSION)
        design = _rebuild(check_members(saved, SavedMaximinDesign))
        if version == 1:
            return design
        added = check_members(saved, SavedCriterion)
        checks.one_of("placement", added["placement"], PLACEMENTS)
        return replace(design, **added, value=None)
    # `build_design` raises AssertionError if the levels contradict a stated bound.
    except (ValueError, AssertionError) as error:
        raise ValueError(f"not a valid saved design: {error}") from None
