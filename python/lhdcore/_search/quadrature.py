"""Designs for the mean of a response: the better of a lattice and an annealed design."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lhdcore import _kernels
from lhdcore._core.checks import Levels
from lhdcore._core.job import Job
from lhdcore._core.placement import folded
from lhdcore._core.polynomials import usual_model
from lhdcore._scores import pair_sums as sums
from lhdcore._search import lattice_rule, pair_sums
from lhdcore._search.maximin.fitting import misfit
from lhdcore._search.slots import Slots, whole_design

LATTICE_SHARE, LATTICE_TICKS = 0.15, 2e7
# Annealing has no chance against a lattice with less than this for each n^2 k.
LEAST_TICKS_PER_PRODUCT = 4
MOST_CHECKING_SHARE = 0.2


def _shifted_and_folded(cyclic: Levels, seed: int) -> Levels:
    """A uniform shift of each factor makes each run's levels uniform. The fold that follows makes
    any response periodic, as the shift needs it to be."""
    (n, k), rng = cyclic.shape, np.random.default_rng(seed)
    shifted = cyclic[rng.permutation(n)] - rng.integers(n, size=k, dtype=np.int32)
    return folded(shifted + np.int32(n) * (shifted < 0))


def _can_be_fitted(job: Job, cyclic: Levels) -> bool:
    """Judged on shifts of its own, so that the one returned stays uniform."""
    model = usual_model(job.n, job.k)
    if model is None or model.ticks > max(MOST_CHECKING_SHARE * job.work, LATTICE_TICKS):
        return True
    trials = (_shifted_and_folded(cyclic, _kernels.mix(job.seed, 10 + trial)) for trial in range(3))
    return not any(misfit(model, levels, job.budget) for levels in trials)


def _better(
    job: Job,
    finish: Callable[[Levels], Levels],
    anneal: Callable[[Job], Levels],
    error: Callable[[Levels], float],
) -> Levels:
    n, k = job.n, job.k
    allowed, can_anneal = lattice_rule.units(n), pair_sums.in_reach(n, k)
    if k >= min(len(allowed), lattice_rule.MOST_CANDIDATES):
        return anneal(job.branch(1)) if can_anneal else _kernels.random_levels(n, k, job.seed)
    contested = can_anneal and job.work > LEAST_TICKS_PER_PRODUCT * n * n * k
    part = job.branch(0, LATTICE_SHARE if contested else 1)
    cyclic = lattice_rule.lattice_levels(lattice_rule.generators(part, allowed), n)
    if can_anneal and not _can_be_fitted(job, cyclic):
        return anneal(job.branch(1))
    if not contested:
        return finish(cyclic)
    # Rounded, so that no choice hangs on the order of a sum.
    return min(finish(cyclic), anneal(job.branch(1)), key=lambda levels: np.float32(error(levels)))


def unbiased(job: Job, slots: Slots) -> Levels:
    """The new runs are a design of their own, since a look at the old ones would bias them."""
    job = replace(job, n=slots.free)
    if job.n <= 2 or job.k == 1 or slots.blocks:
        # A shift would break the blocks. Drawn at random, they are unbiased too (Qian, 2012).
        return slots.start(job.seed)
    even = whole_design(job.n, job.k, "center")
    cyclic = _better(
        job,
        finish=lambda cyclic: cyclic,
        anneal=lambda part: pair_sums.anneal(part, even, sums.shifted_sobolev(job.k)),
        error=lambda levels: sums.shifted_error(levels.astype(np.int64)),
    )
    return _shifted_and_folded(cyclic, _kernels.mix(job.seed, 2))


def integration(job: Job, slots: Slots) -> Levels:
    kernel = sums.sobolev(job.k)
    if not slots.is_plain:
        return pair_sums.anneal(job, slots, kernel)
    return _better(
        job,
        finish=lambda cyclic: _shifted_and_folded(cyclic, _kernels.mix(job.seed, 2)),
        anneal=lambda part: pair_sums.anneal(part, slots, kernel),
        error=lambda levels: sums.squared_error(kernel, slots.points(levels)),
    )
