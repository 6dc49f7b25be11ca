"""Runs in the factors' own units."""

import math
import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from lhdcore._core import checks
from lhdcore._core.checks import Integers, naming
from lhdcore._core.design import Design, checked_design, summary
from lhdcore._core.notebook import html_table
from lhdcore._core.notes import listed, note
from lhdcore._core.public import public
from lhdcore._space.continuous import Values
from lhdcore._space.discrete import Discrete
from lhdcore._space.named import Factor
from lhdcore._space.options import Options
from lhdcore._space.repeats import remove_repeats


@public
@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """`columns` maps each factor's name to its values, in the order given.

    `design` holds their levels. It is None only if added runs left the sample not Latin.
    """

    columns: dict[str, Values]
    design: Design | None
    # The factors as they were given. Samples made by hand, or by version 0.1.0, have none.
    _factors: ClassVar[Mapping[str, Any] | None] = None

    def __getstate__(self) -> dict[str, Any]:
        """The runs matter more than a factor that cannot be pickled."""
        state = dict(vars(self))
        try:
            pickle.dumps(self._factors)
        except (pickle.PicklingError, AttributeError, TypeError):
            del state["_factors"]
        return state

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
        note(f"the factors have only {combinations} combinations, so some of {n} runs repeat")


def sample_from(
    columns: dict[str, Values], design: Design | None, factors: Mapping[str, Factor]
) -> Sample:
    made = Sample(columns, design)
    vars(made)["_factors"] = {name: factor.given for name, factor in factors.items()}
    return made


def warn_of_unused(runs: Sample, factors: Mapping[str, Factor]) -> None:
    for name, factor in factors.items():
        if isinstance(factor, Options):
            unused = np.setdiff1d(np.arange(factor.count), factor.indices_of(runs.columns[name]))
            if len(unused):
                values = listed(factor.values_at(unused).tolist())
                note(f"factor {name!r} is never run at {values}: there are too few runs")


def _without_repeats(design: Design, discrete: list[Discrete], owners: list[Integers]) -> Design:
    levels = design.levels.copy()
    indices = np.column_stack([owned[levels[:, j]] for j, owned in enumerate(owners)])
    remove_repeats(levels, indices, [factor.count for factor in discrete])
    if np.array_equal(levels, design.levels):
        return design
    power = checks.power_of(design.metric)
    return checked_design(
        levels.astype(np.int32), power, design.method, design.seed, design.upper_bound
    )


def in_units(design: Design, factors: Mapping[str, Factor], placement: str) -> Sample:
    n, edges = len(design), placement == "edges" and len(design) > 1
    rng = np.random.default_rng([design.seed, 1])
    owners = {
        name: factor.owners(n, placement, rng)
        for name, factor in factors.items()
        if isinstance(factor, Discrete)
    }
    if discrete := discrete_only(factors):
        design = _without_repeats(design, discrete, list(owners.values()))
    places = design.levels.astype(np.float64) + (0 if edges else 0.5)
    if placement == "jitter":
        places = design.unit("jitter") * n
    columns: dict[str, Values] = {}
    for j, (name, factor) in enumerate(factors.items()):
        if isinstance(factor, Discrete):
            columns[name] = factor.values_at(owners[name][design.levels[:, j]])
        else:
            with naming(f"factor {name!r}"):
                columns[name] = factor.at(places[:, j], n - edges)
    return sample_from(columns, design, factors)
