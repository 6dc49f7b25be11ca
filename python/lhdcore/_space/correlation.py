"""Rank correlations, as a caller gives them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcore._core import checks
from lhdcore._core.checks import Floats
from lhdcore._core.notes import listed
from lhdcore._space.named import Factor, varied

ROUNDING = 1e-8


def _from_pairs(pairs: Mapping[Any, Any], names: list[str]) -> Floats:
    matrix, given = np.eye(len(names)), np.zeros((len(names),) * 2, bool)
    for pair, value in pairs.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise ValueError(f"each key must be a pair of factors' names, got {pair!r}")
        i, j = (names.index(checks.one_of("each name", name, names)) for name in pair)
        number = checks.finite(f"that of {pair}", value)
        if given[i, j] and abs(matrix[i, j] - number) > ROUNDING:
            raise ValueError(f"{pair} is given both as {matrix[i, j]} and as {number}")
        matrix[i, j] = matrix[j, i] = number
        given[i, j] = given[j, i] = True
    return matrix


def _as_pairs(given: Any, names: list[str], free: list[str]) -> Mapping[Any, Any]:
    if isinstance(given, Mapping):
        return given
    matrix = checks.matrix("it", given)
    rows = columns = names if len(matrix) == len(names) else free
    if hasattr(given, "columns") and all(isinstance(name, str) for name in given.columns):
        columns = list(given.columns)
        rows = list(given.index) if all(isinstance(name, str) for name in given.index) else columns
    if matrix.shape != (len(rows), len(columns)) or len(rows) != len(columns):
        raise ValueError(f"it must be {len(names)} x {len(names)}, got the shape {matrix.shape}")
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > ROUNDING)[:1] if rows == columns else ():
        raise ValueError(
            f"it must be symmetric, but has {matrix[i, j]} and {matrix[j, i]} "
            f"for {rows[i]!r} and {rows[j]!r}"
        )
    return {(rows[i], columns[j]): value for (i, j), value in np.ndenumerate(matrix)}


def checked_correlation(given: Any, factors: Mapping[str, Factor]) -> Floats:
    """The matrix over the varied factors."""
    names, free = list(factors), list(varied(factors))
    ranked = [name for name in free if factors[name].ordered]
    with checks.naming("correlation"):
        matrix = _from_pairs(_as_pairs(given, names, free), names)
        for i, j in np.argwhere(np.abs(matrix - np.eye(len(names))) > ROUNDING):
            if i == j or abs(matrix[i, j]) > 1:
                allowed = "1" if i == j else "between -1 and 1"
                raise ValueError(
                    f"that of {names[i]!r} and {names[j]!r} must be {allowed}, got {matrix[i, j]}"
                )
            if names[i] not in ranked:
                raise ValueError(
                    f"the factor {names[i]!r} is fixed or unordered, so it has no ranks"
                )
        places = [names.index(name) for name in free]
        matrix = matrix[np.ix_(places, places)]
        values, vectors = np.linalg.eigh(matrix)
        if len(values) and values[0] < -ROUNDING:
            involved = [
                name for name, part in zip(free, vectors[:, 0], strict=True) if abs(part) > 0.1
            ]
            raise ValueError(
                f"no runs can have these: those among {listed(involved)} contradict one another "
                f"(the matrix is not positive semidefinite; an eigenvalue is {values[0]:.3g})"
            )
    return matrix
