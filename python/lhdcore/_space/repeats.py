"""Keeps runs from repeating when every factor is discrete, by swaps that keep them balanced."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from lhdcore._core.types import Integers


def _groups(indices: Integers) -> Integers:
    """A number for each row, which equal rows share."""
    if not indices.shape[1]:
        return np.zeros(len(indices), np.int64)
    return np.unique(indices, axis=0, return_inverse=True)[1].ravel().astype(np.int64)


def _is_even(indices: Integers, combinations: int) -> bool:
    counts = np.bincount(_groups(indices))
    return bool(counts.max() - (counts.min() if len(counts) == combinations else 0) <= 1)


def _even_out(levels: Integers, values: Integers, count: int, groups: Integers, kept: int) -> None:
    """Spread each group of rows evenly over one factor's values. The first `kept` rows stay.

    If a group has two more of value a than of b, then as the factor is balanced some other group
    has more of b than of a. A swap between the two helps the first and does not harm the second.
    """
    movable, sizes = np.arange(len(groups)) >= kept, np.bincount(groups)
    for group in np.flatnonzero(sizes > 1):
        members = np.flatnonzero(groups == group)
        while movable[members].any():
            held = np.bincount(values[members], minlength=count)
            rows = members[movable[members]]
            common = values[rows[held[values[rows]].argmax()]]
            lacking = np.flatnonzero(held <= held[common] - 2)
            for rare in lacking[np.abs(lacking - common).argsort(kind="stable")]:
                surplus = np.bincount(groups, (values == rare) * 1.0 - (values == common))
                partners = np.flatnonzero(movable & (values == rare) & (surplus[groups] > 0))
                if len(partners):
                    break
            else:
                break
            # The swap that moves the two runs least.
            towards, rows = np.sign(rare - common), rows[values[rows] == common]
            row = rows[(towards * levels[rows]).argmax()]
            partner = partners[(towards * levels[partners]).argmin()]
            for column in (levels, values):
                column[[row, partner]] = column[[partner, row]]


def remove_repeats(
    levels: Integers, indices: Integers, counts: Sequence[int], kept: int = 0
) -> None:
    """Swap levels, and their values' indices, until all combinations are used about equally.

    Mending each factor against all the others moves few runs, and mostly does it. Mending each
    against those before it always does, when no rows are kept.
    """
    combinations, factors = math.prod(counts), range(len(counts))
    against = [(j, [other for other in factors if other != j]) for j in factors]
    for j, others in against + [(j, list(range(j))) for j in factors]:
        if _is_even(indices, combinations):
            return
        if counts[j] < len(levels) or (kept and counts[j] < 2**20):
            _even_out(levels[:, j], indices[:, j], counts[j], _groups(indices[:, others]), kept)
