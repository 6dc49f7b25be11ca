"""Scores of runs whose values are not a Latin design's levels: mixed factors, and regions."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lhdcore._core.checks import Floats, Integers
from lhdcore._core.distance import real_distance_blocks
from lhdcore._scores.score import Score

# These speak of Latin designs of distinct levels.
NOT_DEFINED = (
    *("upper_bound_l1", "upper_bound_l2", "efficiency_l1", "efficiency_l2", "efficiency_phi_1"),
    *("phi_p", "phi_p_bound", "rho2_bound", "uniform_projection_bound", "unbiased"),
)
OF_CONTINUOUS = (
    "discrepancy",
    "uniform_projection",
    "maxpro",
    "wrap_around",
    "mixture",
    "integration",
)
OF_SMOOTH = (
    *("rho2", "rho_max", "prediction", "linear_terms", "linear_rank", "linear_variance"),
    *("quadratic_terms", "quadratic_rank", "quadratic_variance", "hole", "hole_random"),
    *("centre_gap", "centre_gap_random", "corner_gap", "corner_gap_random"),
)


def _of_part(points: Floats, p: float) -> Score | None:
    if not points.shape[1]:
        return None
    part = Score(points, p)
    vars(part)["_unit"] = points
    return part


class RealScore(Score):
    """Distances count all factors. The other members come from the factors that suit them.

    `recipe` makes it again from public parts, for a pickle.
    """

    def __init__(
        self,
        coordinates: Floats,
        categories: Floats,
        smooth: Floats,
        continuous: list[int],
        is_latin: bool,
        p: float,
        recipe: tuple[Any, ...],
    ) -> None:
        super().__init__(np.nan_to_num(np.hstack([coordinates, categories])), p)
        self._coordinates, self._categories, self._recipe = coordinates, categories, recipe
        self._smooth, self._continuous = _of_part(smooth, p), _of_part(smooth[:, continuous], p)
        self._untied, self.used_ranks, self.is_latin = False, False, is_latin

    def __getattribute__(self, name: str) -> Any:
        if name in OF_CONTINUOUS or name in OF_SMOOTH:
            part = self._continuous if name in OF_CONTINUOUS else self._smooth
            return None if part is None else getattr(part, name)
        return None if name in NOT_DEFINED else super().__getattribute__(name)

    @property
    def warnings(self) -> list[str]:
        return [] if self._smooth is None else self._smooth.warnings

    def _blocks(self, power: int) -> Iterator[Integers]:
        return real_distance_blocks(self._coordinates, self._categories, power)

    def _shuffled_distance(self, power: int, rng: np.random.Generator) -> int:
        tables = (rng.permuted(table, axis=0) for table in (self._coordinates, self._categories))
        return min(int(b.min()) for b in real_distance_blocks(next(tables), next(tables), power))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe if self._pool is None else (*self._recipe, {"pool": self._pool})

    def __setstate__(self, state: dict[str, Floats]) -> None:
        judge_within(self, state["pool"])


def judge_within(result: Score, pool: Floats) -> None:
    """`pool` has points of a region, in the factors that can take a polynomial."""
    for part in (result, getattr(result, "_smooth", None)):
        if part is not None:
            part._pool = pool
