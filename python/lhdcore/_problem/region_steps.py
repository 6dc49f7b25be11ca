"""Keeps runs in the region when a search moves them all at once."""

from functools import cached_property

import numpy as np

from lhdcore._core.types import Floats
from lhdcore._problem.plan import MAX_REFERENCE_POINTS, Plan, Role
from lhdcore._space.space import Space

# A step that leaves the region is halved so many times, and then dropped.
HALVINGS = 3
# The step of the finite differences that give a violation's gradient.
DIFFERENCE_STEP = 1e-4
# A Newton step goes this far past the boundary, so that it mostly ends inside.
OVERSHOOT = 1.1
# It is rounded, since the last digits of a violation may differ from one CPU to the next.
DECIMALS = 6


def stop_short_of_ends(quantiles: Floats, anchors: Floats) -> Floats:
    """Let none go over half way from its anchor to 0 or 1, where they would all be the same."""
    return quantiles.clip(anchors / 2, (1 + anchors) / 2)


def slide_to_boundary(space: Space, points: Floats, columns: list[int]) -> Floats:
    """Move some columns by one Newton step towards a violation of 0. It may still end outside."""
    quantiles = points[:, columns]
    differences = np.where(quantiles < 0.5, DIFFERENCE_STEP, -DIFFERENCE_STEP).T
    # One copy of the points for each factor to nudge, and a last one that stays as it is.
    probes = np.tile(points, (len(columns) + 1, 1, 1))
    probes[np.arange(len(columns)), :, columns] += differences
    violations = space.solve_and_judge(probes.reshape(-1, points.shape[1]))
    violations = violations.reshape(len(probes), -1)
    with np.errstate(all="ignore"):
        slopes = (violations[:-1] - violations[-1]) / differences
        # A cumulative sum adds in one order on every CPU.
        moves = -OVERSHOOT * violations[-1] * slopes / np.cumsum(slopes * slopes, axis=0)[-1]
    moves = np.nan_to_num(moves.T, posinf=0, neginf=0).clip(-1, 1).round(DECIMALS)
    slid = points.copy()
    slid[:, columns] = stop_short_of_ends(quantiles + moves, quantiles)
    return slid


class RegionSteps:
    """Corrects steps of the `moved` factors of a plan."""

    def __init__(self, plan: Plan, moved: list[int]) -> None:
        self._plan = plan
        self._space = plan.problem.space
        self._moved = moved
        self._constrained = plan.with_role(Role.CONSTRAINED)

    @cached_property
    def _spreads(self) -> dict[str, float]:
        """The standard deviation of each continuous factor, or 0 if it may not move."""
        points = self._plan.pilot.points[:MAX_REFERENCE_POINTS]
        spreads = dict.fromkeys(self._space.names, 0.0)
        for j in self._moved:
            if not (factor := self._space.varying[j]).is_discrete:
                spreads[self._space.names[j]] = factor.ppf(points[:, j]).std()
        return spreads

    def keep_inside(self, before: Floats, after: Floats, slides: int = 0) -> Floats:
        """Bring the runs `after` a step back into the region, in place, and return them.

        A run that is outside slides to the boundary, up to `slides` times. If that fails its step
        is halved, and at last it goes back to where it was `before`, which must be inside.
        """
        if self._plan.is_box:
            return after
        columns = self._constrained
        if self._space.solved and columns:
            self._space.project_onto_equalities(after, self._spreads)
        outside = np.flatnonzero(self._space.solve_and_judge(after))
        for attempt in range(slides + HALVINGS):
            if not len(outside):
                break
            trials = after[outside]
            if attempt < slides:
                trials = slide_to_boundary(self._space, trials, columns)
            else:
                trials[:, columns] = (trials[:, columns] + before[outside][:, columns]) / 2
            violations = self._space.solve_and_judge(trials)
            after[outside] = trials
            outside = outside[violations > 0]
        after[outside[:, None], columns] = before[outside][:, columns]
        return after
