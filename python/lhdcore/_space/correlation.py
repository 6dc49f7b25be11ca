"""Rank correlations, as a caller gives them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcore._core import checks
from lhdcore._core.messages import listed
from lhdcore._core.types import Floats, Mask
from lhdcore._space.factors import Factor, varying_factors
from lhdcore._space.frames import as_columns

ROUNDING, PROJECTIONS, MOST_COMPLETED = 1e-8, 2000, 30


def _from_pairs(pairs: Mapping[Any, Any], names: list[str]) -> tuple[Floats, Mask]:
    """The matrix, and which of its entries were given."""
    matrix, given = np.eye(len(names)), np.eye(len(names), dtype=bool)
    for pair, value in pairs.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise ValueError(f"each key must be a pair of factors' names, got {pair!r}")
        i, j = (names.index(checks.one_of("each name", name, names)) for name in pair)
        number = checks.finite(f"that of {pair}", value)
        if i != j and given[i, j] and abs(matrix[i, j] - number) > ROUNDING:
            raise ValueError(f"{pair} is given both as {matrix[i, j]} and as {number}")
        matrix[i, j] = matrix[j, i] = number
        given[i, j] = given[j, i] = True
    return matrix, given


def _as_pairs(given: Any, names: list[str], free: list[str]) -> Mapping[Any, Any]:
    if isinstance(given, Mapping):
        return given
    named = as_columns(given)
    is_named = hasattr(named, "keys") and all(isinstance(name, str) for name in named)
    matrix = checks.matrix("it", np.transpose([named[n] for n in named]) if is_named else given)
    rows = columns = names if len(matrix) == len(names) else free
    if is_named:
        columns, index = list(named), list(getattr(given, "index", [0]))
        rows = index if all(isinstance(name, str) for name in index) else columns
    if matrix.shape != (len(rows), len(columns)) or len(rows) != len(columns):
        raise ValueError(f"it must be {len(names)} x {len(names)}, got the shape {matrix.shape}")
    if rows == columns and (is_uneven := np.abs(matrix - matrix.T) > ROUNDING).any():
        i, j = np.argwhere(is_uneven)[0]
        raise ValueError(
            f"it must be symmetric, but has {matrix[i, j]} and {matrix[j, i]} "
            f"for {rows[i]!r} and {rows[j]!r}"
        )
    return {(rows[i], columns[j]): value for (i, j), value in np.ndenumerate(matrix)}


def _completed(matrix: Floats, is_given: Mask) -> Floats | None:
    """The nearest possible matrix with the given entries (Higham, 2002)."""
    nearest, correction = matrix, np.zeros_like(matrix)
    for _ in range(PROJECTIONS * (len(matrix) <= MOST_COMPLETED)):
        values, vectors = np.linalg.eigh(nearest - correction)
        possible = vectors * values.clip(0) @ vectors.T
        correction += possible - nearest
        nearest = np.where(is_given, matrix, possible)
        if np.abs(nearest - possible).max() < ROUNDING:
            return nearest
    return None


def _contradiction(matrix: Floats, is_given: Mask, names: list[str]) -> str:
    values, vectors = np.linalg.eigh(matrix)
    linked = np.flatnonzero(np.count_nonzero(matrix, axis=0) > 1)
    among = np.ix_(linked, linked)
    if (nearest := _completed(matrix[among], is_given[among])) is not None:
        # Rounded away from 0, so that the value that is shown would do.
        shown = np.sign(nearest) * np.ceil(np.abs(1000 * nearest).round(3)) / 1000
        needs = [
            f"{shown[i, j]:g} for {names[linked[i]]!r} and {names[linked[j]]!r}"
            for i, j in np.argwhere(np.triu(shown * ~is_given[among]))
        ]
        return (
            "a pair that is left out has a correlation of 0, which contradicts those given; the "
            f"nearest that would do is {', '.join(needs)}"
        )
    involved = [name for name, part in zip(names, vectors[:, 0], strict=True) if abs(part) > 0.1]
    return (
        f"those among {listed(involved)} contradict one another (the matrix is not positive "
        f"semidefinite; an eigenvalue is {values[0]:.3g})"
    )


def checked_correlation(given: Any, factors: Mapping[str, Factor]) -> Floats:
    """The matrix over the varied factors."""
    names, free = list(factors), list(varying_factors(factors))
    ranked = [name for name in free if factors[name].ordered]
    with checks.prefix_errors("correlation"):
        matrix, is_given = _from_pairs(_as_pairs(given, names, free), names)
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
            if factors[names[i]].when:
                raise ValueError(
                    f"the factor {names[i]!r} is conditional, so some runs lack a rank"
                )
        places = [names.index(name) for name in free]
        matrix, is_given = matrix[np.ix_(places, places)], is_given[np.ix_(places, places)]
        if np.linalg.eigvalsh(matrix).min(initial=0) < -ROUNDING:
            raise ValueError(f"no runs can have these: {_contradiction(matrix, is_given, free)}")
    return matrix
