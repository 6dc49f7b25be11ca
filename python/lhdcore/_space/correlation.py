"""Rank (Spearman) correlations between factors: checking them, and giving them to points.

They are imposed by a Gaussian copula: quantiles become normal scores, a matrix mixes those, and
they become quantiles again. Each factor keeps its own distribution.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcore._core import checks
from lhdcore._core.messages import listed
from lhdcore._core.types import Floats
from lhdcore._space.building import varying_factors
from lhdcore._space.factor import NamedFactors
from lhdcore._space.supplied_runs import as_columns

# Two of a user's correlations count as equal within this.
TOLERANCE = 1e-8
# Eigenvalues are raised to this, so that a matrix with a correlation of 1 can be inverted.
MIN_EIGENVALUE = 1e-3
# Matrix products are rounded to this many decimals, so that every BLAS library gives one result.
DECIMALS = 9
# The error for contradictory correlations names each factor whose loading is larger than this in
# the eigenvector of the most negative eigenvalue.
MIN_LOADING = 0.1


def _as_pairs(correlation: Any, names: list[str], varying: list[str]) -> Mapping[Any, Any]:
    """Convert a user's correlations to a dict from pairs of names to numbers.

    A data frame is matched by its labels. A plain matrix follows the order of all the `names`, or
    of only the `varying` ones. In the errors, "it" follows the prefix "correlation: ".
    """
    if isinstance(correlation, Mapping):
        return correlation
    frame = as_columns(correlation)
    if hasattr(frame, "keys") and all(isinstance(name, str) for name in frame):
        matrix = checks.matrix("it", frame)
        columns = list(frame)
        index = list(getattr(correlation, "index", [0]))
        rows = index if all(isinstance(name, str) for name in index) else columns
    else:
        matrix = checks.matrix("it", correlation)
        rows = columns = names if len(matrix) == len(names) else varying
    if matrix.shape != (len(rows), len(columns)) or len(rows) != len(columns):
        raise ValueError(f"it must be {len(names)} x {len(names)}, got the shape {matrix.shape}")
    return {(rows[i], columns[j]): value for (i, j), value in np.ndenumerate(matrix)}


def _check_pair(pair: Any, value: object, factors: NamedFactors) -> float:
    """Check that these two factors can have this correlation, and return it as a float.

    In the errors, "that of" follows the prefix "correlation: ".
    """
    if not isinstance(pair, tuple) or len(pair) != 2:
        raise ValueError(f"each key must be a pair of factors' names, got {pair!r}")
    first, second = (checks.one_of("each name", name, factors) for name in pair)
    number = checks.finite(f"that of {pair}", value)
    if first == second:
        if abs(number - 1) > TOLERANCE:
            raise ValueError(f"that of {first!r} and {second!r} must be 1, got {number}")
    elif abs(number) > 1:
        raise ValueError(f"that of {first!r} and {second!r} must be between -1 and 1, got {number}")
    elif abs(number) > TOLERANCE:
        for name in pair:
            factor = factors[name]
            if factor.count == 1 or not factor.is_ordered:
                raise ValueError(f"the factor {name!r} is fixed or unordered, so it has no ranks")
            if factor.condition:
                raise ValueError(f"the factor {name!r} is conditional, so some runs lack a rank")
    return number


def check_correlation(correlation: Any, factors: NamedFactors) -> Floats:
    """Check a user's dict of pairs or matrix, and return the matrix over the varying factors."""
    names = list(varying_factors(factors))
    index = {name: j for j, name in enumerate(names)}
    # NaN marks the pairs that are left out.
    given = np.full((len(names), len(names)), np.nan)
    np.fill_diagonal(given, 1)
    with checks.prefix_errors("correlation"):
        for pair, value in _as_pairs(correlation, list(factors), names).items():
            number = _check_pair(pair, value, factors)
            if index.keys() >= set(pair):
                i, j = (index[name] for name in pair)
                if abs(given[i, j] - number) > TOLERANCE:
                    raise ValueError(
                        f"it must be symmetric, but {pair} is given both as {given[i, j]} "
                        f"and as {number}"
                    )
                given[i, j] = given[j, i] = number
        matrix: Floats = np.nan_to_num(given)
        if np.linalg.eigvalsh(matrix)[0] < -TOLERANCE:
            raise ValueError(
                f"no runs can have these correlations: {_describe_contradiction(given, names)}"
            )
    return matrix


def _describe_contradiction(given: Floats, names: list[str]) -> str:
    """Say which factors make the matrix impossible. `given` has NaN for pairs that are left out."""
    eigenvalues, eigenvectors = np.linalg.eigh(np.nan_to_num(given))
    involved = np.flatnonzero(np.abs(eigenvectors[:, 0]) > MIN_LOADING)
    message = (
        f"those among {listed(names[j] for j in involved)} contradict one another (the matrix is "
        f"not positive semidefinite; an eigenvalue is {eigenvalues[0]:.3g})"
    )
    left_out = [
        (names[i], names[j]) for i in involved for j in involved if i < j and np.isnan(given[i, j])
    ]
    if left_out:
        message += f"; a pair that is left out has a correlation of 0, so give {listed(left_out)}"
    return message


def centred_ranks(points: Floats) -> Floats:
    """Each column's ranks, centred on 0 and doubled so that they are whole. Ties share a rank."""
    ranks = [
        in_order.searchsorted(column) + in_order.searchsorted(column, "right") - len(points)
        for in_order, column in zip(np.sort(points.T, axis=1), points.T, strict=True)
    ]
    return np.array(ranks, np.float64).T


def rank_correlations(points: Floats) -> Floats:
    """Spearman's correlations of the columns. A constant column has none with any other."""
    ranks = centred_ranks(points).T
    # These sums are of whole numbers, and so exact.
    products = ranks @ ranks.T
    lengths = np.sqrt(np.diagonal(products).clip(1))
    return np.where(np.eye(len(ranks)), 1, products / np.outer(lengths, lengths))


def normal_scores(quantiles: Floats) -> Floats:
    """The values of a standard normal at these quantiles, kept finite at 0 and 1."""
    from scipy.special import ndtri

    return ndtri(quantiles.clip(1e-16, 1 - 1e-16))


def normal_correlation_power(
    correlations: Floats, power: float, min_eigenvalue: float = MIN_EIGENVALUE
) -> Floats:
    """Convert rank correlations to Pearson's for normal variables, and raise that to a power.

    A rank correlation r becomes 2 sin(pi r / 6). Independent normal scores times the power 0.5 get
    these correlations, and the power -0.5 removes them.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(2 * np.sin(np.pi / 6 * correlations))
    scaled = eigenvectors * eigenvalues.round(DECIMALS).clip(min_eigenvalue) ** power
    return np.asarray(np.round(scaled @ eigenvectors.T, DECIMALS))


def iman_conover(scores: Floats, target: Floats) -> Floats:
    """Mix centred columns of equal spread towards these rank correlations (Iman, Conover, 1982)."""
    whitening = normal_correlation_power(rank_correlations(scores), -0.5)
    mixing = whitening @ normal_correlation_power(target, 0.5)
    return np.round(scores @ mixing, DECIMALS - 2)


class Copula:
    """The Gaussian copula of the `correlated` columns of a matrix of rank correlations."""

    def __init__(self, matrix: Floats, correlated: list[int]) -> None:
        self.correlated = correlated
        self.matrix = matrix[np.ix_(correlated, correlated)]
        root = normal_correlation_power(self.matrix, 0.5, min_eigenvalue=0)
        # Dropping a negative eigenvalue changes the variances, so they are set back to 1.
        self._root = root / np.sqrt((root * root).sum(axis=0))

    @property
    def error(self) -> float:
        """The largest gap between a requested rank correlation and the copula's.

        It is about 0, except for the few valid matrices that no Gaussian copula can have.
        """
        reached = 6 / np.pi * np.arcsin(self._root.T @ self._root / 2)
        return float(np.abs(reached - self.matrix).max())

    def correlate(self, points: Floats) -> Floats:
        """Turn points of independent quantiles into points of correlated ones."""
        from scipy.special import ndtr

        points = points.copy()
        scores = normal_scores(points[:, self.correlated])
        points[:, self.correlated] = ndtr(np.round(scores @ self._root, DECIMALS))
        return points

    def log_density(self, points: Floats) -> Floats:
        """The copula's log density at each point, up to a constant."""
        scores = normal_scores(points[:, self.correlated])
        independent = np.round(scores @ normal_correlation_power(self.matrix, -0.5), DECIMALS)
        return np.asarray((scores * scores - independent * independent).sum(axis=1) / 2)
