"""Scores of runs whose values are not a Latin design's levels: mixed factors, and regions."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from lhdcore._core.distance import real_distance_blocks
from lhdcore._core.types import Floats, Integers
from lhdcore._scores.score import Score


def _member_of(part: str, name: str) -> Any:
    """A property that reads a member of one of a score's parts, or is None with no such part."""

    def read(score: Score) -> object:
        own = getattr(score, part)
        return None if own is None else getattr(own, name)

    return property(read)


_of_continuous, _of_smooth = partial(_member_of, "_continuous"), partial(_member_of, "_smooth")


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

    # These speak of Latin designs of distinct levels.
    upper_bound_l1 = upper_bound_l2 = efficiency_l1 = efficiency_l2 = efficiency_phi_1 = None
    phi_p = phi_p_bound = rho2_bound = uniform_projection_bound = unbiased = None

    discrepancy = _of_continuous("discrepancy")
    uniform_projection = _of_continuous("uniform_projection")
    maxpro = _of_continuous("maxpro")
    wrap_around = _of_continuous("wrap_around")
    mixture = _of_continuous("mixture")
    integration = _of_continuous("integration")

    rho2 = _of_smooth("rho2")
    rho_max = _of_smooth("rho_max")
    prediction = _of_smooth("prediction")
    linear_terms = _of_smooth("linear_terms")
    linear_rank = _of_smooth("linear_rank")
    linear_variance = _of_smooth("linear_variance")
    quadratic_terms = _of_smooth("quadratic_terms")
    quadratic_rank = _of_smooth("quadratic_rank")
    quadratic_variance = _of_smooth("quadratic_variance")
    hole = _of_smooth("hole")
    hole_random = _of_smooth("hole_random")
    centre_gap = _of_smooth("centre_gap")
    centre_gap_random = _of_smooth("centre_gap_random")
    corner_gap = _of_smooth("corner_gap")
    corner_gap_random = _of_smooth("corner_gap_random")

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
