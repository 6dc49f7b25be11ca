"""Keeps runs in the region when a search moves them all at once.

Point exchange can reject a proposal that breaks a constraint. Repulsion and gradient descent move
every run in every step, so a run that leaves the region has to be brought back instead.
"""

import numpy as np

from lhdcore._core.types import Floats
from lhdcore._problem.plan import Plan, Role
from lhdcore._space.space import Space

# A step that leaves the region is halved up to this many times, and then dropped.
HALVINGS = 3
# The step of the finite differences that give a violation's gradient.
DIFFERENCE_STEP = 1e-4
# A Newton step goes this far past the boundary, so that it mostly ends inside.
OVERSHOOT = 1.1
# A Newton step is rounded to this many decimals, since its last digits may differ between CPUs.
DECIMALS = 6


def stop_short_of_ends(quantiles: Floats, origins: Floats) -> Floats:
    """Clip each quantile so that it goes at most half way from its origin to 0 or to 1.

    Clipping at 0 and 1 themselves would pile runs up on the same value.
    """
    return quantiles.clip(origins / 2, (1 + origins) / 2)


def slide_to_boundary(space: Space, points: Floats, columns: list[int]) -> Floats:
    """Move some columns by one Newton step towards a violation of 0. It may still end outside."""
    quantiles = points[:, columns]
    nudges = np.where(quantiles < 0.5, DIFFERENCE_STEP, -DIFFERENCE_STEP).T
    # One copy of the points for each factor to nudge, and a last one that stays as it is.
    probes = np.tile(points, (len(columns) + 1, 1, 1))
    probes[np.arange(len(columns)), :, columns] += nudges
    violations = space.solve_and_check(probes.reshape(-1, points.shape[1]))
    violations = violations.reshape(len(probes), -1)
    with np.errstate(all="ignore"):
        slopes = (violations[:-1] - violations[-1]) / nudges
        # A cumulative sum adds in one order on every CPU.
        moves = -OVERSHOOT * violations[-1] * slopes / np.cumsum(slopes * slopes, axis=0)[-1]
    moves = np.nan_to_num(moves.T, posinf=0, neginf=0).clip(-1, 1).round(DECIMALS)
    slid = points.copy()
    slid[:, columns] = stop_short_of_ends(quantiles + moves, quantiles)
    return slid


def move_within_region(
    plan: Plan, before: Floats, moved: list[int], quantiles: Floats, slides: int = 0
) -> Floats:
    """New points, whose `moved` columns are as near to the `quantiles` as the region allows.

    The points `before` must be inside. The new ones are first projected onto any equalities. A run
    that is still outside slides to the boundary, up to `slides` times. If that fails its step is
    halved, and in the end undone.
    """
    after = before.copy()
    after[:, moved] = quantiles
    if plan.is_box:
        return after
    space = plan.space
    columns = plan.with_role(Role.CONSTRAINED)
    if space.solved and columns:
        space.project_onto_equalities(after, plan.standard_deviations)
    outside = np.flatnonzero(space.solve_and_check(after))
    for attempt in range(slides + HALVINGS):
        if not len(outside):
            break
        trials = after[outside]
        if attempt < slides:
            trials = slide_to_boundary(space, trials, columns)
        else:
            trials[:, columns] = (trials[:, columns] + before[outside][:, columns]) / 2
        violations = space.solve_and_check(trials)
        after[outside] = trials
        outside = outside[violations > 0]
    after[outside[:, None], columns] = before[outside][:, columns]
    return after
