"""What the searches minimise: a sum of terms over all pairs of runs.

Distance, MaxPro and the kernel discrepancies all have this form, and differ only in the term. An
`Objective` names the term. `PairTerms` fits it to the factors of one problem, and lays out points
for the compiled code that computes it. A *kernel* here is the function of two values that defines a
discrepancy (see _scores/pair_sums.py). The formulas are in lhdcore/energy/terms.h.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.types import Floats, Singles
from lhdcore._problem.swap_problem import Axis
from lhdcore._scores.pair_sums import CENTRED, Kernel

# The compiled code reads whole cache lines.
FLOATS_PER_LINE = 16
# Existing runs may lie far outside the cube. Their scaled values are clipped to +- this.
MAX_SCALED_VALUE = 100
# The mean gap between two uniform values, in standard deviations.
MEAN_GAP = 2 / math.sqrt(3)
# The mean gap divided by the geometric mean gap. MaxPro divides each gap by the geometric mean, so
# that a product of many gaps stays near 1.
MEAN_OVER_GEOMETRIC = 1.5
# Under a kernel, different categories are as far apart as the middles of a factor's two halves.
KERNEL_CATEGORY_GAP = 0.5
# MaxPro adds an offset to each gap, so that equal values do not make it infinite. A conditional
# factor is equal in all the runs in which it is inactive, so it gets at least this offset.
MIN_CONDITIONAL_OFFSET = 0.15


class TermKind(IntEnum):
    """How the factors combine in a pair's term. The numbers are those of `lhd_pair_form`."""

    POLYNOMIAL = 0  # The product over the factors of a piecewise polynomial kernel: a discrepancy.
    PAIRWISE = 1  # The sum of that product over all pairs of factors: uniform projection.
    INVERSE_SQUARE = 2  # The product of the gaps' inverse squares: MaxPro.
    ADDITIVE = 3  # The sum of a kernel over the factors, which sees only the margins.
    DISTANCE = 4  # The sum of the gaps, or of their squares.


class Objective(NamedTuple):
    """A kind of term, and its kernel if it uses one.

    With `uncorrelated`, low correlations between the factors matter more than the sum of the terms.
    """

    form: TermKind
    kernel: Kernel = CENTRED
    uncorrelated: bool = False

    @property
    def has_kernel(self) -> bool:
        return self.form not in (TermKind.INVERSE_SQUARE, TermKind.DISTANCE)


class RunTable(NamedTuple):
    """Some runs and the constants of their terms, as `lhd_runs` in terms.h describes them."""

    n: int
    features: Singles  # [feature][run], with each row padded to whole cache lines.
    caps: Singles  # [factor]: the most that a gap counts, which makes categories equidistant.
    offsets: Singles  # [factor]: what MaxPro adds to a gap.
    scales: Singles  # [factor]: what MaxPro then multiplies it by.
    power: int
    form: TermKind
    # A kernel's term for the values a and b is unary(a) + unary(b) - slope gap + bend gap^2.
    slope: float
    bend: float


def ordered_sum(terms: Singles | Floats) -> float:
    """The sum of an array, taken in order so that it rounds alike on every CPU."""
    return float(np.cumsum(terms, dtype=np.float64)[-1])


def _maxpro_offset(axis: Axis) -> float:
    """What MaxPro adds to each gap, if a factor's values repeat (Joseph, Gul and Ba, 2020)."""
    if axis.is_conditional:
        return max(1 / len(np.unique(axis.new)), MIN_CONDITIONAL_OFFSET)
    return 1 / len(np.unique(axis.new)) if axis.is_discrete else 0


class PairTerms:
    """Computes an objective's terms for some factors.

    Each axis's `new` values must be a sample of that factor's distribution, which sets its scale.

    All methods take scaled values, as [point][factor]. Without a kernel, different categories are
    `category_gap` apart.
    """

    def __init__(
        self, objective: Objective, axes: Sequence[Axis], power: int, category_gap: float = 1
    ) -> None:
        is_ordered = np.array([axis.is_ordered for axis in axes])
        samples = np.array([axis.new for axis in axes])
        offsets = np.array([_maxpro_offset(axis) for axis in axes])
        if objective.has_kernel:
            category_gap = KERNEL_CATEGORY_GAP
        caps = np.where(is_ordered, math.inf, category_gap)
        mean_gaps = np.where(is_ordered, MEAN_GAP * samples.std(axis=1), 1)
        scales = MEAN_OVER_GEOMETRIC / (mean_gaps.round(6) + offsets).clip(1e-6)
        self.objective = objective
        self._power = power
        self._is_ordered = is_ordered
        self._caps_offsets_scales = np.array([caps, offsets, scales], np.float32)

        # A kernel is made for the unit interval, so each factor is stretched to fill it. A factor
        # with m discrete values has an offset of 1 / m, which puts them at the centres of m strata.
        low = samples.min(axis=1)
        high = samples.max(axis=1)
        self._middles = (low + high) / 2
        self._stretches = np.where(
            is_ordered, (1 - offsets) / np.where(high > low, high - low, 1), 1
        )

    def features(self, points: Floats | Singles) -> Singles:
        """[point][feature]: the k values, and under a kernel then its `unary` part for each."""
        if not self.objective.has_kernel:
            limits = np.where(self._is_ordered, MAX_SCALED_VALUE, math.inf).astype(np.float32)
            return np.ascontiguousarray(points.clip(-limits, limits), np.float32)
        kernel = self.objective.kernel
        centred = (points - self._middles) * self._stretches
        centred = np.where(self._is_ordered, centred.clip(-0.5, 0.5), centred)
        # All categories are equally far from the middle.
        x = np.where(self._is_ordered, centred, KERNEL_CATEGORY_GAP / 2)
        unary = (kernel.unary(x) - kernel.cross / 2 * x * x) / kernel.mean
        return np.ascontiguousarray(np.hstack([centred, unary]), np.float32)

    def table(self, runs: Floats | Singles) -> RunTable:
        """The runs in the layout that the compiled code reads."""
        form, kernel, _ = self.objective
        caps, offsets, scales = self._caps_offsets_scales
        features = self.features(runs)
        n, width = features.shape
        padded = np.zeros((width, (n // FLOATS_PER_LINE + 1) * FLOATS_PER_LINE), np.float32)
        padded[:, :n] = features.T
        slope = kernel.slope / kernel.mean
        bend = kernel.cross / 2 / kernel.mean
        return RunTable(n, padded, caps, offsets, scales, self._power, form, slope, bend)

    def between(self, points: Floats) -> Singles:
        """[point][point]: the term of each pair."""
        return _kernels.terms_with(self.table(points), self.features(points))

    def means(self, points: Floats, reference: Floats) -> Singles:
        """Each point's mean term with the reference points."""
        sums = _kernels.terms_with(self.table(reference), self.features(points), summed=True)
        return sums / np.float32(len(reference))
