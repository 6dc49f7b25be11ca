"""Sliced and nested designs: blocks of rows that are Latin on coarser cells."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lhdcore._core import checks
from lhdcore._core.checks import WrongTypeError
from lhdcore._core.types import Floats, Levels


def ranks_of(points: Floats) -> Levels:
    """Each column's ranks, from 0. Of equal values, the earlier comes first."""
    return points.argsort(axis=0, kind="stable").argsort(axis=0).astype(np.int32, order="C")


@dataclass(frozen=True)
class Blocks:
    """`ends` has the row after each block. A slice is Latin alone, a stage with those before."""

    name: str
    ends: tuple[int, ...]

    @property
    def of_run(self) -> Levels:
        return np.arange(len(self.ends), dtype=np.int32).repeat(np.diff([0, *self.ends]))

    def for_kernels(self, old: int = 0) -> tuple[Levels, Levels]:
        """See lhdcore/search/blocks.h. So many `old` runs come first."""
        n, count = self.ends[-1], len(self.ends)
        widths = (
            [count] * count if self.name == "slice" else [n // end for end in (n, *self.ends[:-1])]
        )
        return np.pad(self.of_run, (old, 0)), np.array(widths, np.int32)

    def _random_column(self, rng: np.random.Generator) -> Levels:
        if self.name == "slice":
            cells = np.arange(self.ends[-1], dtype=np.int32).reshape(-1, len(self.ends))
            return rng.permuted(rng.permuted(cells, axis=1), axis=0).T.ravel()
        levels = rng.permutation(self.ends[0])
        for before, size in pairwise(self.ends):
            levels = levels * (size // before) + rng.integers(size // before, size=before)
            levels = np.concatenate(
                [levels, rng.permutation(np.setdiff1d(np.arange(size), levels))]
            )
        return levels.astype(np.int32)

    def _ranked_column(self, values: Floats) -> Levels:
        if self.name == "slice":
            cells = ranks_of(values.reshape(len(self.ends), -1).T).T.ravel()
            return np.lexsort(np.array([values, cells])).argsort().astype(np.int32)
        levels = ranks_of(values[: self.ends[0]])
        for before, size in pairwise(self.ends):
            lowest = levels * (size // before)
            levels = ranks_of(values[:size])[:before].clip(lowest, lowest + size // before - 1)
            empty = np.setdiff1d(np.arange(size, dtype=np.int32), levels)
            levels = np.concatenate([levels, empty[ranks_of(values[before:size])]])
        return levels

    def random_levels(self, k: int, seed: int) -> Levels:
        rng = np.random.default_rng(seed)
        return np.column_stack([self._random_column(rng) for _ in range(k)])


def nearest_levels(points: Floats, blocks: Blocks | None) -> Levels:
    """A Latin design that is ordered like the points, as far as its blocks allow."""
    if blocks is None or not points.shape[1]:
        return ranks_of(points)
    return np.column_stack([blocks._ranked_column(values) for values in points.T])


def block_slices(blocks: Blocks | None, n: int) -> list[slice]:
    return [slice(*ends) for ends in pairwise([0, *(blocks.ends if blocks else [n])])]


def parse_blocks(n: int, slices: object, nested: object) -> Blocks | None:
    if slices is not None and nested is not None:
        raise ValueError("give slices or nested, not both")
    if slices is not None:
        count = checks.integer("slices", slices)
        if n % count:
            near = n // count * count or count
            raise ValueError(f"slices must divide n, got {count} and {n}; n={near} would do")
        return Blocks("slice", tuple(range(n // count, n + 1, n // count)))
    if nested is None:
        return None
    if isinstance(nested, str):
        raise WrongTypeError(f"nested must be sizes such as (10, 30), got {nested!r}")
    sizes = nested if isinstance(nested, Iterable) else [nested]
    ends = [checks.integer("each size in nested", size) for size in sizes]
    ends += [n] * (ends[-1:] != [n])
    for size, following in pairwise(ends):
        if size >= following or following % size:
            raise ValueError(
                f"each size in nested must be under the next and divide it, up to n={n}, got "
                f"{size} before {following}"
            )
    return Blocks("stage", tuple(ends))
