"""Runs in the factors' own units."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lhdcore._core import checks
from lhdcore._core.checks import Integers, naming
from lhdcore._core.design import Design, checked_design, summary
from lhdcore._core.notebook import html_table
from lhdcore._core.public import public
from lhdcore._space.factors import Discrete, Factor, Values
from lhdcore._space.repeats import remove_repeats


@public
@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """`columns` maps each factor's name to its values, in the order given.

    `design` holds their levels. It is None only if added runs left the sample not Latin.
    """

    columns: dict[str, Values]
    design: Design | None

    @property
    def is_latin(self) -> bool:
        return self.design is not None

    def _caption(self) -> str:
        return "runs that are not Latin" if self.design is None else summary(self.design)

    def __repr__(self) -> str:
        lines = [
            f"{name}: {np.array2string(values, threshold=8, max_line_width=200)}"
            for name, values in self.columns.items()
        ]
        return "\n".join([self._caption(), *lines])

    def _repr_html_(self) -> str:
        return html_table(self._caption(), self.columns)


def discrete_only(factors: Mapping[str, Factor]) -> list[Discrete]:
    """The factors if all are discrete, since only then can runs repeat."""
    discrete = [factor for factor in factors.values() if isinstance(factor, Discrete)]
    return discrete if len(discrete) == len(factors) else []


def warn_of_repeats(factors: Mapping[str, Factor], n: int) -> None:
    discrete = discrete_only(factors)
    combinations = math.prod(factor.count for factor in discrete)
    if discrete and combinations < n:
        message = f"the factors have only {combinations} combinations, so some of {n} runs repeat"
        warnings.warn(message, stacklevel=4)


def _without_repeats(design: Design, discrete: list[Discrete]) -> Design:
    levels, n = design.levels.copy(), len(design)
    indices = np.column_stack([f.indices_at(levels[:, j], n) for j, f in enumerate(discrete)])
    remove_repeats(levels, indices, [factor.count for factor in discrete])
    if np.array_equal(levels, design.levels):
        return design
    power = checks.power_of(design.metric)
    return checked_design(
        levels.astype(np.int32), power, design.method, design.seed, design.upper_bound
    )


def in_units(design: Design, factors: Mapping[str, Factor], placement: str) -> Sample:
    if discrete := discrete_only(factors):
        design = _without_repeats(design, discrete)
    n, edges = len(design), placement == "edges" and len(design) > 1
    places = design.levels.astype(np.float64) + (0 if edges else 0.5)
    if placement == "jitter":
        places = design.unit("jitter") * n
    columns: dict[str, Values] = {}
    for j, (name, factor) in enumerate(factors.items()):
        if isinstance(factor, Discrete):
            levels: Integers = design.levels[:, j]
            columns[name] = factor.values_at(factor.indices_at(levels, n, edges))
        else:
            with naming(f"factor {name!r}"):
                columns[name] = factor.at(places[:, j], n - edges)
    return Sample(columns, design)
