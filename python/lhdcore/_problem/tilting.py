"""Draws that land in a small region of linear constraints, such as that of 100 shares.

Each factor's density is multiplied by an exponential, chosen so that the constraints hold on
average. That is the change of least entropy, and its weights are bounded within the region.
"""

import numpy as np

from lhdcore._core.types import Floats
from lhdcore._problem.region import Region

_TAIL = np.sqrt(np.sqrt(np.array([[1, 2, 4, 8]]) / 16.0 ** np.arange(5, 47)[:, None])).ravel()
_LOWER_HALF = np.unique([0, *_TAIL, *np.arange(12, 129) / 256])
# Places that cut a factor into bins, which are finer towards both ends.
KNOTS = np.unique([*_LOWER_HALF, *(1 - _LOWER_HALF)])
WIDTHS, MIDDLES = np.diff(KNOTS), (KNOTS[1:] + KNOTS[:-1]) / 2
NEWTON_STEPS, HALVINGS, SETTLED = 60, 50, 1e-3


def _tilted(values: Floats, slopes: Floats) -> tuple[Floats, float]:
    """Each factor's chance of each bin, and the sum of the logarithms of what they summed to."""
    exponents = -slopes[:, None] * values
    greatest = exponents.max(axis=1, keepdims=True)
    chances = WIDTHS * np.exp(exponents - greatest)
    sums = chances.sum(axis=1, keepdims=True)
    return chances / sums, float((np.log(sums) + greatest).sum())


def _slopes(values: Floats, rows: Floats, constants: Floats, is_equality: Floats) -> Floats:
    """Newton's method on the dual problem, where an inequality's multiplier is not negative."""
    multipliers, least = np.zeros(len(rows)), np.where(is_equality, -np.inf, 0)
    for _ in range(NEWTON_STEPS):
        chances, cost = _tilted(values, multipliers @ rows)
        means = (chances * values).sum(axis=1)
        covariance = rows * (chances * (values - means[:, None]) ** 2).sum(axis=1) @ rows.T
        excess = rows @ means + constants
        active = (multipliers > least) | (excess > 0)
        if (excess**2 <= SETTLED * np.diagonal(covariance))[active].all():
            break
        sizes = np.sqrt(np.diagonal(covariance)[active]) + 1e-150
        scaled = covariance[np.ix_(active, active)] / np.outer(sizes, sizes)
        step = np.zeros(len(rows))
        step[active] = np.linalg.solve(scaled + 1e-6 * np.eye(len(sizes)), excess[active] / sizes)
        step[active] /= sizes
        for halvings in range(HALVINGS):
            trial = np.maximum(multipliers + step / 2**halvings, least)
            if _tilted(values, trial @ rows)[1] - (trial - multipliers) @ constants < cost:
                break
        else:
            break
        multipliers = trial
    # Rounded, since the last digits of an exponential differ from one CPU to the next.
    return np.array([float(f"{slope:.4g}") for slope in multipliers @ rows])


class Tilt:
    """`pinned` factors keep the places given."""

    def __init__(self, region: Region, pinned: dict[int, float]) -> None:
        linear = [(c.linear, c.is_equality) for c in region.texts if c.linear]
        linear = [own for own in linear if own[0].keys().isdisjoint(region.switches.order)]
        index = {name: j for j, name in enumerate(region.free)}
        names = [name for name in region.factors if any(name in form for form, _ in linear)]
        self._chances: dict[int, Floats] = {}
        if not names:
            return
        bins = [np.full(len(MIDDLES), pinned.get(index.get(name, -1), MIDDLES)) for name in names]
        values = np.array(
            [region.factors[name].values_of(own) for name, own in zip(names, bins, strict=True)],
            np.float64,
        )
        rows = np.array([[form.get(name, 0) for name in names] for form, _ in linear])
        constants, is_equality = np.array([(form.get(None, 0), e) for form, e in linear]).T
        with np.errstate(all="ignore"):
            chances = _tilted(values, _slopes(values, rows, constants, is_equality))[0]
        for name, own in zip(names, chances.round(12), strict=True):
            if name in index and region.drawn[index[name]] and np.isfinite(own).all():
                self._chances[index[name]] = own

    def __bool__(self) -> bool:
        return bool(self._chances)

    def bend(self, points: Floats) -> Floats:
        """Turn even places into tilted ones, and return the logarithms of their weights."""
        log_weights = np.zeros(len(points))
        for j, chances in self._chances.items():
            ends = np.cumsum(chances)
            wanted = points[:, j] * ends[-1]
            bins = ends.searchsorted(wanted, "right").clip(max=len(ends) - 1)
            stretch = WIDTHS / chances.clip(1e-12)
            points[:, j] = KNOTS[bins + 1] - (ends[bins] - wanted) * stretch[bins]
            log_weights += np.log(stretch)[bins]
        return log_weights
