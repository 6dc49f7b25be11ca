"""Designs for means, low discrepancy and MaxPro: annealing from a lattice, or the lattice alone."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from lhdcore import _kernels
from lhdcore._core.blocks import block_slices
from lhdcore._core.job import Job
from lhdcore._core.lattices import coprime_generators, lattice_levels, williams_transform
from lhdcore._core.polynomials import default_model
from lhdcore._core.types import Levels
from lhdcore._problem.swap_problem import SwapProblem, plain_swap_problem
from lhdcore._scores import pair_sums as sums
from lhdcore._search.maximin.fitting import excess_variance
from lhdcore._search.objective import TermKind
from lhdcore._search.swap import lattice_rule, pair_sums

Placing = Callable[[Levels], Levels]

LATTICE_SHARE, LATTICE_TICKS = 0.15, 2e7
# Annealing cannot improve on a lattice with less than this for each n^2 k.
LEAST_TICKS_PER_PRODUCT = 4
MOST_CHECKING_SHARE = 0.2
# With fewer runs for each term, a lattice seldom tells a quadratic's terms apart.
RUNS_PER_TERM = 2.5
# With fewer runs, annealing a discrepancy forgets its start.
LEAST_RUNS_FOR_A_START = 120
# With more, MaxPro cannot settle in time from random levels, and a cool run keeps a lattice's gaps.
LEAST_RUNS_FOR_A_MAXPRO_START, MAXPRO_WARMTH = 300, 0.55
# With fewer than this, a short search does better to spend nothing on a lattice.
RUNS_PER_FACTOR_IN_A_HURRY = 20


def _shifted(cyclic: Levels, seed: int, in_order: bool = False) -> Levels:
    """A uniform shift of each factor makes each run's levels uniform."""
    (n, k), rng = cyclic.shape, np.random.default_rng(seed)
    shifted = (cyclic if in_order else cyclic[rng.permutation(n)]) - rng.integers(
        n, size=k, dtype=np.int32
    )
    return shifted + np.int32(n) * (shifted < 0)


def _shifted_and_folded(cyclic: Levels, seed: int) -> Levels:
    """The fold makes any response periodic, as the shift needs it to be."""
    return williams_transform(_shifted(cyclic, seed))


def _other_folds(job: Job) -> list[Placing]:
    """Shifts to judge a lattice by, so that the one returned stays uniform."""
    seeds = [_kernels.mix(job.seed, 10 + trial) for trial in range(3)]
    return [partial(_shifted_and_folded, seed=seed) for seed in seeds]


def _can_be_fitted(job: Job, trials: Iterable[Levels]) -> bool:
    model = default_model(job.n, job.k)
    if model is None or model.ticks > max(MOST_CHECKING_SHARE * job.work, LATTICE_TICKS):
        return True
    return not any(excess_variance(model, levels, job.budget) for levels in trials)


def _anneals(job: Job) -> bool:
    n, k = job.n, job.k
    return pair_sums.in_reach(n, k) and job.work > LEAST_TICKS_PER_PRODUCT * n * n * k


def _from_lattice(
    job: Job, placing: Placing, trials: list[Placing], anneal: Callable[..., Levels]
) -> Levels:
    """A lattice whose `trials` cannot be fitted is passed by."""
    n, k = job.n, job.k
    allowed, can_anneal = coprime_generators(n), pair_sums.in_reach(n, k)
    if k >= min(len(allowed), lattice_rule.MOST_CANDIDATES):
        return anneal(job.branch(1)) if can_anneal else _kernels.random_levels(n, k, job.seed)
    anneals = _anneals(job)
    part = job.branch(0, LATTICE_SHARE if anneals else 1)
    cyclic = lattice_levels(lattice_rule.generators(part, allowed), n)
    if can_anneal and not _can_be_fitted(job, (trial(cyclic) for trial in trials)):
        return anneal(job.branch(1))
    return anneal(job.branch(1), start=placing(cyclic)) if anneals else placing(cyclic)


def _cyclic(job: Job, slots: SwapProblem, rows: slice) -> Levels:
    """Levels for some rows, which are as good under any cyclic shift."""
    job, k = replace(job, n=rows.stop - rows.start), len(slots.quantiles)
    held = [axis._replace(existing=np.empty(0), new=axis.new[rows]) for axis in slots.fixed_axes]
    even = plain_swap_problem(job.n, k, "center")._replace(
        fixed_axes=held, reference=slots.reference
    )
    anneal = partial(pair_sums.anneal, slots=even, kernel=sums.shifted_sobolev(job.k))
    if even.has_one_design or job.n <= 2 or (held and not pair_sums.in_reach(job.n, k)):
        return even.random_levels(job.seed)
    if held:
        return anneal(job, held_kernel=sums.sobolev(job.k))
    return _from_lattice(job, lambda cyclic: cyclic, _other_folds(job), anneal)


def for_many_draws(job: Job) -> Levels:
    """Cyclic levels, or for a lattice that is not annealed only the row that generates it."""
    n, k, allowed, model = job.n, job.k, coprime_generators(job.n), default_model(job.n, job.k)
    if (
        n > 2
        and k > 1
        and model
        and model.quadratic
        and n < RUNS_PER_TERM * model.terms
        and pair_sums.in_reach(n, k)
    ):
        return pair_sums.anneal(job, plain_swap_problem(n, k, "center"), sums.shifted_sobolev(k))
    if n > 2 and not _anneals(job) and 1 < k < min(len(allowed), lattice_rule.MOST_CANDIDATES):
        return lattice_rule.generators(job, allowed).astype(np.int32)[None]
    return _cyclic(job, plain_swap_problem(n, k, "center"), slice(0, n))


def unbiased(job: Job, slots: SwapProblem) -> Levels:
    """Each block of new runs is a design of its own, with no look at old runs that would bias it.

    It orders the levels that a random design has in that block, which are unbiased (Qian, 2012).
    """
    parts, designs = block_slices(slots.blocks, slots.n_new), {}
    levels = slots.random_levels(job.seed) if slots.blocks else None
    # A fold can lay two runs side by side, and with few values they would be one.
    has_few_values = [
        a.is_discrete and 3 * len(np.unique(a.new)) <= slots.n_new for a in slots.axes
    ]
    for index, rows in enumerate(parts):
        # One search serves all blocks of a size, unless held factors tell them apart.
        kind = rows.stop - rows.start, index * bool(slots.fixed_axes)
        if kind not in designs:
            alike = (
                not slots.fixed_axes and slots.blocks is not None and slots.blocks.name == "slice"
            )
            share = 1 if alike else kind[0] / (slots.n_new - rows.start)
            designs[kind] = _cyclic(job.branch(index, share) if slots.blocks else job, slots, rows)
        own = _shifted(designs[kind], _kernels.mix(job.seed, 2 + index), bool(slots.fixed_axes))
        own = (
            np.where(has_few_values, own, williams_transform(own))
            if any(has_few_values)
            else williams_transform(own)
        )
        if levels is None:
            return own
        levels[rows] = np.take_along_axis(np.sort(levels[rows], axis=0), own, axis=0)
    assert levels is not None
    return levels


def integration(job: Job, slots: SwapProblem) -> Levels:
    anneal = partial(pair_sums.anneal, slots=slots, kernel=sums.sobolev(job.k))
    if not slots.is_plain:
        return anneal(job)
    placing = partial(_shifted_and_folded, seed=_kernels.mix(job.seed, 2))
    return _from_lattice(job, placing, [placing], anneal)


def discrepancy(
    job: Job, slots: SwapProblem, kernel: sums.Kernel, form: TermKind = TermKind.POLYNOMIAL
) -> Levels:
    anneal = partial(pair_sums.anneal, slots=slots, kernel=kernel, form=form)
    hurried = job.work < LATTICE_TICKS and job.n < RUNS_PER_FACTOR_IN_A_HURRY * job.k
    if not slots.is_plain or job.n < LEAST_RUNS_FOR_A_START or hurried:
        return anneal(job)
    placing = partial(_shifted, seed=_kernels.mix(job.seed, 2))
    return _from_lattice(job, placing, [placing], anneal)


def maxpro(job: Job, slots: SwapProblem) -> Levels:
    def anneal(part: Job, start: Levels | None = None) -> Levels:
        warmth = 1 if start is None else MAXPRO_WARMTH
        return pair_sums.anneal(part, slots, sums.CENTRED, TermKind.INVERSE_SQUARE, start, warmth)

    if not slots.is_plain or job.n < LEAST_RUNS_FOR_A_MAXPRO_START:
        return anneal(job)
    placing = partial(_shifted, seed=_kernels.mix(job.seed, 2))
    return _from_lattice(job, placing, [placing], anneal)
