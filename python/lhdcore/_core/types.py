"""Type aliases: the arrays that the layers pass to each other, and the values of public options."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

# A Latin design, (n, k), with the levels 0..n-1 in each column. Also any int32 array for a kernel.
Levels: TypeAlias = NDArray[np.int32]
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]
# Single precision, for large tables and for the kernels that work in it.
Singles: TypeAlias = NDArray[np.float32]
# Quoted, since numpy.random is slow to import.
Seed: TypeAlias = (
    "int | np.integer | Sequence[int] | np.random.SeedSequence | np.random.Generator"
    " | np.random.RandomState | None"
)
FilePath: TypeAlias = str | os.PathLike[str]
# One factor's values in some runs, in the user's units: numbers, text or any objects.
Values: TypeAlias = NDArray[Any]
# Some runs, as each factor's values under its name.
Columns: TypeAlias = dict[str, Values]

CriterionName: TypeAlias = Literal[
    "maximin", "prediction", "integration", "unbiased", "maxpro", "uniform-projection",
    "discrepancy", "wrap-around", "mixture", "orthogonal",
]  # fmt: skip
Metric: TypeAlias = Literal["l1", "l2", "linf", "l3", "l4", "l5", "l6", "l7", "l8"]
MethodName: TypeAlias = Literal[
    "auto", "farthest", "anneal", "ip", "ip-reduced", "williams", "expansion", "morris-mitchell",
    "planar",
]  # fmt: skip
Placement: TypeAlias = Literal["center", "edges", "jitter", "outward"]
# What `augment` does with existing runs that lie outside the factors' ranges.
Outside: TypeAlias = Literal["refuse", "keep"]
# Text such as "a + b <= 1", or a function from columns to booleans. `where` takes one or several.
Constraint: TypeAlias = str | Callable[[dict[str, NDArray[Any]]], ArrayLike]
Where: TypeAlias = Constraint | Sequence[Constraint] | None
Correlation: TypeAlias = Mapping[tuple[str, str], float] | ArrayLike | None
