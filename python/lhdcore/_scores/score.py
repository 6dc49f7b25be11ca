"""Criteria for a design from any tool."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from lhdcore._core import bounds, checks, public
from lhdcore._core.checks import LINF, MAX_RUNS
from lhdcore._core.distance import distance_blocks, least_distance, log_power_sum, row_blocks
from lhdcore._core.lattices import undo_williams_transform
from lhdcore._core.types import Floats, Integers
from lhdcore._scores import analysis, cells, lower_bounds, pair_sums, prediction

NAMES = (
    *("n", "k", "is_latin", "used_ranks", "l1", "l2", "linf"),
    *("index_l1", "index_l2", "index_linf", "upper_bound_l1", "upper_bound_l2"),
    *("efficiency_l1", "efficiency_l2", "p", "phi_p", "phi_p_bound", "efficiency_phi_1"),
    *("rho2", "rho2_bound", "rho_max", "discrepancy"),
    *("uniform_projection", "uniform_projection_bound", "maxpro"),
)
# Left out of `as_dict` where they are None.
LATER_NAMES = (
    "random_l1",
    "random_l2",
    "wrap_around",
    "mixture",
    "integration",
    "unbiased",
    "prediction",
    *analysis.NAMES,
)
RANDOM_DRAWS, TERMS_FOR_RANDOM = 41, 10**8


@public
class Score(analysis.Analysis):
    """The measures of one design, as `score` returns them.

    Each is computed when it is first read. One that the design is too small or too large for is
    None. The manual's page on scores defines them all.

    Parameters
    ----------
    points : ndarray
        The runs, one to a row.
    p : float
        The exponent of phi_p.

    Examples
    --------
    >>> import lhdcore
    >>> lhdcore.score([[0, 1], [1, 0]]).l1
    2
    """

    def __init__(self, points: Floats, p: float) -> None:
        levels = cells.as_levels(points)
        self._points = points
        self._levels = cells.ranks(points) if levels is None else levels
        self._untied = checks.first_non_latin_column(self._levels) is None
        # Past this, visiting every pair would take minutes.
        self._has_pairs = 1 < len(points) <= MAX_RUNS
        self._closest_pairs: dict[int, tuple[int, int]] = {}
        self.n, self.k = (int(side) for side in points.shape)
        self.used_ranks = levels is None
        self.p = p

    @cached_property
    def is_latin(self) -> bool:
        return self._untied and (not self.used_ranks or cells.one_to_a_cell(self._points))

    def _blocks(self, power: int) -> Iterator[Integers]:
        return distance_blocks(self._levels, power)

    def _closest(self, power: int) -> tuple[int, int]:
        """The least distance, and how many pairs are at it."""
        if power not in self._closest_pairs:
            blocks = self._blocks(power)
            found = [(int(block.min()), int((block == block.min()).sum())) for block in blocks]
            least = min(found)[0]
            self._closest_pairs[power] = least, sum(count for d, count in found if d == least)
        return self._closest_pairs[power]

    def _distance(self, power: int) -> int | None:
        if self.n < 2:
            return None
        if self._untied and (power != LINF or self.k <= 2):
            return least_distance(self._levels, power)
        return self._closest(power)[0] if self._has_pairs else None

    def _shuffled_distance(self, power: int, rng: np.random.Generator) -> int:
        levels = rng.permuted(self._levels, axis=0)
        if self._untied:
            return least_distance(levels, power)
        return min(int(block.min()) for block in distance_blocks(levels, power))

    def _random_distance(self, power: int) -> int | None:
        """The median, over designs that pair the same values at random."""
        if not self._has_pairs:
            return None
        rng, draws = (
            np.random.default_rng(0),
            min(TERMS_FOR_RANDOM // (self.n**2 * self.k), RANDOM_DRAWS) | 1,
        )
        return sorted(self._shuffled_distance(power, rng) for _ in range(draws))[draws // 2]

    @cached_property
    def random_l1(self) -> int | None:
        return self._random_distance(1)

    @cached_property
    def random_l2(self) -> int | None:
        return self._random_distance(2)

    def _index(self, power: int) -> int | None:
        return self._closest(power)[1] if self._has_pairs else None

    def _upper_bound(self, power: int) -> int | None:
        return bounds.upper_bound(self.n, self.k, power) if self.n > 1 else None

    def _efficiency(self, distance: int | None, power: int) -> float | None:
        return None if distance is None else distance / bounds.average_bound(self.n, self.k, power)

    def _phi(self, power: int, p: float) -> float:
        if self._distance(power) == 0:
            return math.inf
        sums = [log_power_sum(block, p / power) for block in distance_blocks(self._levels, power)]
        return (self.n - 1) * math.exp(np.logaddexp.reduce(sums) / p)

    @cached_property
    def l1(self) -> int | None:
        return self._distance(1)

    @cached_property
    def l2(self) -> int | None:
        return self._distance(2)

    @cached_property
    def linf(self) -> int | None:
        return self._distance(LINF)

    @property
    def index_l1(self) -> int | None:
        return self._index(1)

    @property
    def index_l2(self) -> int | None:
        return self._index(2)

    @property
    def index_linf(self) -> int | None:
        return self._index(LINF)

    @property
    def upper_bound_l1(self) -> int | None:
        return self._upper_bound(1)

    @property
    def upper_bound_l2(self) -> int | None:
        return self._upper_bound(2)

    @property
    def efficiency_l1(self) -> float | None:
        return self._efficiency(self.l1, 1)

    @property
    def efficiency_l2(self) -> float | None:
        return self._efficiency(self.l2, 2)

    @cached_property
    def phi_p(self) -> float | None:
        return self._phi(2, self.p) if self._has_pairs else None

    @property
    def phi_p_bound(self) -> float | None:
        return lower_bounds.phi_p(self.n, self.k, self.p, 2) if self.n > 1 else None

    @cached_property
    def efficiency_phi_1(self) -> float | None:
        if not self._has_pairs:
            return None
        return lower_bounds.phi_p(self.n, self.k, 1, 1) / self._phi(1, 1)

    @cached_property
    def _correlations(self) -> tuple[float, float] | tuple[None, None]:
        """The mean square and the greatest size, between factors."""
        centred = self._levels - self._levels.mean(axis=0)
        lengths = np.linalg.norm(centred, axis=0)
        if self.k < 2 or not lengths.all():
            return None, None
        centred /= lengths
        total = greatest = 0.0
        for first, end in row_blocks(self.k, 1):
            block = np.triu(centred[:, first:end].T @ centred[:, first:], 1)
            total, greatest = total + (block**2).sum(), max(greatest, np.abs(block).max())
        # Rounding would leave a perfect correlation just off 1.
        return round(float(total) / math.comb(self.k, 2), 15), round(float(greatest), 15)

    @property
    def rho2(self) -> float | None:
        return self._correlations[0]

    @property
    def rho_max(self) -> float | None:
        return self._correlations[1]

    @property
    def rho2_bound(self) -> float | None:
        return lower_bounds.rho2(self.n, self.k) if min(self.n, self.k) > 1 else None

    @cached_property
    def discrepancy(self) -> float | None:
        if self.n > MAX_RUNS:
            return None
        return pair_sums.squared_error(pair_sums.CENTRED, self._centres)

    @cached_property
    def uniform_projection(self) -> float | None:
        """From the L1 distances, by Theorem 2 of Sun, Wang and Xu (2019)."""
        n, k = self.n, self.k
        if k < 2 or not self._untied or n > MAX_RUNS:
            return None
        levels = self._levels.astype(np.float64)
        row_sums = (levels * (levels + 1) + (n - 1 - levels) * (n - levels)).sum(axis=1) / 2
        squares = sum((block**2.0).sum() for block in distance_blocks(self._levels, 1))
        spread = 2 * squares - 2 / n * (row_sums**2).sum()
        constant = (4 * (5 * k - 2) * n**4 + 30 * (3 * k - 5) * n**2 + 15 * k + 33) / (k - 1) / 720
        return float(spread / (4 * k * (k - 1)) + constant + (n % 2 == 0) / 32) / n**4

    @property
    def uniform_projection_bound(self) -> float | None:
        large_enough = min(self.n, self.k) > 1
        return lower_bounds.uniform_projection(self.n, self.k) if large_enough else None

    @cached_property
    def maxpro(self) -> float | None:
        if not self._has_pairs:
            return None
        if not self._untied:
            return math.inf
        return pair_sums.maxpro(self._centres)

    @property
    def _centres(self) -> Floats:
        return (self._levels + 0.5) / self.n

    def _on_centres(self, kernel: pair_sums.Kernel) -> float | None:
        value = pair_sums.squared_error(kernel, self._centres) if self.n <= MAX_RUNS else math.inf
        return value if math.isfinite(value) else None

    @cached_property
    def wrap_around(self) -> float | None:
        return self._on_centres(pair_sums.WRAP_AROUND)

    @cached_property
    def mixture(self) -> float | None:
        return self._on_centres(pair_sums.MIXTURE)

    @cached_property
    def integration(self) -> float | None:
        return self._on_centres(pair_sums.sobolev(self.k))

    @cached_property
    def unbiased(self) -> float | None:
        if not self._untied or self.n > MAX_RUNS:
            return None
        return pair_sums.shifted_error(undo_williams_transform(self._levels.astype(np.int64)))

    @cached_property
    def prediction(self) -> float | None:
        in_reach = self.n <= prediction.MOST_PREDICTION_RUNS and self._k <= prediction.MOST_FACTORS
        return prediction.expected_error(self._unit, self._pool) if in_reach else None

    def as_dict(self) -> dict[str, float | None]:
        """Compute all the measures.

        Returns
        -------
        dict
            Each number, by its name.

        Examples
        --------
        >>> import lhdcore
        >>> lhdcore.score([[0, 1], [1, 0]]).as_dict()["l2"]
        2
        """
        later = {name: getattr(self, name) for name in LATER_NAMES}
        known = {name: value for name, value in later.items() if value is not None}
        return {name: getattr(self, name) for name in NAMES} | known

    def __repr__(self) -> str:
        shown = ("n", "k", "is_latin", "used_ranks", "l1", "l2")
        members = ", ".join(f"{name}={getattr(self, name)}" for name in shown)
        return "\nwarning: ".join([f"Score({members}, ...)", *self.warnings])
