"""Rank correlations between factors, as a Gaussian copula gives them."""

import numpy as np

from lhdcore._core.types import Floats

LEAST_EIGENVALUE = 1e-3
# Results are rounded to so many decimals, so that no choice hangs on the order of a sum.
DECIMALS = 9
# Fitted so that joint tails are about right, from 20 runs up.
RANKING_LOSS = 1.5


def centred_ranks(points: Floats) -> Floats:
    """In half steps, so that they are whole numbers. Equal values share their middle rank."""
    ranks = [
        rising.searchsorted(column) + rising.searchsorted(column, "right") - len(points)
        for rising, column in zip(np.sort(points.T, axis=1), points.T, strict=True)
    ]
    return np.array(ranks, np.float64).T


def rank_correlations(points: Floats) -> Floats:
    """Spearman's. A factor of one value has none."""
    ranks = centred_ranks(points).T
    # These sums are of whole numbers, and so exact.
    products = ranks @ ranks.T
    lengths = np.sqrt(np.diagonal(products).clip(1))
    return np.where(np.eye(len(ranks)), 1, products / np.outer(lengths, lengths))


def _power(ranked: Floats, power: float, least: float = LEAST_EIGENVALUE) -> Floats:
    """Of the correlations that normal scores have, if their ranks have these."""
    values, vectors = np.linalg.eigh(2 * np.sin(np.pi / 6 * ranked))
    scaled = vectors * values.round(DECIMALS).clip(least) ** power
    return np.asarray(np.round(scaled @ vectors.T, DECIMALS), np.float64)


def corrected(scores: Floats, target: Floats) -> Floats:
    """Mix centred columns of one spread towards these rank correlations (Iman, Conover, 1982)."""
    mixing = _power(rank_correlations(scores), -0.5) @ _power(target, 0.5)
    return np.round(scores @ mixing, DECIMALS - 2)


def scores_to_rank(places: Floats, target: Floats, rng: np.random.Generator) -> Floats:
    """Correlated normal scores from a design of independent places, for use by their ranks.

    A design has one extreme run along each axis, so a random rotation keeps those from always
    going to different factors. Ranking weakens a correlation, which is raised to make up for that.
    """
    from scipy.special import ndtri

    n, k = places.shape
    rotation, triangle = np.linalg.qr(rng.normal(size=(k, k)))
    rotation = (rotation * np.sign(np.diagonal(triangle))).round(DECIMALS)
    raised = target * (1 + RANKING_LOSS * (1 - target * target) / max(n, 4 * RANKING_LOSS))
    turned = np.round(ndtri(places.clip(1e-16, 1 - 1e-16)) @ rotation, DECIMALS - 2)
    return np.asarray(np.round(turned @ _power(raised, 0.5, 0), DECIMALS - 2), np.float64)


class Copula:
    """The matrix is over all varied factors. `linked` are those that have a correlation."""

    def __init__(self, matrix: Floats) -> None:
        self.linked = np.flatnonzero(np.count_nonzero(matrix, axis=0) > 1).tolist()
        self._among_linked = matrix[np.ix_(self.linked, self.linked)]
        root = _power(self._among_linked, 0.5, 0)
        self._root = root / np.sqrt((root * root).sum(axis=0))

    @property
    def error(self) -> float:
        """A few matrices that runs can have are beyond any Gaussian copula."""
        reached = 6 / np.pi * np.arcsin(self._root.T @ self._root / 2)
        return float(np.abs(reached - self._among_linked).max())

    def tied(self, points: Floats) -> Floats:
        """From independent places to correlated ones."""
        from scipy.special import ndtr, ndtri

        tied = points.copy()
        scores = ndtri(points[:, self.linked].clip(1e-16, 1 - 1e-16))
        tied[:, self.linked] = ndtr(np.round(scores @ self._root, DECIMALS))
        return tied

    def log_density(self, points: Floats) -> Floats:
        """Up to a constant."""
        from scipy.special import ndtri

        scores = ndtri(points[:, self.linked].clip(1e-16, 1 - 1e-16))
        untied = np.round(scores @ _power(self._among_linked, -0.5), DECIMALS)
        return np.asarray((scores * scores - untied * untied).sum(axis=1) / 2, np.float64)
