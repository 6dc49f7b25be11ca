"""Aims draws at a small region of linear constraints, such as that of 100 shares that sum to 1.

This is exponential tilting. Each factor's density is multiplied by exp(-slope * value), with slopes
for which the constraints hold on average. That is the least change in the sense of entropy, and its
importance weights are bounded within the region, so rejection can undo it exactly.
"""

import numpy as np

from lhdcore._core.types import Floats, Mask
from lhdcore._space.space import Space

# Quantiles that cut a factor into bins: of width 1/256 in the middle, and in each tail ever finer,
# four to each halving. Square roots make them, since those round alike on every CPU.
_TAIL = np.sqrt(np.sqrt(np.array([[1, 2, 4, 8]]) / 16.0 ** np.arange(5, 47)[:, None])).ravel()
_LOWER_HALF = np.unique([0, *_TAIL, *np.arange(12, 129) / 256])
BIN_EDGES = np.unique([*_LOWER_HALF, *(1 - _LOWER_HALF)])
BIN_WIDTHS = np.diff(BIN_EDGES)
BIN_MIDDLES = (BIN_EDGES[1:] + BIN_EDGES[:-1]) / 2

MAX_NEWTON_STEPS = 60
# A step that does not lower the cost is halved, up to so many times.
MAX_HALVINGS = 50
# Newton's method stops when each constraint's squared mean excess is this share of its variance.
TOLERANCE = 1e-3


def _tilt(values: Floats, slopes: Floats) -> tuple[Floats, float]:
    """Tilt the `values` [factor][bin]. Return each bin's chance, and the log partition function."""
    exponents = -slopes[:, None] * values
    greatest = exponents.max(axis=1, keepdims=True)
    chances = BIN_WIDTHS * np.exp(exponents - greatest)
    sums = chances.sum(axis=1, keepdims=True)
    return chances / sums, float((np.log(sums) + greatest).sum())


def _find_slopes(values: Floats, matrix: Floats, constants: Floats, is_equality: Mask) -> Floats:
    """Slopes for which matrix @ mean values + constants is at most 0, or for equalities 0.

    It is Newton's method on the dual problem, in which each constraint has a multiplier.
    """
    multipliers = np.zeros(len(matrix))
    lower_bounds = np.where(is_equality, -np.inf, 0)
    for _ in range(MAX_NEWTON_STEPS):
        chances, cost = _tilt(values, multipliers @ matrix)
        means = (chances * values).sum(axis=1)
        covariance = matrix * (chances * (values - means[:, None]) ** 2).sum(axis=1) @ matrix.T
        excess = matrix @ means + constants
        active = (multipliers > lower_bounds) | (excess > 0)
        variances = np.diagonal(covariance)[active]
        if (excess[active] ** 2 <= TOLERANCE * variances).all():
            break
        sizes = np.sqrt(variances) + 1e-150
        hessian = covariance[np.ix_(active, active)] / np.outer(sizes, sizes)
        hessian += 1e-6 * np.eye(len(sizes))
        step = np.zeros(len(matrix))
        step[active] = np.linalg.solve(hessian, excess[active] / sizes) / sizes
        for halvings in range(MAX_HALVINGS):
            trial = np.maximum(multipliers + step / 2**halvings, lower_bounds)
            if _tilt(values, trial @ matrix)[1] - (trial - multipliers) @ constants < cost:
                break
        else:
            break
        multipliers = trial
    # Rounded, since the last digits of an exponential differ from one CPU to the next.
    return np.array([float(f"{slope:.4g}") for slope in multipliers @ matrix])


class TiltedProposal:
    """`chances` has each tilted column's chance of each bin. It is empty if nothing can be tilted.

    The `pinned` columns keep the quantiles that they are given.
    """

    def __init__(self, space: Space, pinned: dict[int, float]) -> None:
        self.chances: dict[int, Floats] = {}
        usable = [c for c in space.texts if c.names.isdisjoint(space.activation.order)]
        forms = [c.linear for c in usable if c.linear]
        names = [name for name in space.factors if any(name in form for form in forms)]
        if not names:
            return
        columns = [space.column_of.get(name, -1) for name in names]
        values = np.empty((len(names), len(BIN_MIDDLES)))
        for row, (name, j) in enumerate(zip(names, columns, strict=True)):
            values[row] = space.factors[name].ppf(np.atleast_1d(pinned.get(j, BIN_MIDDLES)))
        matrix = np.array([[form.get(name, 0) for name in names] for form in forms])
        constants = np.array([form.get(None, 0) for form in forms])
        is_equality = np.array([c.is_equality for c in usable if c.linear])
        with np.errstate(all="ignore"):
            tilted, _ = _tilt(values, _find_slopes(values, matrix, constants, is_equality))
        for j, chances in zip(columns, tilted.round(12), strict=True):
            if j >= 0 and space.is_drawn[j] and np.isfinite(chances).all():
                self.chances[j] = chances

    def transform(self, draws: Floats) -> Floats:
        """Turn uniform draws into tilted ones, in place, and return their log weights."""
        log_weights = np.zeros(len(draws))
        for j, chances in self.chances.items():
            cumulative = np.cumsum(chances)
            wanted = draws[:, j] * cumulative[-1]
            bins = cumulative.searchsorted(wanted, "right").clip(max=len(chances) - 1)
            weights = BIN_WIDTHS / chances.clip(1e-12)
            draws[:, j] = BIN_EDGES[bins + 1] - (cumulative[bins] - wanted) * weights[bins]
            log_weights += np.log(weights)[bins]
        return log_weights
