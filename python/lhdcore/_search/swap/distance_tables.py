"""Lays out factors' values, and the pairs of them to keep even, for the mixed annealer."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from lhdcore._core.blocks import Blocks
from lhdcore._core.types import Integers, Levels, Singles
from lhdcore._problem.swap_problem import Axis
from lhdcore._search.objective import FARTHEST

MOST_LABELS, MOST_LABELS_IN_ALL = 100, 3000
# A continuous factor is cut into bins, over which each category should be even.
MOST_BINS = 5


class Tables(NamedTuple):
    """See lhdcore/search/mixed/anneal.h."""

    x: Singles
    caps: Singles
    slot_counts: Levels
    steps: Singles
    reaches: Singles
    labels: Levels
    strict: int
    prices: Singles
    blocks: tuple[Levels, Levels] | None
    closeness: Singles
    first_moved: int
    moved: int


def _labels(columns: Sequence[Axis], n: int) -> list[Integers | None]:
    """A discrete factor's values, or another's bins if there is a category to spread over them."""
    values = [np.concatenate([column.existing, column.new]) for column in columns]
    named = [
        np.unique(v, return_inverse=True)[1] if c.is_discrete else None
        for c, v in zip(columns, values, strict=True)
    ]
    counts = [0 if labels is None else int(labels.max()) + 1 for labels in named]
    widest = max(
        (count for c, count in zip(columns, counts, strict=True) if not c.is_ordered), default=0
    )
    bins = min(n // widest, MOST_BINS) if widest else 0
    labels: list[Integers | None] = []
    for column, positions, own, count in zip(columns, values, named, counts, strict=True):
        if 0 < count <= MOST_LABELS and (column.is_choice or 2 * count <= n):
            labels.append(own)
        elif bins > 1 and column.is_ordered:
            labels.append(positions.argsort(kind="stable").argsort() * bins // len(positions))
        else:
            labels.append(None)
    total = sum(int(own.max()) + 1 for own in labels if own is not None)
    return labels if total <= MOST_LABELS_IN_ALL else [None] * len(columns)


def _kept_even(first: Axis, second: Axis, cells: int, n: int) -> bool:
    if not (first.is_ordered and second.is_ordered):
        return True
    return (
        first.is_discrete
        and second.is_discrete
        and (cells <= n or (first.is_choice and second.is_choice))
    )


def _pricing(columns: Sequence[Axis], n: int, width: int) -> tuple[Levels, Singles]:
    """Prices are as in chi-squared, so that counts follow the product of their margins."""
    table, margins, size = np.full((len(columns), width), -1, np.int32), {}, 0
    for j, labels in enumerate(_labels(columns, n)):
        if labels is not None:
            table[j] = size + np.resize(labels, width)
            counts = np.bincount(labels).astype(np.float64)
            # A spare run must not make one value seem commoner than the rest.
            rarity = np.ones(len(counts)) if np.ptp(counts) <= 1 else counts.mean() / counts
            margins[j], size = (slice(size, size + len(counts)), rarity), size + len(counts)
    prices = np.zeros((size, size), np.float32)
    for (c, (rows, first)), (d, (places, second)) in combinations(margins.items(), 2):
        if _kept_even(columns[c], columns[d], len(first) * len(second), n):
            prices[rows, places] = np.outer(first, second)
    if not prices.any():
        return np.full_like(table, -1), prices[:0, :0].copy()
    return table, prices + prices.T


def closeness_of(n: int, k: int, power: int, blocks: Blocks | None) -> Singles:
    """A block of fewer runs should be as much farther apart as its density allows.

    Of the n runs, any that are in no block are old, and come first.
    """
    if blocks is None:
        return np.ones((1, n), np.float32)
    own, others = np.arange(len(blocks.ends))[:, None], blocks.of_run
    if blocks.name == "slice":
        sizes = np.where(own == others, blocks.ends[0], len(others))
    else:
        sizes = np.array(blocks.ends)[np.maximum(own, others)]
    closeness = np.round((sizes / len(others)) ** (power / k), 4).astype(np.float32)
    return np.pad(closeness, [(0, 0), (n - len(others), 0)], constant_values=1)


def laid_out(
    columns: Sequence[Axis], moved: range, free: int, power: int, blocks: Blocks | None
) -> Tables:
    """Coordinates are in cells. The discrete columns must come first."""
    fixed, k = len(columns[0].existing), len(columns)
    n, width = fixed + free, fixed + max(len(column.new) for column in columns)
    x = np.zeros((k, width), np.float32)
    steps, reaches = np.empty((2, k), np.float32)
    for j, column in enumerate(columns):
        old = column.existing.clip(-FARTHEST, FARTHEST) if column.is_ordered else column.existing
        x[j, : fixed + len(column.new)] = n * np.concatenate([old, column.new])
        values = len(np.unique(column.new)) if column.is_discrete else len(column.new)
        steps[j] = n / values if column.is_ordered else n / 2
        reaches[j] = len(column.new) / (values if column.is_ordered else 1)
    if blocks is not None:
        reaches = np.maximum(reaches, np.float32(math.sqrt(len(blocks.ends))))
    labels, prices = _pricing(columns, n, width)
    return Tables(
        x=x,
        caps=np.array([math.inf if column.is_ordered else n for column in columns], np.float32),
        slot_counts=np.array([len(column.new) for column in columns], np.int32),
        steps=steps,
        reaches=reaches,
        labels=labels,
        strict=sum(column.is_discrete for column in columns),
        prices=prices,
        blocks=blocks.for_kernels(fixed) if blocks else None,
        closeness=closeness_of(n, k, power, blocks),
        first_moved=moved.start,
        moved=len(moved),
    )
