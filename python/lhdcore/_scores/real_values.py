"""Runs as a simulator will see them: ordered factors at their real values, and categories."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lhdcore._core.placement import undo_outward
from lhdcore._core.types import Floats
from lhdcore._space.factor import Factor, FactorColumn
from lhdcore._space.factors import varying_factors

# A file's rounding may carry a value so many cells over an edge.
OVER_THE_EDGE = 0.01


class OwnTerms(NamedTuple):
    """Tables of runs. `coordinates` are the ordered factors', in levels. `smooth` has the unit
    positions of those that can take a polynomial, and `continuous` lists its untied columns.
    Coordinates and categories are NaN where a conditional factor does not apply."""

    coordinates: Floats
    categories: Floats
    smooth: Floats
    continuous: list[int]
    is_latin: bool
    smooth_names: list[str]

    @property
    def is_plain(self) -> bool:
        """Whether the runs are a Latin design of continuous factors, which ranks describe."""
        k = self.coordinates.shape[1] + self.categories.shape[1]
        return self.is_latin and len(self.continuous) == k


def _one_to_a_cell(places: Floats) -> bool:
    ordered, centres = np.sort(places), np.arange(len(places)) + 0.5
    return bool((np.diff(ordered) > 0).all()) and any(
        (np.abs(cells * len(places) - centres) <= 0.5 + OVER_THE_EDGE).all()
        for cells in (ordered, undo_outward(ordered))
    )


def own_terms(runs: Mapping[str, FactorColumn], factors: Mapping[str, Factor]) -> OwnTerms:
    n = len(next(iter(runs.values())).values)
    smooth: dict[str, Floats] = {}
    coordinates, categories, continuous, is_latin = [], [], [], True
    for name, factor in varying_factors(factors).items():
        column, tied = runs[name], factor.is_discrete
        own = column.take(column.applies) if factor.condition else column
        even = not len(own.values) or (
            factor.is_balanced(own) if tied else _one_to_a_cell(own.quantiles)
        )
        is_latin &= even and not column.outside.any()
        positions = np.where(column.applies, column.scaled, np.nan)
        if not factor.is_ordered:
            categories.append(positions)
            continue
        ranked = even and not (tied or factor.condition)
        coordinates.append(column.quantiles.argsort().argsort() if ranked else positions * n)
        continuous += [len(smooth)] * (not (tied or factor.condition))
        if not (tied or factor.condition) or len(np.unique(column.scaled)) > 2:
            smooth[name] = column.scaled
    tables = (
        np.array(part, np.float64).reshape(-1, n).T
        for part in (coordinates, categories, [*smooth.values()])
    )
    return OwnTerms(next(tables), next(tables), next(tables), continuous, is_latin, list(smooth))
