"""The search for prediction where the runs fill no cube: in regions, tables and distributions."""

import math

import numpy as np

from lhdcore._core.job import Job
from lhdcore._core.types import Floats
from lhdcore._problem.copula import corrected
from lhdcore._problem.domain import Domain, Points
from lhdcore._search.descent import LAST_PULL, Ground, descended

MOST_TESTS = 8192
# Unlike categories differ in some binary digits of their numbers, each of them this long.
DIGIT_LENGTH = 0.5
CORRELATION_PULL, LAST_CORRECTIONS = 0.5, 12


class Frame:
    """Coordinates in which each factor has the mean and the spread of the unit interval."""

    def __init__(self, domain: Domain, pool: Floats) -> None:
        self._ordered = [j for j, axis in enumerate(domain.axes) if axis.is_ordered]
        self._categories = {
            j: np.unique(pool[:, j]) for j, axis in enumerate(domain.axes) if not axis.is_ordered
        }
        # A far tail would set the scale, and no run could be near it.
        rising, tail = np.sort(pool[:, self._ordered], axis=0), len(pool) // (4 * domain.n_new + 40)
        rising = rising.clip(rising[tail], rising[-1 - tail])
        self._means = np.cumsum(rising, axis=0)[-1] / len(pool)
        squares = np.cumsum((rising - self._means) ** 2, axis=0)[-1] / len(pool)
        self._spans = np.where(squares > 0, np.sqrt(12 * squares), 1)

    def inward(self, coordinates: Floats) -> Floats:
        columns = [(coordinates[:, self._ordered] - self._means) / self._spans]
        for j, seen in self._categories.items():
            numbers = seen.searchsorted(coordinates[:, j])[:, None]
            digits = numbers >> np.arange((len(seen) - 1).bit_length()) & 1
            columns.append(DIGIT_LENGTH * (digits - 0.5))
        return np.ascontiguousarray(0.5 + np.hstack(columns))

    def of_first(self, coordinates: Floats) -> Floats:
        """For a table of the first factors alone, which are ordered."""
        k = coordinates.shape[1]
        return np.asarray(0.5 + (coordinates - self._means[:k]) / self._spans[:k], np.float64)

    def outward(self, unit: Floats) -> Floats:
        """Undoes `of_first`."""
        k = unit.shape[1]
        return np.asarray((unit - 0.5) * self._spans[:k] + self._means[:k], np.float64)


def refined(job: Job, domain: Domain, keys: Points) -> Points:
    pool = domain.model_inputs(
        domain.reference_sample(np.random.default_rng(job.seed))[:MOST_TESTS]
    )
    # Unordered factors come last, and stay as they are.
    frame, moved = (
        Frame(domain, pool),
        sum(axis.is_ordered for axis in domain.axes[: domain.n_moved]),
    )
    if not moved:
        return keys
    targets = domain.target_inputs()
    places = (
        np.zeros((domain.n_new, moved)) if targets is None else frame.of_first(targets[:moved].T)
    )
    reached = np.vstack([frame.of_first(pool[:, :moved]), *[places] * (targets is not None)])
    bounds = np.array([reached.min(axis=0), reached.max(axis=0)])
    ends = domain.blocks.ends if domain.blocks else (domain.n_new,)
    ground = Ground(np.ascontiguousarray(places.T), bounds, ends, frame.inward(pool))

    def settled(free: Floats, used: float) -> Floats:
        nonlocal keys
        own, coordinates = free[:, :moved], domain.model_inputs(keys)
        if domain.correlations is not None and domain.n_new > 2 * moved:
            # One step may be too short to change any rank.
            for _ in range(1 if used < 1 else LAST_CORRECTIONS):
                mixed = 0.5 + corrected(own - 0.5, domain.correlations[:moved, :moved])
                own = own + CORRELATION_PULL * math.sqrt(used) * (mixed - own)
        coordinates[:, :moved] = frame.outward(own)
        keys, coordinates = domain.project(keys, coordinates, used)
        return frame.inward(coordinates)

    unit = frame.inward(np.vstack([domain.model_inputs(None), domain.model_inputs(keys)]))
    pull = LAST_PULL * (targets is not None)
    unit = descended(job, unit, ground, domain.blocks, settled, pull)
    settled(unit[-domain.n_new :], 1)
    return keys
