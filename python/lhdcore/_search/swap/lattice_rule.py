"""Rank-1 lattices, and the searches for sums over pairs that start from one.

In a lattice, run i has the level (i * g) % n in a factor with generator g. The generators are
chosen component by component (Sloan and Reztsov, 2002). A lattice is Latin, and all its runs see
the same gaps, so it is found with no table of pairs. With many runs it is better than annealing can
reach from random levels. So it is annealed gently if the budget allows, and else returned as it is.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from lhdcore import _kernels
from lhdcore._core.job import Job, best_of_parallel_restarts
from lhdcore._core.lattices import coprime_generators, lattice_levels, williams_transform
from lhdcore._core.polynomials import default_model
from lhdcore._core.types import Integers, Levels
from lhdcore._problem.swap_problem import SwapProblem
from lhdcore._scores.pair_sums import CENTRED, Kernel, factor_weight, sobolev
from lhdcore._search.maximin.fitting import CHEAP_CHECK_TICKS, excess_variance
from lhdcore._search.objective import TermKind
from lhdcore._search.swap import pair_sums

Transform = Callable[[Levels], Levels]

# Choosing the generators.
MAX_CANDIDATES = 4096  # The most generators that are tried for one factor.
MAX_PASSES = 3  # The most times that each factor's generator is chosen.
MAX_RESTARTS = 16  # The most random starts, however large the budget.
MIN_RESTART_TICKS = 1e6  # The search is not split into shorter restarts than this.
TRY_TICKS = 20  # The fixed cost of trying one generator.
TRY_TICKS_PER_RUN = 0.4  # The further cost of trying one generator, per run.
NEXT_FACTOR_TRIES = 6  # Moving on to the next factor costs as much as this many tries.

# Sharing the budget.
LATTICE_SHARE = 0.15  # The share for choosing the generators, if annealing follows.
MIN_TICKS_PER_PRODUCT = 4  # Annealing needs this * n^2 * k ticks to improve on a lattice.
MAX_CHECKING_SHARE = 0.2  # The largest share for checking that a polynomial can be fitted.

# When to start from a lattice.
MIN_RUNS_FOR_DISCREPANCY = 120  # With fewer runs, annealing forgets its start.
MIN_RUNS_FOR_MAXPRO = 300  # With fewer runs, annealing settles in time from random levels.
BRIEF_TICKS = 2e7  # A search for a discrepancy is brief if its budget is under this.
MIN_RUNS_PER_FACTOR_IF_BRIEF = 20  # With fewer runs, a brief search starts from random levels.


def choose_generators(job: Job) -> Integers | None:
    """A good lattice's generator for each factor, or None if n has too few to choose among."""
    n = job.n
    k = job.k
    candidates = coprime_generators(n)
    max_tries = min(len(candidates), MAX_CANDIDATES)
    if k >= max_tries:
        return None
    # The cost of trying one generator in every factor.
    try_ticks = k * (TRY_TICKS + TRY_TICKS_PER_RUN * n)
    pass_ticks = try_ticks * (max_tries + NEXT_FACTOR_TRIES)

    def choose_once(restart: Job) -> tuple[float, Integers]:
        work = restart.budget.work_left
        passes = int(min(max(work / pass_ticks, 1), MAX_PASSES))
        tries = int(min(max(work / passes / try_ticks - NEXT_FACTOR_TRIES, 1), max_tries))
        return _kernels.lattice_generators(
            n, k, candidates, factor_weight(k), passes, tries, restart.seed, restart.budget
        )

    enough_ticks = max(MAX_PASSES * pass_ticks, job.work / MAX_RESTARTS, MIN_RESTART_TICKS)
    return best_of_parallel_restarts(
        job, choose_once, enough_ticks, max(pass_ticks, MIN_RESTART_TICKS)
    )


def shift(levels: Levels, seed: int, shuffle: bool = True) -> Levels:
    """Shift each factor's levels cyclically by a random amount, and `shuffle` the runs.

    That makes each run uniform over the cube, and keeps the cyclic gaps between runs.
    """
    n, k = levels.shape
    rng = np.random.default_rng(seed)
    if shuffle:
        levels = levels[rng.permutation(n)]
    shifted = levels - rng.integers(n, size=k, dtype=np.int32)
    return shifted + np.int32(n) * (shifted < 0)  # Quicker than a remainder.


def shift_and_fold(levels: Levels, seed: int) -> Levels:
    """Shift the levels at random, and fold them: 0, 1, 2, ... become 0, 2, 4, ..., 5, 3, 1.

    A lattice integrates periodic functions best, and the fold makes any response periodic.
    """
    return williams_transform(shift(levels, seed))


def is_worth_annealing(job: Job) -> bool:
    """Whether annealing could improve on a lattice within the budget."""
    return (
        pair_sums.can_anneal(job.n, job.k) and job.work > MIN_TICKS_PER_PRODUCT * job.n**2 * job.k
    )


def _can_be_fitted(job: Job, lattice: Levels, transforms: Sequence[Transform]) -> bool:
    """Whether a polynomial fits well on each transform of the lattice, if that is cheap to tell."""
    model = default_model(job.n, job.k)
    if model is None or model.ticks > max(MAX_CHECKING_SHARE * job.work, CHEAP_CHECK_TICKS):
        return True
    return not any(excess_variance(model, apply(lattice), job.budget) for apply in transforms)


def anneal_from_lattice(
    job: Job,
    anneal: Callable[..., Levels],
    transform: Transform,
    checked_transforms: Sequence[Transform] = (),
) -> Levels:
    """Find a lattice, `transform` it, and improve it by `anneal(job, start=levels)`.

    Annealing starts from random levels instead if there is no lattice, or if a polynomial could not
    be fitted to it. The fit is checked after `transform`, or instead after each of
    `checked_transforms` if any are given.
    """
    is_small_enough = pair_sums.can_anneal(job.n, job.k)
    will_anneal = is_worth_annealing(job)
    generators = choose_generators(job.branch(0, LATTICE_SHARE if will_anneal else 1))
    if generators is None:
        if is_small_enough:
            return anneal(job.branch(1))
        return _kernels.random_levels(job.n, job.k, job.seed)
    lattice = lattice_levels(generators, job.n)
    if is_small_enough and not _can_be_fitted(job, lattice, checked_transforms or [transform]):
        return anneal(job.branch(1))
    start = transform(lattice)
    return anneal(job.branch(1), start=start) if will_anneal else start


def _search(
    job: Job,
    problem: SwapProblem,
    kernel: Kernel,
    form: TermKind,
    use_lattice: bool,
    randomise: Callable[..., Levels] = shift,
) -> Levels:
    """Anneal, from a randomised lattice if one is wanted and the problem is plain."""
    anneal = partial(pair_sums.anneal, problem=problem, kernel=kernel, form=form)
    if use_lattice and problem.is_plain:
        return anneal_from_lattice(job, anneal, partial(randomise, seed=_kernels.mix(job.seed, 2)))
    return anneal(job)


def search_integration(job: Job, problem: SwapProblem) -> Levels:
    """Minimise the worst error of a mean over the runs, for smooth responses."""
    return _search(
        job,
        problem,
        sobolev(job.k),
        TermKind.POLYNOMIAL,
        use_lattice=True,
        randomise=shift_and_fold,
    )


def search_maxpro(job: Job, problem: SwapProblem) -> Levels:
    """Minimise MaxPro. Its terms use no kernel, so CENTRED only fills the argument."""
    use_lattice = job.n >= MIN_RUNS_FOR_MAXPRO
    return _search(job, problem, CENTRED, TermKind.INVERSE_SQUARE, use_lattice)


def search_discrepancy(
    job: Job, problem: SwapProblem, kernel: Kernel, form: TermKind = TermKind.POLYNOMIAL
) -> Levels:
    """Minimise the discrepancy that the kernel defines."""
    use_lattice = job.n >= MIN_RUNS_FOR_DISCREPANCY and (
        job.work >= BRIEF_TICKS or job.n >= MIN_RUNS_PER_FACTOR_IF_BRIEF * job.k
    )
    return _search(job, problem, kernel, form, use_lattice)


# Uniform projection is the mean centred discrepancy over all pairs of factors.
search_uniform_projection = partial(search_discrepancy, kernel=CENTRED, form=TermKind.PAIRWISE)
