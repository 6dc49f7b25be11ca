"""The values that options take, as types that a user's checker can follow."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike, NDArray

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
Outside: TypeAlias = Literal["refuse", "keep"]
Constraint: TypeAlias = str | Callable[[dict[str, NDArray[Any]]], ArrayLike]
Where: TypeAlias = Constraint | Sequence[Constraint] | None
Correlation: TypeAlias = Mapping[tuple[str, str], float] | ArrayLike | None
