"""The error of a mean at 70 runs, over that of random runs from the same problem.

For correlated factors those are a random Latin design, mapped through the copula. Errors are root
mean squares over the seeds, in geometric mean over the functions.
"""

import argparse
import warnings
from functools import cache, partial

import numpy as np
import simulators
from common import heading, show, timed
from regions import BELL, KINDS, ranks_for, runs_for
from scipy import stats

RUNS, TRUTH_CHUNKS, CANDIDATES = 70, 10, 2**12


@cache
def _truths(kind, functions, k):
    rng = np.random.default_rng(0)
    chunks = (KINDS[kind].draw(100_000, k, rng) for _ in range(TRUTH_CHUNKS))
    return np.mean([[simulators.run(f, x).mean() for f in functions] for x in chunks], axis=0)


def _mapped(places):
    root = np.linalg.cholesky(2 * np.sin(np.pi / 6 * ranks_for(places.shape[1])))
    return BELL.ppf(stats.norm.cdf(stats.norm.ppf(places) @ root.T))


def random_runs(kind, k, seed):
    if kind == "correlated":
        return _mapped(stats.qmc.LatinHypercube(k, rng=seed).random(RUNS))
    return KINDS[kind].draw(RUNS, k, np.random.default_rng([1, seed]))


def ours(kind, k, seed, **options):
    return runs_for(kind, RUNS, k, rng=seed, **options)


def otkerneldesign(kind, k, seed, method):
    """Its candidates stand for the distribution. They are as many as our smallest pilot sample."""
    import openturns as ot
    import otkerneldesign as peer

    candidates = ot.Sample(KINDS[kind].draw(CANDIDATES, k, np.random.default_rng([2, seed])))
    return np.array(getattr(peer, method)(candidate_set=candidates).select_design(RUNS))


def log_error(make, kind, functions, seeds):
    """And the mean seconds for a design."""
    errors, seconds = [], []
    for k in sorted({simulators.factors(function) for function in functions}):
        own = tuple(function for function in functions if simulators.factors(function) == k)
        designs, times = zip(*(timed(make, kind, k, seed) for seed in range(seeds)), strict=True)
        means = np.array([[simulators.run(f, x).mean() for f in own] for x in designs])
        errors += list(np.log(((means - _truths(kind, own, k)) ** 2).mean(axis=0)) / 2)
        seconds += times
    return np.mean(errors), np.mean(seconds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", help=f"any of {', '.join(KINDS)}; all by default")
    parser.add_argument("--criteria", default="integration,unbiased")
    parser.add_argument("--functions", default="standard", choices=simulators.SETS)
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--effort", type=float, default=1)
    parser.add_argument("--peers", action="store_true", help="add those of otkerneldesign")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    makers = {c: partial(ours, criterion=c, effort=given.effort) for c in given.criteria.split(",")}
    for method in ("KernelHerding", "GreedySupportPoints") * given.peers:
        makers[method] = partial(otkerneldesign, method=method)
    functions = simulators.SETS[given.functions]
    heading(f"Error over random runs', and seconds; {given.seeds} seeds", "problem", *makers)
    for kind in given.kinds or KINDS:
        random = log_error(random_runs, kind, functions, 400)[0]
        found = (log_error(make, kind, functions, given.seeds) for make in makers.values())
        show(kind, *(f"{np.exp(error - random):.3f}; {seconds:.2f}" for error, seconds in found))
