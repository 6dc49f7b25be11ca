"""What a search makes least: a sum over pairs of runs. See lhdcore/energy/terms.h."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.types import Floats, Singles
from lhdcore._problem.swap_problem import Axis
from lhdcore._scores.pair_sums import CENTRED, Kernel

FLOATS_PER_LINE = 16
# Old runs may lie far outside. Past this many sides of the cube, they are simply far.
FARTHEST = 100
# A mean gap times this has a geometric mean of 1, so that products of gaps stay near it.
MEAN_OVER_GEOMETRIC = 1.5
# Under a kernel, unlike categories are as far apart as the middles of a factor's two halves.
CATEGORY_GAP, CONDITIONAL_STEP = 0.5, 0.15


class TermKind(IntEnum):
    POLYNOMIAL = 0
    PAIRWISE = 1
    INVERSE_SQUARE = 2
    ADDITIVE = 3
    DISTANCE = 4


class Objective(NamedTuple):
    """The two forms that are made of gaps alone have no use for the `kernel`.

    With `uncorrelated`, low correlations outrank the rest.
    """

    form: TermKind
    kernel: Kernel = CENTRED
    uncorrelated: bool = False

    @property
    def has_kernel(self) -> bool:
        return self.form not in (TermKind.INVERSE_SQUARE, TermKind.DISTANCE)


class RunTable(NamedTuple):
    """Runs as the compiled code takes them."""

    n: int
    x: Singles
    caps: Singles
    offsets: Singles
    scales: Singles
    power: int
    form: TermKind
    slope: float
    bend: float


def _step(axis: Axis) -> float:
    """A conditional factor has equal values too, in the runs that it does not apply to."""
    if axis.is_conditional:
        return max(1 / len(np.unique(axis.new)), CONDITIONAL_STEP)
    return 1 / len(np.unique(axis.new)) if axis.is_discrete else 0


class PairTerms:
    """An energy on some factors. The axes' new positions show how each is distributed.

    For distance, unlike categories are `cap` apart.
    """

    def __init__(self, energy: Objective, axes: Sequence[Axis], power: int, cap: float = 1) -> None:
        self._energy, self._power = energy, power
        self._ordered = np.array([axis.is_ordered for axis in axes])
        seen = [axis.new for axis in axes]
        self._caps = np.where(self._ordered, math.inf, CATEGORY_GAP if energy.has_kernel else cap)
        # MaxPro counts equal values as a step apart (Joseph, Gul and Ba, 2020).
        self._offsets = np.array([_step(axis) for axis in axes])
        gaps = np.where(self._ordered, [2 / math.sqrt(3) * own.std() for own in seen], 1)
        self._scales = MEAN_OVER_GEOMETRIC / (gaps.round(6) + self._offsets).clip(1e-6)
        # A kernel is made for the unit interval, so each factor is stretched to fill it.
        self._middles = np.array([(own.min() + own.max()) / 2 for own in seen])
        spans = np.array([np.ptp(own) or 1 for own in seen])
        self._stretches = np.where(self._ordered, (1 - self._offsets) / spans, 1)

    def numbers(self, positions: Floats | Singles) -> Singles:
        """[point][number]."""
        if not self._energy.has_kernel:
            limits = np.where(self._ordered, FARTHEST, math.inf).astype(np.float32)
            return np.ascontiguousarray(positions.clip(-limits, limits), np.float32)
        kernel, x = self._energy.kernel, (positions - self._middles) * self._stretches
        x = np.where(self._ordered, x.clip(-0.5, 0.5), x)
        at = np.where(self._ordered, x, CATEGORY_GAP / 2)
        own = (kernel.own(at) - kernel.cross / 2 * at * at) / kernel.mean
        return np.ascontiguousarray(np.hstack([x, own]), np.float32)

    def table(self, positions: Floats | Singles) -> RunTable:
        numbers, (form, kernel, _) = self.numbers(positions), self._energy
        n, width = numbers.shape
        x = np.zeros((width, (n // FLOATS_PER_LINE + 1) * FLOATS_PER_LINE), np.float32)
        x[:, :n] = numbers.T
        caps, offsets, scales = np.array([self._caps, self._offsets, self._scales], np.float32)
        slope, bend = kernel.slope / kernel.mean, kernel.cross / 2 / kernel.mean
        return RunTable(n, x, caps, offsets, scales, self._power, form, slope, bend)

    def between(self, positions: Floats) -> Singles:
        return _kernels.terms_with(self.table(positions), self.numbers(positions))

    def means(self, positions: Floats, reference: Floats) -> Singles:
        """Each point's mean term with the reference points."""
        sums = _kernels.terms_with(self.table(reference), self.numbers(positions), summed=True)
        return sums / np.float32(len(reference))
